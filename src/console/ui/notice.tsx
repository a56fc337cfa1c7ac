import { CircleCheck, CircleX, Info, ServerOff, TriangleAlert } from 'lucide-preact'
import type { ComponentChildren } from 'preact'
import { codeOf, messageOf } from '../../support/errors'
import { needsNode } from '../api/call'
import { Button } from './button'
import type { Tone } from './layout'

export const toneIcons = { good: CircleCheck, warning: TriangleAlert, bad: CircleX, neutral: Info }

/** A message of the API, which has commands between backticks. */
export function Prose({ text }: { text: string }) {
  return (
    <>
      {text
        .split(/`(ctl [^`]+)`/)
        .map((part, index) => (index % 2 === 1 ? <code key={part}>{part}</code> : part))}
    </>
  )
}

export function Notice({
  tone,
  children,
  action,
}: {
  tone: Tone
  children: ComponentChildren
  action?: ComponentChildren
}) {
  const Icon = toneIcons[tone]
  return (
    <div class={`notice ${tone}`} role={tone === 'bad' ? 'alert' : 'status'}>
      <Icon />
      <div>{children}</div>
      {action}
    </div>
  )
}

export function Warnings({ warnings }: { warnings: string[] }) {
  if (warnings.length === 0) return null
  return (
    <Notice tone="warning">
      <ul class={warnings.length > 1 ? 'several' : undefined}>
        {warnings.map((warning) => (
          <li key={warning}>
            <Prose text={warning} />
          </li>
        ))}
      </ul>
    </Notice>
  )
}

export function Failure({ error, retry }: { error: unknown; retry?(): void }) {
  const action = retry && <Button onClick={retry}>Try again</Button>
  if (needsNode(error))
    return (
      <div class="notice neutral" role="status">
        <ServerOff />
        <div>
          <strong>This needs a running node.</strong>{' '}
          {codeOf(error) === 'needs_node'
            ? 'ctl was started without a config, so it knows of none.'
            : 'None answers now.'}
          <details>
            <summary>Details</summary>
            <Prose text={messageOf(error)} />
          </details>
        </div>
        {codeOf(error) !== 'needs_node' && action}
      </div>
    )
  // A module that is off is no fault.
  if (codeOf(error) === 'deps_not_loaded')
    return (
      <Notice tone="neutral">
        <Prose text={messageOf(error)} />
      </Notice>
    )
  return (
    <Notice tone="bad" action={action}>
      <Prose text={messageOf(error)} /> <span class="error-code">{codeOf(error)}</span>
    </Notice>
  )
}
