import { codeOf } from '../../support/errors'

/** Old versions have no domain tables, and an archive may have a database to itself. */
export function unlessTableIsMissing<Result>(query: Promise<Result>): Promise<Result | undefined> {
  return query.catch((error) => {
    if (codeOf(error) !== 'table_missing') throw error
    return undefined
  })
}
