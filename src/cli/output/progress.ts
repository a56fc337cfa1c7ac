import { tell } from './streams'

const BAR_WIDTH = 20
const REDRAW_MS = 100
const FIRST_LINE_MS = 10_000
const LINE_EVERY_MS = 60_000

const figure = (number: number): string => Math.round(number).toLocaleString('en-US')

/** A progress bar on stderr. With no terminal there, it is a line now and then. */
export class Progress {
  done = 0
  total?: number
  private startedAt = performance.now()
  private drawnAt = Number.NEGATIVE_INFINITY
  private timer?: NodeJS.Timeout

  constructor(
    private label: string,
    private readonly unit: string,
  ) {
    if (!process.stderr.isTTY) this.logAfter(FIRST_LINE_MS)
  }

  get summary(): string {
    return `${this.label}: ${figure(this.done)}${this.total ? ` of ${figure(this.total)}` : ''} ${this.unit}`
  }

  /** Counts anew, if the job has gone on to another phase. */
  enter(label: string): void {
    if (label !== this.label) Object.assign(this, { label, done: 0, startedAt: performance.now() })
  }

  /** Without a total it shows the count and the rate. */
  update(done: number, total?: number): void {
    Object.assign(this, { done, total })
    const now = performance.now()
    if (!process.stderr.isTTY || now - this.drawnAt < REDRAW_MS) return
    this.drawnAt = now
    const share = total ? Math.min(1, done / total) : 0
    const bar = '█'.repeat(Math.round(share * BAR_WIDTH)).padEnd(BAR_WIDTH, '░')
    const line = `${this.label} ${total ? `${bar} ${Math.floor(share * 100)}%  ` : ''}${figure(done)} ${this.unit}${this.outlook}`
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`)
  }

  /** A line that stays above the bar. */
  note(text: string): void {
    if (process.stderr.isTTY) tell(text)
  }

  end(): void {
    clearTimeout(this.timer)
    if (this.drawnAt > 0) process.stderr.write('\r\x1b[K')
  }

  private get outlook(): string {
    const { done, total } = this
    const rate = done / ((performance.now() - this.startedAt) / 1000)
    if (!total) return `, ${figure(rate)}/s`
    return done > 0 ? `, ${duration(Math.max(0, total - done) / rate)} left` : ''
  }

  /** By the clock, so that one long step does not look like a hang. */
  private logAfter(milliseconds: number): void {
    this.timer = setTimeout(() => {
      tell(this.summary + this.outlook)
      this.logAfter(LINE_EVERY_MS)
    }, milliseconds).unref()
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
    progress.end()
  }
}
