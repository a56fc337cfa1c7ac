import { readdirSync, readFileSync } from 'node:fs'
import { buildSchema } from 'graphql'

export const ownSdl = readdirSync('schema')
  .map((file) => readFileSync(`schema/${file}`, 'utf8'))
  .join('\n')
export const ownSchema = buildSchema(ownSdl)
