import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const pending = []

export function atCleanup(undo) {
  pending.push(undo)
}

export async function cleanUp() {
  for (const undo of pending.splice(0).reverse()) await undo()
}

export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'ctl-test-'))
  atCleanup(() => rmSync(directory, { recursive: true, force: true }))
  return directory
}
