import { Search } from 'lucide-preact'
import type { ComponentChildren, InputHTMLAttributes } from 'preact'
import { useId } from 'preact/hooks'

export type Values = Record<string, string>

export const valuesOf = (form: HTMLFormElement): Values =>
  Object.fromEntries([...new FormData(form)].map(([name, value]) => [name, `${value}`]))

type FieldProps = { label: ComponentChildren; hint?: string } & InputHTMLAttributes<HTMLInputElement>

export function Field({ label, hint, ...input }: FieldProps) {
  const id = useId()
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        id={id}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        aria-describedby={hint && `${id}-hint`}
        {...input}
      />
      {hint && (
        <p id={`${id}-hint`} class="muted">
          {hint}
        </p>
      )}
    </div>
  )
}

interface ChoiceProps {
  label: string
  name?: string
  /** Each is a value and its text. */
  options: [string, string][]
  value?: string
  onChange?(value: string): void
}

export function Choice({ label, name, options, value, onChange }: ChoiceProps) {
  const id = useId()
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} name={name} value={value} onChange={(event) => onChange?.(event.currentTarget.value)}>
        {options.map(([each, text]) => (
          <option key={each} value={each}>
            {text}
          </option>
        ))}
      </select>
    </div>
  )
}

/** Typed twice, as at the command line: nobody sees a slip. */
export function NewPassword() {
  function compare({ currentTarget: { form } }: { currentTarget: HTMLInputElement }): void {
    const again = form?.elements.namedItem('again')
    if (form && again instanceof HTMLInputElement)
      again.setCustomValidity(again.value === valuesOf(form).password ? '' : 'The two passwords differ.')
  }
  const shared = { type: 'password', autocomplete: 'new-password', required: true, onInput: compare } as const
  return (
    <div class="field-row">
      <Field label="New password" name="password" {...shared} />
      <Field label="Repeat it" name="again" {...shared} />
    </div>
  )
}

interface SearchProps {
  label: string
  value: string
  onInput(text: string): void
  onEnter?(): void
}

export function SearchBox({ label, value, onInput, onEnter }: SearchProps) {
  return (
    <div class="search">
      <Search />
      <input
        type="search"
        aria-label={label}
        aria-keyshortcuts="/"
        placeholder={label}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        value={value}
        onInput={(event) => onInput(event.currentTarget.value)}
        onKeyDown={({ key, isComposing }) => key === 'Enter' && !isComposing && onEnter?.()}
      />
      {!value && <kbd>/</kbd>}
    </div>
  )
}
