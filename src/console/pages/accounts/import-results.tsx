import { Download } from 'lucide-preact'
import { csvLine, defuseFormula } from '../../../formats/csv/csv-line'
import { download } from '../../api/download'
import { Button } from '../../ui/button'
import { number } from '../../ui/format'
import { Badge, Figure } from '../../ui/layout'
import { Table } from '../../ui/table'
import type { LineResult } from './import-rows'

const ROWS_SHOWN = 50

export const isNew = ({ outcome }: LineResult): boolean => outcome === 'created' || outcome === 'unchecked'
export const isBad = (result: LineResult): boolean => !isNew(result) && result.outcome !== 'existing'

function saveReport(results: LineResult[]): void {
  const rows = results.map(({ line, jid, outcome, problem }) => [
    `${line}`,
    jid ?? '',
    outcome,
    problem ?? '',
  ])
  download(
    'import-report.csv',
    [['line', 'account', 'outcome', 'problem'], ...rows].map((row) => `${csvLine(row.map(defuseFormula))}\n`),
  )
}

/** The bad rows come first. No password is shown. */
export function ImportResults({ results, isPreview }: { results: LineResult[]; isPreview: boolean }) {
  const [fresh, bad] = [results.filter(isNew), results.filter(isBad)]
  const shown = [...bad, ...results.filter((result) => !isBad(result))].slice(0, ROWS_SHOWN)
  function outcomeOf(result: LineResult) {
    if (isBad(result)) return <Badge tone="bad">Bad row</Badge>
    if (result.outcome === 'created') return <Badge tone="good">{isPreview ? 'New' : 'Created'}</Badge>
    return <Badge>{result.outcome === 'existing' ? 'Exists' : 'Not checked'}</Badge>
  }
  return (
    <>
      <dl class="figures inset">
        <Figure label={isPreview ? 'To create' : 'Created'} value={number(fresh.length)} />
        <Figure label="Already there" value={number(results.length - fresh.length - bad.length)} />
        <Figure label="Bad rows" value={number(bad.length)} />
      </dl>
      <Table
        rows={shown}
        keyOf={({ line }) => `${line}`}
        columns={[
          { title: 'Line', kind: 'short', cell: ({ line }) => <span class="muted">{line}</span> },
          {
            title: 'Account',
            cell: ({ jid, problem }) => (
              <>
                {jid}
                {problem && <p class="muted">{problem.replace(/^./, (first) => first.toUpperCase())}</p>}
              </>
            ),
          },
          { title: 'Outcome', kind: 'number', cell: outcomeOf },
        ]}
      />
      <div class="more">
        {results.length > shown.length && (
          <span class="muted">
            {shown.length} of {number(results.length)} rows
          </span>
        )}
        <Button icon={Download} onClick={() => saveReport(results)}>
          Save the report
        </Button>
      </div>
    </>
  )
}
