import { readdirSync, realpathSync, statSync } from 'node:fs'
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path'
import { CtlError } from '../../support/errors'
import { cannotRead } from '../../support/files'

export function badExport(where: string, problem: string): CtlError {
  return new CtlError('invalid_export', `${where}: ${problem}`)
}

function reading<Result>(path: string, read: () => Result): Result {
  try {
    return read()
  } catch (error) {
    throw cannotRead(path, error)
  }
}

/** The files of an export. None is outside its folder, so an export cannot pull in other files of this machine. */
export class ExportFolder {
  private readonly root: string
  /** The named file, or the .xml files directly in the named folder. */
  readonly files: string[]

  constructor(path: string) {
    const status = path === '-' ? undefined : reading(path, () => statSync(path))
    if (!status?.isFile() && !status?.isDirectory())
      throw badExport(path, 'an export is read twice, so it must be a file or a folder, not a pipe.')
    const real = realpathSync(path)
    this.root = status.isFile() ? dirname(real) : real
    this.files = status.isFile()
      ? [real]
      : reading(path, () => readdirSync(real))
          // macOS leaves a ._ file of its own beside each one that it copies.
          .filter((name) => /\.xml$/i.test(name) && !name.startsWith('._'))
          .sort()
          .map((name) => this.confined(join(real, name), join(path, name)))
    if (this.files.length === 0) throw badExport(path, 'this folder has no .xml files.')
  }

  included(from: string, href: string): string {
    if (/^[a-z][a-z\d+.-]*:/i.test(href)) throw badExport(from, 'an include must name a file, not a URL.')
    const name = href.replace(/(%[\da-f]{2})+/gi, (bytes) =>
      Buffer.from(bytes.replaceAll('%', ''), 'hex').toString(),
    )
    return this.confined(resolve(dirname(from), name), `${from}, include of ${href}`)
  }

  private confined(path: string, where: string): string {
    const requireInside = (each: string) => {
      const way = relative(this.root, each)
      if (way.split(sep)[0] === '..' || isAbsolute(way))
        throw badExport(where, `it leads out of ${this.root}. Put the whole export in one folder.`)
      return each
    }
    requireInside(path)
    const real = requireInside(reading(path, () => realpathSync(path)))
    if (!statSync(real).isFile()) throw badExport(where, 'it is not a file.')
    return real
  }
}
