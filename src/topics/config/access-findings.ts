import type { HostSettings } from '../../formats/config/settings'
import type { CheckStep } from '../../generated/types'
import { failed, warned } from '../../support/check-steps'
import { didYouMean } from '../../support/words'
import { type Condition, changesMeaning, conditionsOf } from '../access/conditions'
import { translate, Untranslatable } from '../access/pcre'

/** The stock rules name these, and leave it to the operator to put anyone in them. */
const STOCK_CLASSES = ['admin', 'blocked']

export function unknownClasses({ acl, access }: HostSettings): CheckStep[] {
  const classes = ['all', 'none', ...Object.keys(acl), ...STOCK_CLASSES]
  return Object.entries(access).flatMap(([rule, clauses]) =>
    clauses
      .filter((clause) => !classes.includes(clause.acl))
      .map(({ acl: name }) =>
        warned(`access.${rule}`, {
          code: 'unknown_class',
          message: `There is no class ${name}, so that clause matches nobody.${didYouMean(name, classes)}`,
          advice: `Define acl.${name}.`,
        }),
      ),
  )
}

function findingsOf(key: string, condition: Condition): CheckStep[] {
  const { option, field, written, prepared, pcre } = condition
  if (prepared === undefined) {
    return [
      failed(key, {
        code: 'invalid_acl_condition',
        message: `MongooseIM refuses ${option} = ${JSON.stringify(written)}: every condition must be valid as a user name.`,
        advice: `Leave out spaces and " & ' / : < > @. In a regular expression, . matches them.`,
      }),
    ]
  }
  const findings = []
  if (changesMeaning(condition)) {
    findings.push(
      warned(key, {
        code: 'acl_case_folded',
        message: `MongooseIM reads ${option} = ${JSON.stringify(written)} as ${JSON.stringify(prepared)}, which matches other JIDs.`,
        advice:
          field === 'resource'
            ? 'To match a resource with capitals, use a resource_regexp that starts with (?i).'
            : 'Write it in lower case. For \\D, \\S and \\W, write [^\\d], [^\\s] and [^\\w].',
      }),
    )
  }
  const expression = pcre === undefined ? undefined : translate(pcre)
  if (expression instanceof Untranslatable) {
    findings.push(
      warned(key, {
        code: 'unsupported_regexp',
        message: `${pcre}: ${expression.reason}.`,
        advice: '`ctl access` cannot judge the rules that depend on it.',
      }),
    )
  }
  return findings
}

export function conditionFindings({ acl }: HostSettings): CheckStep[] {
  return Object.entries(acl).flatMap(([name, patterns]) =>
    patterns.flatMap(conditionsOf).flatMap((condition) => findingsOf(`acl.${name}`, condition)),
  )
}
