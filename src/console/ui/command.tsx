import { Check, Copy, Terminal } from 'lucide-preact'
import { useRef, useState } from 'preact/hooks'
import { commandLine } from '../api/command-line'
import { useWorkspace } from '../state/workspace'
import { Button } from './button'

/** The command that does the same. Its line breaks before a flag, and not within one. */
export function Command({ words }: { words: string[] }) {
  const line = commandLine([...words, ...useWorkspace().targetWords])
  const code = useRef<HTMLElement>(null)
  const [copied, setCopied] = useState<string>()
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(line)
      setCopied(line)
    } catch {
      // Without HTTPS there is no clipboard, and the user copies the selection.
      if (code.current) getSelection()?.selectAllChildren(code.current)
    }
  }
  return (
    <div class="command">
      <Terminal />
      <code ref={code}>
        {line
          .split(/( )(?=--)/)
          .map((part, index) => (index % 2 === 1 ? part : <span key={index}>{part}</span>))}
      </code>
      <Button
        tone="quiet"
        icon={copied === line ? Check : Copy}
        label={copied === line ? 'Copied' : 'Copy the command'}
        onClick={copy}
      />
    </div>
  )
}
