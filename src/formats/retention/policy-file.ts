import { peek, readChunks } from '../../support/input-file'
import { decodeText } from '../../support/text-encoding'
import { invalidPolicy } from './policy-table'

const MAX_POLICY_BYTES = 2 ** 20

export function checkPolicySize(bytes: number, source: string): void {
  if (bytes > MAX_POLICY_BYTES) throw invalidPolicy(`${source} is over 1 MiB, the most that a policy may be.`)
}

export const policySource = (path: string): string => (path === '-' ? 'stdin' : path)

/** `-` is stdin. */
export async function readPolicyText(path: string): Promise<string> {
  const chunks = readChunks(path)
  const { start } = await peek(chunks, MAX_POLICY_BYTES + 1)
  await chunks.return(undefined)
  checkPolicySize(start.length, policySource(path))
  return decodeText(start, policySource(path))
}
