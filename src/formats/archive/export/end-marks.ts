// A file that is cut at a line's end looks whole. So each line of an export says that another follows, and
// the last has the number of lines. They are fields of the messages, because every line must be one.
import { counted } from '../../../support/words'

const marked = (line: string, mark: string): string => `${line.slice(0, -1)},${mark}}\n`

export async function* withEndMarks(steps: AsyncIterable<{ lines: string[] }>): AsyncGenerator<string[]> {
  let held: string[] = []
  let total = 0
  for await (const { lines } of steps) {
    total += lines.length
    const ready = [...held, ...lines]
    held = ready.splice(-1)
    yield ready.map((line) => marked(line, '"more":true'))
  }
  yield held.map((line) => marked(line, `"total":${total}`))
}

/** Notices the exports in a file that have lost lines. Lines without marks are passed over. */
export class EndMarkReader {
  private seen = 0

  constructor(
    private readonly name: string,
    private readonly warn: (message: string) => void,
  ) {}

  read(line: string, number: number): void {
    const [, field, total] = /"(more|total)": ?(?:true|(\d+))\s*\}\s*$/.exec(line.slice(-50)) ?? []
    if (field) this.seen++
    if (field !== 'total') return
    if (this.seen !== Number(total)) {
      this.warn(
        `${this.name}: the export that ends at line ${number} had ${counted(Number(total), 'message')}, but ${this.seen} lead up to it here. ${UNLESS_MEANT}`,
      )
    }
    this.seen = 0
  }

  end(): void {
    if (this.seen > 0)
      this.warn(`${this.name} is cut off: it lacks the last line of its export. ${UNLESS_MEANT}`)
  }
}

const UNLESS_MEANT = 'Unless you split or filtered it, messages are missing.'
