import { LogOut, Menu, Moon, Sun, SunMoon, X } from 'lucide-preact'
import { useEffect, useState } from 'preact/hooks'
import { Link } from 'wouter-preact'
import type { Viewer } from '../../generated/types'
import { pathTo, useQuery, useSegments } from '../state/location'
import { chooseTheme, savedTheme, themes } from '../state/theme'
import { useWorkspace } from '../state/workspace'
import { Button } from '../ui/button'
import { Avatar } from '../ui/layout'
import { Brand } from './login'
import { isOpenTo, sections } from './sections'

const themeIcons = { system: SunMoon, light: Sun, dark: Moon }

function ThemeButton() {
  const [theme, setTheme] = useState(savedTheme)
  const next = themes[themes.indexOf(theme) + 1] ?? themes[0]
  function change(): void {
    chooseTheme(next)
    setTheme(next)
  }
  return (
    <Button
      tone="quiet"
      icon={themeIcons[theme]}
      label={`Theme: ${theme}. Change to ${next}`}
      onClick={change}
    />
  )
}

const scopeOf = ({ domain, readOnly }: Viewer): string =>
  readOnly ? 'Read-only' : domain ? 'One domain' : 'All domains'

export function Sidebar({ onLogout }: { onLogout(): void }) {
  const workspace = useWorkspace()
  const { viewer } = workspace
  const [[current = ''], { domain }] = [useSegments(), useQuery()]
  const [isOpen, setOpen] = useState(false)
  useEffect(() => setOpen(false), [current])
  return (
    <header class={`sidebar ${isOpen ? 'open' : ''}`}>
      <div class="sidebar-head">
        <Brand />
        <button
          type="button"
          class="button quiet icon-only"
          aria-label="Menu"
          aria-expanded={isOpen}
          onClick={() => setOpen(!isOpen)}
        >
          {isOpen ? <X /> : <Menu />}
        </button>
      </div>
      <nav aria-label="Sections">
        {sections
          .filter((section) => isOpenTo(workspace, section))
          .map(({ name, title, icon: Icon }) => (
            <Link
              key={name}
              href={pathTo([name], name && name !== 'domains' ? { domain } : {})}
              aria-current={name === current ? 'page' : undefined}
              onClick={() => setOpen(false)}
            >
              <Icon />
              {title}
            </Link>
          ))}
      </nav>
      <div class="sidebar-foot">
        <Avatar name={viewer.name} />
        <div>
          <strong title={viewer.name}>{viewer.name}</strong>
          <span class="muted">{scopeOf(viewer)}</span>
        </div>
        <ThemeButton />
        <Button tone="quiet" icon={LogOut} label="Log out" onClick={onLogout} />
      </div>
    </header>
  )
}
