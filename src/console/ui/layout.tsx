import { ChevronRight, type LucideIcon } from 'lucide-preact'
import type { ComponentChildren } from 'preact'
import { useEffect } from 'preact/hooks'
import { Link } from 'wouter-preact'

interface Parts {
  title: string
  detail?: ComponentChildren
  actions?: ComponentChildren
  children?: ComponentChildren
}

export function Page({
  title,
  parent,
  detail,
  actions,
  children,
}: Parts & { parent?: { title: string; href: string } }) {
  useEffect(() => {
    document.title = `${title} · MongooseIM console`
  }, [title])
  return (
    <>
      <header class="page-head">
        <div>
          {parent && (
            <p class="crumbs">
              <Link href={parent.href}>{parent.title}</Link>
              <ChevronRight />
            </p>
          )}
          <h1>{title}</h1>
          {detail && <p class="muted">{detail}</p>}
        </div>
        <div class="actions">{actions}</div>
      </header>
      {children}
    </>
  )
}

export function Card({ title, detail, actions, children }: Parts) {
  return (
    <section class="card" aria-label={title}>
      <header class="card-head">
        <div>
          <h2>{title}</h2>
          {detail && <p class="muted">{detail}</p>}
        </div>
        <div class="actions">{actions}</div>
      </header>
      {children}
    </section>
  )
}

export interface Tab {
  title: string
  href: string
  isCurrent: boolean
}

export function Tabs({ tabs }: { tabs: Tab[] }) {
  return (
    <nav class="tabs" aria-label="Views">
      {tabs.map(({ title, href, isCurrent }) => (
        <Link key={href} href={href} aria-current={isCurrent ? 'page' : undefined}>
          {title}
        </Link>
      ))}
    </nav>
  )
}

export function Empty({
  icon: Icon,
  title,
  children,
}: {
  icon: LucideIcon
  title: string
  children?: ComponentChildren
}) {
  return (
    <div class="empty">
      <span class="empty-icon">
        <Icon />
      </span>
      <strong>{title}</strong>
      {children && <p class="muted">{children}</p>}
    </div>
  )
}

export type Tone = 'good' | 'warning' | 'bad' | 'neutral'

export function Badge({ tone = 'neutral', children }: { tone?: Tone; children: ComponentChildren }) {
  return <span class={`badge ${tone}`}>{children}</span>
}

/** Without a value, it is still loading. */
export function Figure({ label, value, note }: { label: string; value?: string; note?: ComponentChildren }) {
  return (
    <div class="figure">
      <dt>{label}</dt>
      <dd class="figure-value" aria-busy={value === undefined}>
        {value ?? <span class="skeleton" />}
      </dd>
      <dd class="muted">{note}</dd>
    </div>
  )
}

export function Facts({ facts }: { facts: Record<string, ComponentChildren> }) {
  return (
    <dl class="facts">
      {Object.entries(facts).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value || <span class="muted">None</span>}</dd>
        </div>
      ))}
    </dl>
  )
}

const AVATAR_HUES = 6

export function Avatar({ name }: { name: string }) {
  const hue = [...name].reduce((sum, character) => sum + character.charCodeAt(0), 0) % AVATAR_HUES
  return <span class={`avatar hue-${hue}`} aria-hidden="true" data-initial={[...name][0]} />
}
