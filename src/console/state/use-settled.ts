import { useEffect, useState } from 'preact/hooks'

/** The text, once it has stayed the same for a moment. Each search is a line in the audit log. */
export function useSettled(text: string, delayMs = 120): string {
  const [settled, setSettled] = useState(text)
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), delayMs)
    return () => clearTimeout(timer)
  }, [text, delayMs])
  return settled
}
