import { FileUp } from 'lucide-preact'
import { useState } from 'preact/hooks'
import { counted } from '../../../support/words'
import { ctl } from '../../api/command-line'
import { pathTo } from '../../state/location'
import { useLoad, useTask } from '../../state/use-task'
import { useDomain, useWorkspace } from '../../state/workspace'
import { Button } from '../../ui/button'
import { Command } from '../../ui/command'
import { useStayWhile } from '../../ui/dialog'
import { Choice, Field } from '../../ui/fields'
import { Card, Empty, Page } from '../../ui/layout'
import { Loaded } from '../../ui/loaded'
import { Notice } from '../../ui/notice'
import { ImportResults, isBad, isNew } from './import-results'
import { importLines, type LineResult, readFile } from './import-rows'

const codePages = ['windows-1252', 'windows-1250', 'windows-1251', 'iso-8859-2', 'shift_jis', 'gbk']

interface Source {
  file: File
  domain?: string
  encoding?: string
}

function Outcome({ results }: { results: LineResult[] }) {
  const bad = results.filter(isBad).length
  return (
    <>
      <Notice tone={bad > 0 ? 'warning' : 'good'}>
        Created {counted(results.filter(isNew).length, 'account')}
        {bad > 0 && `, and left out ${counted(bad, 'bad row')}`}.
      </Notice>
      <ImportResults results={results} isPreview={false} />
    </>
  )
}

function Import({ file, onBusy, ...options }: Source & { onBusy(isBusy: boolean): void }) {
  const preview = useLoad([], async (job) => {
    const lines = await readFile(job, file, options)
    return { lines, results: await importLines(job, lines, true) }
  })
  const task = useTask<LineResult[]>()
  useStayWhile(task.status === 'running')
  const { lines = [], results = [] } = preview.result ?? {}
  const count = results.filter(isNew).length
  function start(): void {
    onBusy(true)
    task.start((job) => importLines(job, lines, false).finally(() => onBusy(false)))
  }
  const isUnfinished = task.status === 'stopped' || task.status === 'failed'
  const command = <Command words={ctl('account importUsers', { filename: file.name, ...options })} />
  if (task.status !== 'idle')
    return (
      <Card
        title="Import"
        detail={file.name}
        actions={
          isUnfinished && (
            <Button tone="primary" onClick={start}>
              Go on
            </Button>
          )
        }
      >
        <Loaded task={task}>{(done) => <Outcome results={done} />}</Loaded>
        {isUnfinished && (
          <Notice tone="neutral">
            {task.progress?.text}. Those accounts stay, and a second run passes over them.
          </Notice>
        )}
        {command}
      </Card>
    )
  return (
    <Card
      title="Preview"
      detail={`${file.name}. Nothing has been stored yet.`}
      actions={
        count > 0 && (
          <Button tone="primary" onClick={start}>
            Import {counted(count, 'account')}
          </Button>
        )
      }
    >
      <Loaded task={preview}>
        {() =>
          results.length === 0 ? (
            <Empty icon={FileUp} title="The file has no accounts in it" />
          ) : (
            <ImportResults results={results} isPreview />
          )
        }
      </Loaded>
      {command}
    </Card>
  )
}

export function ImportPage() {
  const { viewer } = useWorkspace()
  const picked = useDomain()
  const [chosen, setChosen] = useState<{ file?: File; turn: number }>({ turn: 0 })
  const [{ domain, encoding }, setOptions] = useState({ domain: picked, encoding: '' })
  const [isBusy, setBusy] = useState(false)
  const domains: [string, string][] = picked ? [[picked, `Only ${picked}`]] : []
  return (
    <Page
      title="Import accounts"
      parent={{ title: 'Accounts', href: pathTo(['accounts'], { domain: picked }) }}
    >
      <Card
        title="File"
        detail="CSV, an .xlsx workbook or a dump of a users table, with the columns username, domain and password. Accounts that exist are left alone."
      >
        <fieldset class="filters" disabled={isBusy}>
          <Field
            label="File of accounts"
            type="file"
            onChange={(event) => setChosen({ file: event.currentTarget.files?.[0], turn: chosen.turn + 1 })}
          />
          {!viewer.domain && (
            <Choice
              label="Domains"
              options={[...domains, ['', 'As each row says']]}
              value={domain ?? ''}
              onChange={(value) => setOptions({ domain: value || undefined, encoding })}
            />
          )}
          <Choice
            label="Encoding"
            options={[['', 'UTF-8 or UTF-16'], ...codePages.map((each): [string, string] => [each, each])]}
            value={encoding}
            onChange={(value) => setOptions({ domain, encoding: value })}
          />
        </fieldset>
      </Card>
      {!chosen.file && (
        <Card title="An example" detail="A header is optional. You see a preview before anything is stored.">
          <pre class="sample">
            {[
              'username,domain,password',
              `alice,${picked ?? 'example.com'},her-password`,
              `bob,${picked ?? 'example.com'},"with, a comma"`,
            ].join('\n')}
          </pre>
        </Card>
      )}
      {chosen.file && (
        <Import
          key={`${chosen.turn} ${domain} ${encoding}`}
          file={chosen.file}
          domain={domain}
          encoding={encoding || undefined}
          onBusy={setBusy}
        />
      )}
    </Page>
  )
}
