import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'

export const fixturePath = (name) => resolve('test/fixtures', name)
export const fixtureText = (name) => readFileSync(fixturePath(name), 'utf8')
export const fixtureJson = (name) => JSON.parse(fixtureText(name))
export const fixtureLines = (name) =>
  fixtureText(name)
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
