import { Link } from 'wouter-preact'
import { pathTo } from '../state/location'
import { useServedDomains, useWorkspace } from '../state/workspace'
import { bare, domainOf } from './format'

/** A link only for a user whose page the viewer can open. */
export function UserLink({ jid }: { jid: string }) {
  const [{ can }, served] = [useWorkspace(), useServedDomains()]
  const hasPage = can('account.checkLogin') && bare(jid).includes('@') && served?.includes(domainOf(jid))
  return hasPage ? <Link href={pathTo(['accounts', bare(jid)])}>{bare(jid)}</Link> : <span>{bare(jid)}</span>
}
