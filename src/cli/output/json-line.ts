import { writeOut } from './streams'
import { safeLine } from './terminal-text'

/** One response of a stream, so that a reader can take each as it comes. The escapes for a terminal are JSON's too. */
export function writeJsonLine(response: unknown): Promise<void> {
  return writeOut(`${safeLine(JSON.stringify(response))}\n`)
}
