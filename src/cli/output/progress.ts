import { tell } from './streams'

const BAR_WIDTH = 20
const REDRAW_MS = 100

/** A progress bar on stderr, drawn only on a terminal. */
export class Progress {
  private readonly startedAt = performance.now()
  private drawnAt = Number.NEGATIVE_INFINITY

  constructor(
    private readonly label: string,
    private readonly unit: string,
  ) {}

  /** Without a total it shows the count and the rate. */
  update(done: number, total?: number): void {
    const now = performance.now()
    if (!process.stderr.isTTY || now - this.drawnAt < REDRAW_MS) return
    this.drawnAt = now
    const rate = done / ((now - this.startedAt) / 1000)
    const count = `${done.toLocaleString('en-US')} ${this.unit}`
    const share = total ? Math.min(1, done / total) : 0
    const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░')
    const left = total && done > 0 ? `, ${duration(Math.max(0, total - done) / rate)} left` : ''
    const line = total
      ? `${bar} ${Math.floor(share * 100)}%  ${count}${left}`
      : `${count}, ${Math.round(rate).toLocaleString('en-US')}/s`
    process.stderr.write(`\r${`${this.label} ${line}`.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`)
  }

  /** A line that stays above the bar. */
  note(text: string): void {
    if (!process.stderr.isTTY) return
    this.clear()
    tell(text)
  }

  clear(): void {
    if (this.drawnAt > 0) process.stderr.write('\r\x1b[K')
  }
}

function duration(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`
}

export async function withProgress<Result>(
  label: string,
  unit: string,
  work: (progress: Progress) => Promise<Result>,
): Promise<Result> {
  const progress = new Progress(label, unit)
  try {
    return await work(progress)
  } finally {
    progress.clear()
  }
}
