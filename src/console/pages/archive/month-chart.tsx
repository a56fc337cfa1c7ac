import { useEffect, useRef, useState } from 'preact/hooks'
import type { MonthCount } from '../../../generated/types'
import { counted } from '../../../support/words'
import { THEME_CHANGED } from '../../state/theme'
import { useLoad } from '../../state/use-task'
import { month, number } from '../../ui/format'
import { Failure } from '../../ui/notice'

const FEWEST_MONTHS = 12

/** A month without messages is a gap, and a young archive does not get one huge bar. */
function everyMonth(months: MonthCount[]): MonthCount[] {
  const ordinal = ({ month: text }: MonthCount) => Number(text.slice(0, 4)) * 12 + Number(text.slice(5)) - 1
  const counts = new Map(months.map((each) => [ordinal(each), each.messages]))
  const last = Math.max(...counts.keys())
  const first = Math.min(...counts.keys(), last - FEWEST_MONTHS + 1)
  return Array.from({ length: last - first + 1 }, (_, index) => ({
    month: new Date(Date.UTC(0, first + index - 1900 * 12)).toISOString().slice(0, 7),
    messages: counts.get(first + index) ?? 0,
  }))
}

export function MonthChart({ months }: { months: MonthCount[] }) {
  const box = useRef<HTMLDivElement>(null)
  const [pointed, setPointed] = useState<MonthCount>()
  const library = useLoad([], () => import('./bars'))
  const drawBars = library.result?.drawBars
  useEffect(() => {
    const element = box.current
    if (!element || !drawBars) return undefined
    const all = everyMonth(months)
    const bars = all.map((each) => ({ label: month(each.month), value: each.messages }))
    let chart: { destroy(): void } | undefined
    // A canvas follows neither the size of its box nor the theme by itself.
    const draw = () => {
      chart?.destroy()
      chart = drawBars(element, bars, (index) => setPointed(all[index ?? -1]))
    }
    const [sizes, listening] = [new ResizeObserver(draw), new AbortController()]
    sizes.observe(element)
    addEventListener(THEME_CHANGED, draw, listening)
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', draw, listening)
    return () => {
      sizes.disconnect()
      listening.abort()
      chart?.destroy()
    }
  }, [months, drawBars])

  const shown = pointed ?? months.at(-1)
  return (
    <div class="chart">
      {library.status === 'failed' && <Failure error={library.error} />}
      <p aria-hidden="true">
        {shown && (
          <>
            <strong>{counted(shown.messages, 'message')}</strong>{' '}
            <span class="muted">in {month(shown.month)}</span>
          </>
        )}
      </p>
      <div ref={box} class="chart-box" aria-hidden="true" aria-busy={library.status === 'running'} />
      <ul class="unseen" aria-label="Messages by month">
        {months.map((each) => (
          <li key={each.month}>
            {month(each.month)}: {number(each.messages)}
          </li>
        ))}
      </ul>
    </div>
  )
}
