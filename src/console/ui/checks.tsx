import { CircleMinus } from 'lucide-preact'
import type { CheckReport, CheckStatus } from '../../generated/types'
import { counted } from '../../support/words'
import { Badge, type Tone } from './layout'
import { Prose, toneIcons } from './notice'

const tones: Record<CheckStatus, Tone> = { ok: 'good', warning: 'warning', failed: 'bad', skipped: 'neutral' }

export function Verdict({ report }: { report?: CheckReport }) {
  if (!report) return null
  const count = (status: CheckStatus) => report.steps.filter((step) => step.status === status).length
  if (!report.ok) return <Badge tone="bad">{counted(count('failed'), 'problem')}</Badge>
  if (count('warning') > 0) return <Badge tone="warning">{counted(count('warning'), 'warning')}</Badge>
  return <Badge tone="good">No problem found</Badge>
}

export function Checks({ report }: { report: CheckReport }) {
  return (
    <ul class="checks">
      {report.steps.map(({ step, status, message, advice }) => {
        const Icon = status === 'skipped' ? CircleMinus : toneIcons[tones[status]]
        return (
          <li key={`${step} ${message}`} class={tones[status]}>
            <Icon />
            <strong>
              {step}
              <span class="unseen">: {status}</span>
            </strong>
            <div>
              <Prose text={message} />
              {advice && (
                <p class="muted">
                  <Prose text={advice} />
                </p>
              )}
            </div>
          </li>
        )
      })}
    </ul>
  )
}
