import { allHostSettings, obstacleTo } from '../../deployment/archives/servers'
import type { Call } from '../../deployment/call'
import { archiveKinds, archiveSettings } from '../../formats/archive/settings'
import type { CheckStep } from '../../generated/types'
import { failed, passed, skipped, warned } from '../../support/check-steps'
import { sum } from '../../support/lists'
import { counted } from '../../support/words'
import { select } from '../mam/selection'
import { verifyPage } from '../mam/verify'

export async function checkArchive(call: Call): Promise<CheckStep> {
  const { deployment } = call
  const { config } = deployment
  const inUse = allHostSettings(deployment).flatMap((host) =>
    archiveKinds.map((kind) => archiveSettings(host, kind)),
  )
  if (config && !inUse.some(({ enabled, backend }) => enabled && !obstacleTo(deployment, backend)))
    return skipped('archive', 'No archive is kept where ctl can reach it.')
  if (!config && deployment.databaseOverride) call.warn('Formats are checked only with --config.')
  // With several databases, each host's own.
  const domains = config && deployment.databaseNames.length > 1 ? config.hosts : [undefined]
  const samples = []
  for (const domain of domains) {
    const selection = await select(call, { domain })
    samples.push(...(await Promise.all(selection.stores.map((store) => verifyPage(selection, store)))))
  }
  const sample = `a sample of ${counted(sum(samples.map(({ examined }) => examined)), 'message')}`
  // The server runs well with rows whose owner or sender is gone.
  const isHarmless = ({ code }: { code: string }) => code === 'no_owner' || code === 'sender_gone'
  const [first, ...others] = samples
    .flatMap(({ problems }) => problems)
    .sort((a, b) => Number(isHarmless(a)) - Number(isHarmless(b)))
  if (!first) return passed('archive', `No problem in ${sample}.`)
  return (isHarmless(first) ? warned : failed)('archive', {
    code: first.code,
    message: `${counted(others.length + 1, 'problem')} in ${sample}. In ${first.id}, ${first.reason}.`,
    advice: 'Run `ctl mam verify` for them all.',
  })
}
