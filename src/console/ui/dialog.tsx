import { X } from 'lucide-preact'
import type { ComponentChildren } from 'preact'
import { useEffect, useId, useLayoutEffect, useRef } from 'preact/hooks'
import { Button } from './button'

/** Has the browser ask before the page is left. */
export function useStayWhile(isBusy: boolean): void {
  useEffect(() => {
    const object = (event: Event) => event.preventDefault()
    if (isBusy) addEventListener('beforeunload', object)
    return () => removeEventListener('beforeunload', object)
  }, [isBusy])
}

interface Props {
  title: string
  /** It cannot be closed meanwhile, so that the outcome is seen. */
  isBusy: boolean
  onClose(): void
  children: ComponentChildren
}

export function Dialog({ title, isBusy, onClose, children }: Props) {
  const dialog = useRef<HTMLDialogElement>(null)
  const id = useId()
  useStayWhile(isBusy)
  useLayoutEffect(() => {
    const [element, opener] = [dialog.current, document.activeElement]
    element?.showModal()
    element?.querySelector<HTMLElement>('input, select')?.focus()
    return () => queueMicrotask(() => opener instanceof HTMLElement && opener.focus())
  }, [])
  return (
    <dialog
      ref={dialog}
      aria-labelledby={id}
      onCancel={(event) => isBusy && event.preventDefault()}
      // A second Escape closes a dialog whatever the page says.
      onClose={() => (isBusy ? dialog.current?.showModal() : onClose())}
    >
      <div class="dialog-head">
        <h2 id={id}>{title}</h2>
        <Button tone="quiet" icon={X} label="Close the dialog" disabled={isBusy} onClick={onClose} />
      </div>
      {children}
    </dialog>
  )
}
