import uPlot from 'uplot'

const compact = new Intl.NumberFormat('en-US', { notation: 'compact', maximumFractionDigits: 1 })
const wholeSteps = Array.from({ length: 12 }, (_, power) =>
  [1, 2, 5].map((each) => each * 10 ** power),
).flat()

/** Fills the element, in the colours that the styles give it. */
export function drawBars(
  element: HTMLElement,
  bars: { label: string; value: number }[],
  onPoint: (index: number | undefined) => void,
): uPlot {
  const { color, accentColor, borderTopColor, fontFamily } = getComputedStyle(element)
  const axis = { stroke: color, font: `11px ${fontFamily}`, ticks: { show: false } }
  const options: uPlot.Options = {
    width: element.clientWidth,
    height: element.clientHeight,
    padding: [10, 14, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { show: false } },
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx ?? undefined)] },
    scales: {
      x: { time: false, range: [-0.6, bars.length - 0.4] },
      y: { range: (_chart, _least, most) => [0, Math.max(most * 1.08, 4)] },
    },
    axes: [
      {
        ...axis,
        size: 28,
        space: 72,
        incrs: [1, 2, 3, 6, 12, 24, 60, 120, 240],
        grid: { show: false },
        values: (_chart, ticks) => ticks.map((index) => bars[index]?.label ?? ''),
      },
      {
        ...axis,
        size: 44,
        space: 36,
        incrs: wholeSteps,
        grid: { stroke: borderTopColor, width: 1 },
        values: (_chart, ticks) => ticks.map(compact.format),
      },
    ],
    series: [
      {},
      {
        fill: accentColor,
        width: 0,
        points: { show: false },
        paths: uPlot.paths.bars?.({ size: [0.68, 32], radius: 0.15 }),
      },
    ],
  }
  return new uPlot(options, [bars.map((_bar, index) => index), bars.map(({ value }) => value)], element)
}
