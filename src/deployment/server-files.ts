import { existsSync, lstatSync, mkdirSync, realpathSync } from 'node:fs'
import { basename, dirname, join, resolve, sep } from 'node:path'
import { CtlError } from '../support/errors'
import { PRIVATE_DIRECTORY } from '../support/files'
import type { Call } from './call'

/** The path for a file that an API call names. Over HTTP it must be a plain file inside `--fileDir`. */
export function pathForCaller({ server, caller }: Call, name: string): string {
  if (!server) return resolve(name)
  if (!server.fileDirectory) {
    throw new CtlError(
      'file_access_denied',
      'This server opens no files, because it was started without --fileDir.',
    )
  }
  const outside = new CtlError(
    'file_access_denied',
    "The file must be a plain one inside the server's --fileDir.",
  )
  // Tenants must not read or replace each other's files.
  const root = join(
    realpathSync(server.fileDirectory),
    caller.role === 'domainAdmin' ? encodeURIComponent(caller.domain) : '',
  )
  mkdirSync(root, { recursive: true, mode: PRIVATE_DIRECTORY })
  const requested = resolve(root, name)
  if (name.includes('\0') || !existsSync(dirname(requested))) throw outside
  const path = join(realpathSync(dirname(requested)), basename(requested))
  if (!path.startsWith(join(root, sep)) || lstatSync(path, { throwIfNoEntry: false })?.isFile() === false)
    throw outside
  return path
}
