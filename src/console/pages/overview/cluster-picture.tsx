import type { ClusterTopology, NodeView } from '../../../generated/types'
import type { Tone } from '../../ui/layout'

const WIDTH = 400
/** More than these have only their numbers, which the list below explains. */
const MOST_LABELLED = 4
const LABEL_LENGTH = 22

const links = { joined: 'Joined', partial: 'One way, or not joined', none: 'No link' }
type Link = keyof typeof links

export function toneOf({ name, sees }: NodeView, { findings }: ClusterTopology): Tone {
  if (!sees) return 'bad'
  return findings.some(({ nodes }) => nodes.includes(name)) ? 'warning' : 'good'
}

/** A node that gave no view has no say. Undefined if neither gave one. */
function linkBetween(a: NodeView, b: NodeView): Link | undefined {
  const views = [[a, b] as const, [b, a] as const].filter(([one]) => one.sees)
  if (views.length === 0) return undefined
  if (views.every(([one, other]) => one.sees?.includes(other.name) && one.joined?.includes(other.name)))
    return 'joined'
  return views.some(([one, other]) => one.sees?.includes(other.name)) ? 'partial' : 'none'
}

function onRing(index: number, count: number, height: number): { x: number; y: number } {
  if (count <= 2) return { x: WIDTH / 2 + (count - 1) * (index * 200 - 100), y: height / 2 - 8 }
  const angle = 2 * Math.PI * (index / count - 1 / 4) + (count % 2 === 0 ? Math.PI / count : 0)
  // A triangle has nothing at the bottom of its ring.
  const [middle, reach] = count === 3 ? [height * 0.58, height * 0.36] : [height / 2, height / 2 - 42]
  return { x: WIDTH / 2 + 135 * Math.cos(angle), y: middle + reach * Math.sin(angle) }
}

/** The whole names, or else those of the hosts, if they fit and tell the nodes apart. */
function labelsOf({ nodes }: ClusterTopology): string[] | undefined {
  const names = nodes.map(({ name }) => name)
  const hosts = names.map((name) => name.replace(/^.*@/, '').replace(/\.[a-z].*/i, ''))
  const isUsable = (labels: string[]) =>
    new Set(labels).size === names.length && labels.every(({ length }) => length <= LABEL_LENGTH)
  return names.length <= MOST_LABELLED ? [names, hosts].find(isUsable) : undefined
}

export function ClusterPicture({ cluster }: { cluster: ClusterTopology }) {
  const count = cluster.nodes.length
  const height = count <= 2 ? 120 : count === 3 ? 190 : 250
  const labels = labelsOf(cluster)
  const radius = Math.max(5, Math.min(17, 260 / count))
  const placed = cluster.nodes.map((node, index) => ({ node, ...onRing(index, count, height) }))
  const lines = placed.flatMap((from, index) =>
    placed.slice(index + 1).map((to) => ({ from, to, link: linkBetween(from.node, to.node) })),
  )
  return (
    <figure class={count > MOST_LABELLED ? 'cluster crowded' : 'cluster'}>
      <svg
        viewBox={`0 0 ${WIDTH} ${height}`}
        role="img"
        aria-label="The links between the nodes. The list below says the same."
      >
        {lines.map(
          ({ from, to, link }) =>
            link && (
              <line
                key={from.node.name + to.node.name}
                class={`link ${link}`}
                x1={from.x}
                y1={from.y}
                x2={to.x}
                y2={to.y}
              />
            ),
        )}
        {placed.map(({ node, x, y }, index) => (
          <g key={node.name} class={`node ${toneOf(node, cluster)}`} transform={`translate(${x} ${y})`}>
            <title>{node.name}</title>
            <circle r={radius} />
            {radius > 8 && (
              <text class="node-number" dy="0.35em">
                {index + 1}
              </text>
            )}
            {labels && (
              <text y={count > 2 && y < height / 2 ? -radius - 9 : radius + 17}>{labels[index]}</text>
            )}
          </g>
        ))}
      </svg>
      <figcaption>
        {Object.entries(links).map(
          ([link, text]) =>
            lines.some((line) => line.link === link) && (
              <span key={link} class={`legend ${link}`}>
                {text}
              </span>
            ),
        )}
      </figcaption>
    </figure>
  )
}
