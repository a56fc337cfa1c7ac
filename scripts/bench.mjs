import { loadTypeScript } from './load-typescript.mjs'

loadTypeScript('bench/main.ts')
