/**
 * Serves the calls of one turn of the event loop with one run of `work`, and gives each its result.
 * The run starts after every call in it, so no caller gets an answer from before its question.
 */
export function perTurn<Item, Result>(
  work: (items: Item[]) => Result | Promise<Result>,
): (item: Item) => Promise<Result> {
  let open: { items: Item[]; result: Promise<Result> } | undefined
  return (item) => {
    if (!open) {
      const items: Item[] = []
      const result = new Promise((resolve) => setImmediate(resolve)).then(() => {
        open = undefined
        return work(items)
      })
      open = { items, result }
    }
    open.items.push(item)
    return open.result
  }
}
