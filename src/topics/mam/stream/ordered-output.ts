/** Writes texts in the order that they were added, each as soon as it and those before it are there. */
export class OrderedOutput {
  private readonly writes: Promise<void>[] = []

  constructor(private readonly write: (text: string) => Promise<void>) {}

  add(text: string | Promise<string>): void {
    const written = Promise.all([text, this.writes.at(-1)]).then(([ready]) => this.write(ready))
    // A failure passes down the chain, and `catchUp` throws it.
    written.catch(() => {})
    this.writes.push(written)
  }

  /** Waits until no more than `backlog` texts are unwritten. */
  async catchUp(backlog = 0): Promise<void> {
    while (this.writes.length > backlog) await this.writes.shift()
  }
}
