// A file that is cut at a line's end looks whole. So each line of an export says that another follows, and
// the last has the number of lines. They are fields of the messages, because every line must be one.
import { counted } from '../../../support/words'

/** In place of a line's closing brace. */
export const MORE_FOLLOWS = ',"more":true}\n'

export interface Lines {
  content: string | Buffer
  count: number
}

/** The lines of a block, without their marks and ends. */
export function linesIn(block: Uint8Array): string[] {
  const marked = Buffer.from(block.buffer, block.byteOffset, block.length).toString().split(MORE_FOLLOWS)
  return marked.slice(0, -1).map((line) => `${line}}`)
}

/** Every line of the blocks says that more follow. This gives the last one the total instead. */
export async function* withTotal(
  blocks: AsyncIterable<{ content: Buffer; count: number }>,
): AsyncGenerator<Lines> {
  let [held, total] = [Buffer.alloc(0) as Buffer, 0]
  for await (const { content, count } of blocks) {
    if (count === 0) continue
    // Whole lines only, for the sake of an export to a pipe that fails.
    const lastLine = content.lastIndexOf('\n', -2) + 1
    yield { content: held, count: 0 }
    yield { content: content.subarray(0, lastLine), count }
    held = content.subarray(lastLine)
    total += count
  }
  if (total > 0) yield { content: `${held.subarray(0, -MORE_FOLLOWS.length)},"total":${total}}\n`, count: 0 }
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
