import type { ComponentChildren } from 'preact'

export interface Column<Row> {
  title: string
  cell(row: Row): ComponentChildren
  /** `number` and `action` are set to the right, and `short` never wraps. */
  kind?: 'number' | 'action' | 'short'
  /** Left out at a phone's width. */
  isMinor?: boolean
}

interface Props<Row> {
  rows: Row[]
  keyOf(row: Row): string
  columns: (Column<Row> | false)[]
}

export function Table<Row>({ rows, keyOf, columns }: Props<Row>) {
  const shown = columns.filter((column) => column !== false)
  const classOf = ({ kind, isMinor }: Column<Row>) => `${kind ?? ''} ${isMinor ? 'minor' : ''}`
  return (
    <table>
      <thead>
        <tr>
          {shown.map((column) => (
            <th key={column.title} scope="col" class={classOf(column)}>
              <span class={column.kind === 'action' ? 'unseen' : undefined}>{column.title}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={keyOf(row)}>
            {shown.map((column) => (
              <td key={column.title} class={classOf(column)}>
                {column.cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  )
}
