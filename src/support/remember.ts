/** Keeps the result for the latest argument, for a pure function that mostly gets the same one again. */
export function rememberLast<Argument, Result>(
  work: (argument: Argument) => Result,
  isSame: (last: Argument, next: Argument) => boolean = Object.is,
): (argument: Argument) => Result {
  let last: { argument: Argument; result: Result } | undefined
  return (argument) => {
    if (!last || !isSame(last.argument, argument)) last = { argument, result: work(argument) }
    return last.result
  }
}
