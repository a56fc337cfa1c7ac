// A node buffers what it writes to the archive, and removing a user does not empty that buffer.
import { setTimeout as sleep } from 'node:timers/promises'
import { rowsBeyond } from '../../backends/sql/owned-rows/row-counts'
import { archiveKinds, archiveSettings } from '../../formats/archive/settings'
import { defaultSettings } from '../../formats/config/settings'
import type { TableRows } from '../../generated/types'
import type { Deployment } from '../deployment'
import type { Holdings } from './holdings'

/** For the write itself, and for what a closing session stores. */
const MARGIN_MS = 1000
const MAX_WAITS = 4

export function flushIntervalMs({ config }: Deployment): number {
  if (!config) return archiveSettings(defaultSettings, 'pm').flushIntervalMs
  const all = [...config.settings.values()].flatMap((host) =>
    archiveKinds.map((kind) => archiveSettings(host, kind)),
  )
  return Math.max(0, ...all.filter(({ enabled }) => enabled).map((each) => each.flushIntervalMs))
}

/** Waits until a whole flush interval brings no new row. Gives those that came, and whether they stopped. */
export async function awaitLateRows(
  holdings: Holdings,
  bufferMs: number,
): Promise<{ late: TableRows[]; isQuiet: boolean }> {
  const late: TableRows[] = []
  let before = await holdings.count()
  for (let waits = 0; waits < MAX_WAITS; waits++) {
    await sleep(bufferMs + MARGIN_MS)
    const now = await holdings.count()
    const grown = rowsBeyond(now, before)
    if (grown.length === 0) return { late, isQuiet: true }
    late.push(...grown)
    before = now
  }
  return { late, isQuiet: false }
}
