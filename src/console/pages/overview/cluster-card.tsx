import { RefreshCw } from 'lucide-preact'
import { useEffect } from 'preact/hooks'
import type { ClusterTopology, NodeView } from '../../../generated/types'
import { counted } from '../../../support/words'
import { ctl } from '../../api/command-line'
import { useLoad } from '../../state/use-task'
import { Button } from '../../ui/button'
import { Command } from '../../ui/command'
import { Badge, Card } from '../../ui/layout'
import { Loaded } from '../../ui/loaded'
import { Notice, Prose } from '../../ui/notice'
import { ClusterPicture, toneOf } from './cluster-picture'

const REFRESH_MS = 10_000

function viewOf({ name, sees, error }: NodeView, { nodes }: ClusterTopology): string {
  if (!sees) return error ?? 'It gave no view.'
  const missed = nodes.map((node) => node.name).filter((other) => other !== name && !sees.includes(other))
  if (missed.length > 0) return `Does not see ${missed.join(', ')}`
  return nodes.length > 1 ? 'Sees every node' : 'The only one'
}

function Cluster({ cluster }: { cluster: ClusterTopology }) {
  return (
    <>
      {cluster.nodes.length > 0 && <ClusterPicture cluster={cluster} />}
      {cluster.findings.map(({ code, nodes, message, advice }) => (
        <Notice key={code + message} tone="warning">
          <strong>
            {code
              .replaceAll('_', ' ')
              .replace(/^api/, 'API')
              .replace(/^./, (first) => first.toUpperCase())}
            {nodes.length > 0 && `: ${nodes.join(', ')}`}
          </strong>
          <p>
            {message} <Prose text={advice} />
          </p>
        </Notice>
      ))}
      <ol class="nodes">
        {cluster.nodes.map((node, index) => (
          <li key={node.name}>
            <Badge tone={toneOf(node, cluster)}>{index + 1}</Badge>
            <strong>{node.name}</strong>
            <span class="muted">{viewOf(node, cluster)}</span>
          </li>
        ))}
      </ol>
    </>
  )
}

export function ClusterCard() {
  const load = useLoad([], (job) => job.call('cets.topology', {}))
  const { status, result } = load
  useEffect(() => {
    const timer = setInterval(() => status !== 'running' && !document.hidden && load.reload(), REFRESH_MS)
    return () => clearInterval(timer)
  }, [status])
  const findings = result?.findings.length
  const actions = (
    <>
      {findings !== undefined && (
        <Badge tone={findings ? 'bad' : 'good'}>{findings ? counted(findings, 'finding') : 'Healthy'}</Badge>
      )}
      <Button
        tone="quiet"
        icon={RefreshCw}
        label="Ask the nodes again"
        isBusy={status === 'running'}
        onClick={load.reload}
      />
    </>
  )
  const detail = result?.isControlPlane
    ? 'The processes of ctl. MongooseIM nodes show with a config.'
    : 'Who sees whom'
  return (
    <Card title="Cluster" detail={detail} actions={actions}>
      <Loaded task={load}>{(cluster) => <Cluster cluster={cluster} />}</Loaded>
      <Command words={ctl('cets health')} />
    </Card>
  )
}
