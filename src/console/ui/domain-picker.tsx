import { Globe } from 'lucide-preact'
import { useEffect, useRef, useState } from 'preact/hooks'
import { changeQuery } from '../state/location'
import { useServedDomains, useWorkspace } from '../state/workspace'
import { Empty } from './layout'

/** Without a config, no list has the static hosts. */
const ANOTHER = '@'

/** With `orAll`, no domain stands for all of them. A domain's admin has nothing to pick. */
export function DomainPicker({ domain, orAll }: { domain?: string; orAll?: boolean }) {
  const [{ viewer }, served] = [useWorkspace(), useServedDomains()]
  const [isTyped, setTyped] = useState(false)
  const field = useRef<HTMLInputElement>(null)
  useEffect(() => void (isTyped && field.current?.select()), [isTyped])
  if (viewer.domain) return null
  function pick({ currentTarget: { value } }: { currentTarget: { value: string } }): void {
    setTyped(value === ANOTHER)
    if (value !== ANOTHER) changeQuery({ domain: value.trim() })
  }
  return (
    <div class="picker">
      <Globe />
      {served && !isTyped ? (
        <select aria-label="Domain" value={domain ?? ''} onChange={pick}>
          {orAll && <option value="">All domains</option>}
          {[...new Set([...served, ...(domain ? [domain] : [])])].map((each) => (
            <option key={each} value={each}>
              {each}
            </option>
          ))}
          <option value={ANOTHER}>Another…</option>
        </select>
      ) : (
        <input
          ref={field}
          aria-label="Domain"
          placeholder="Domain"
          autocapitalize="off"
          key={domain}
          defaultValue={domain}
          onChange={pick}
        />
      )}
    </div>
  )
}

export function NoDomain() {
  const isListed = useServedDomains() !== undefined
  return (
    <div class="card">
      <Empty icon={Globe} title={isListed ? 'No domain is served' : 'Name a domain'}>
        {isListed ? 'Add or enable one under Domains.' : 'Type it in the field above, and press Enter.'}
      </Empty>
    </div>
  )
}
