import { Writable } from 'node:stream'
import { CtlError, UsageError } from '../support/errors'

const MAX_SECRET_BYTES = 2 ** 16

export function canPrompt(): boolean {
  return Boolean(process.stdin.isTTY && process.stderr.isTTY)
}

export async function ask(question: string, { hidden = false } = {}): Promise<string> {
  const { createInterface } = await import('node:readline')
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() })
  const reader = createInterface({
    input: process.stdin,
    output: hidden ? nowhere : process.stderr,
    terminal: true,
  })
  if (hidden) process.stderr.write(question)
  const answer = await new Promise<string | undefined>((resolve) => {
    reader.on('close', () => resolve(undefined)).question(question, resolve)
  })
  reader.close()
  if (hidden || answer === undefined) process.stderr.write('\n')
  if (answer === undefined) throw new CtlError('cancelled', 'Cancelled; nothing was changed.')
  return answer
}

/** A secret that is to be stored is asked for twice, since nobody sees the typing. */
export async function askSecret(label: string, { confirm }: { confirm: boolean }): Promise<string> {
  const secret = await ask(`${label}: `, { hidden: true })
  if (confirm && secret !== (await ask('Again: ', { hidden: true }))) {
    throw new CtlError('cancelled', 'The two entries differ; nothing was changed.')
  }
  return secret
}

export async function readStdinText(maxBytes: number): Promise<string> {
  const chunks: Buffer[] = []
  let size = 0
  for await (const chunk of process.stdin) {
    chunks.push(chunk)
    size += chunk.length
    if (size > maxBytes) throw new UsageError(`The text on stdin is over ${maxBytes} bytes.`)
  }
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(Buffer.concat(chunks))
  } catch {
    throw new UsageError('The text on stdin is not UTF-8.')
  }
}

/** Only the final line end is dropped: spaces are part of a password. */
export async function readSecretFromStdin(): Promise<string> {
  return (await readStdinText(MAX_SECRET_BYTES)).replace(/\r?\n$/, '')
}
