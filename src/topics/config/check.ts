import { loadConfig } from '../../formats/config/load-config'
import { readToml } from '../../formats/config/read-file'
import type { Config, HostSettings } from '../../formats/config/settings'
import { validate } from '../../formats/config/validate'
import type { CheckStep } from '../../generated/types'
import { failed, passed, skipped } from '../../support/check-steps'
import { CtlError } from '../../support/errors'
import { conditionFindings, unknownClasses } from './access-findings'
import { backendFindings, encoderFindings, sharedPoolFindings } from './backend-findings'
import { generalFindings, hostConfigFindings, unknownSections } from './layout-findings'
import { authFindings, ldapFindings, uploadFindings } from './service-findings'

const NOT_CHECKED =
  'Not checked: XMPP listeners, s2s, instrumentation, the modules and options that ctl does not read, and whether the files and Erlang modules that are named exist on the server.'

const fileChecks: ((config: Config) => CheckStep[])[] = [
  unknownSections,
  generalFindings,
  sharedPoolFindings,
  hostConfigFindings,
]
const hostChecks: ((settings: HostSettings, config: Config, hostType: string) => CheckStep[])[] = [
  authFindings,
  ldapFindings,
  backendFindings,
  encoderFindings,
  uploadFindings,
  unknownClasses,
  conditionFindings,
]

/** A check that needs a broken section has nothing to add to that section's own mistakes. */
function unlessBroken(check: () => CheckStep[]): CheckStep[] {
  try {
    return check()
  } catch (error) {
    if (error instanceof CtlError && error.code === 'invalid_config') return []
    throw error
  }
}

function meaningFindings(config: Config): CheckStep[] {
  const findings = [
    ...fileChecks.flatMap((check) => unlessBroken(() => check(config))),
    ...[...config.settings].flatMap(([hostType, settings]) =>
      hostChecks.flatMap((check) => unlessBroken(() => check(settings, config, hostType))),
    ),
  ]
  // Host types that share a section share its findings.
  return [...new Map(findings.map((each) => [JSON.stringify(each), each])).values()]
}

function findingsIn(path: string): CheckStep[] {
  try {
    const validated = validate(path, readToml(path))
    return [
      ...validated.mistakes.map(({ key, problem }) =>
        failed(key, { code: 'invalid_config', message: `${path}: ${problem}`, advice: null }),
      ),
      ...(validated.file ? meaningFindings(loadConfig(path, validated)) : []),
    ]
  } catch (error) {
    if (!(error instanceof CtlError)) throw error
    return [failed('file', { code: error.code, message: error.message, advice: null })]
  }
}

/** The findings, each under its key. The last step says what was not checked. */
export function checkConfigFile(path: string): CheckStep[] {
  const findings = findingsIn(path)
  if (findings.length === 0)
    return [passed('file', `${path} has no mistake in the parts that ctl reads. ${NOT_CHECKED}`)]
  const isPartial = findings.some(({ step, code }) => step === 'file' || code === 'invalid_config')
  return [
    ...findings,
    skipped('the rest', `${NOT_CHECKED}${isPartial ? ' Mending a failure may reveal more.' : ''}`),
  ]
}
