import { operationCommand } from '../../src/cli/operation-command'
import { shellQuote } from '../../src/cli/output/terminal-text'

export default operationCommand('httpUpload.getUrl', {
  description: 'With a config file the URLs point at its S3 bucket. Without one they point at `ctl serve`.',
  examples: {
    'Get a slot for a file of 7 bytes.':
      'ctl httpUpload getUrl --domain localhost --filename test.txt --size 7 --contentType text/plain --timeout 600',
    'Give the size and the time with units.':
      'ctl httpUpload getUrl --domain localhost --filename disk.img --size 2MiB --timeout 10min',
  },
  view({ putUrl, getUrl, headers }, { filename, size, timeout }) {
    const headerLines = (headers ?? []).map((header) => `${header?.name}: ${header?.value}`)
    const urls = [`PutURL: ${putUrl}`, `GetURL: ${getUrl}`]
    // To curl, a name of - or . means stdin.
    const file = filename.startsWith('/') ? filename : `./${filename}`
    const curl = [
      'curl',
      '--fail',
      '--globoff',
      '-T',
      file,
      ...headerLines.flatMap((line) => ['-H', line]),
      `${putUrl}`,
    ]
    return {
      table: {
        rows: [
          ['File', filename],
          ['Size', `${size} bytes`],
          ['Valid for', `${timeout} s`],
          ['Headers', headerLines],
        ],
      },
      text: [...urls, '', 'Upload it with:', curl.map(shellQuote).join(' ')],
      plain: [...urls, ...headerLines.map((line) => `Header: ${line}`)],
    }
  },
})
