import { LoaderCircle, type LucideIcon } from 'lucide-preact'
import type { ComponentChildren } from 'preact'

export interface ButtonProps {
  icon?: LucideIcon
  tone?: 'primary' | 'danger' | 'caution' | 'quiet'
  type?: 'button' | 'submit'
  /** For a screen reader, where the text alone does not say what it acts on. */
  label?: string
  /** It keeps the keyboard's focus meanwhile, which a disabled button would lose. */
  isBusy?: boolean
  disabled?: boolean
  onClick?(): void
  children?: ComponentChildren
}

export function Button({
  icon,
  tone,
  type = 'button',
  label,
  isBusy,
  disabled,
  onClick,
  children,
}: ButtonProps) {
  const Icon = isBusy ? LoaderCircle : icon
  return (
    <button
      type={type}
      class={`button ${tone ?? ''} ${children ? '' : 'icon-only'}`}
      aria-label={label}
      title={children ? undefined : label}
      aria-disabled={isBusy}
      disabled={disabled}
      onClick={(event) => (isBusy ? event.preventDefault() : onClick?.())}
    >
      {Icon && <Icon class={isBusy ? 'spin' : undefined} />}
      {children}
    </button>
  )
}
