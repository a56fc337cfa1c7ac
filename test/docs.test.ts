import { execFile } from 'node:child_process'
import { chmodSync, existsSync, readdirSync, readFileSync } from 'node:fs'
import { hostname } from 'node:os'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { nodeTopics } from '../src/cli/help'
import { CTL, Operator } from './harness/operator'

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]
const read = (path) => readFileSync(path, 'utf8')
const blocks = (text, language) =>
  [...text.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, block]) => block)

/** Column widths follow the host name, so padding and rules do not count. */
const squeezed = (text) => text.replace(/([ ─])\1+/g, '$1').trim()

test("the README's commands give the output that it shows", async () => {
  const operator = new Operator()
  // The README shows a terminal, where the default is a table.
  const launcher = `#!/bin/sh\n[ "$2" = senderJid ] || set -- "$@" --output table\nexec '${process.execPath}' '${CTL}' "$@"`
  chmodSync(operator.write('bin/ctl', launcher), 0o755)
  const env = {
    ...operator.env,
    HOME: operator.directory,
    PATH: `${operator.path('bin')}:${process.env.PATH}`,
  }
  const shell = async (script, cwd) =>
    (await promisify(execFile)('sh', ['-ec', `exec 2>&1\n${script}`], { cwd, env })).stdout

  const [first, second] = blocks(read('README.md'), 'sh')[0].split('\n')
  expect(await shell(first, '.')).toContain('User alice@localhost successfully registered')
  expect(second).toBe('npm test')

  const sessions = blocks(read('README.md'), 'console')
  expect(sessions).toHaveLength(4)
  for (const session of sessions) {
    const end = session.indexOf('\n', session.lastIndexOf('$ ctl'))
    const output = await shell(session.slice(0, end).replace(/^\$ /gm, ''), operator.directory)
    const shown = squeezed(session.slice(end)).replaceAll('ctl@vm', `ctl@${hostname()}`)
    const pattern = shown.replace(/[.*+?^${}()|[\]\\]/g, '\\$&').replaceAll('…', '.+')
    expect(squeezed(output)).toMatch(new RegExp(`^${pattern}$`, 's'))
  }
})

test.each(pages)('%s uses only commands and flags that exist', (page) => {
  const released = new Set(read('test/released-interface.txt').replace(/[[\]]/g, '').split('\n'))
  const text = read(page)
  const calls = [
    ...blocks(text, 'sh'),
    ...(text.match(/^\$ ctl .*/gm) ?? []),
    ...text.matchAll(/`(ctl [^`\n]+)`/g),
  ]
    .join('\n')
    .match(/\bctl [a-z][^\n|&`,)]*/g)
  const unknown = (calls ?? []).flatMap((call) => {
    const words = call.trim().split(' ')
    const command = [3, 2]
      .map((length) => words.slice(0, length).join(' ').replace(/ --.*/, ''))
      .find((name) => released.has(name))
    const isTopic = words.length === 2 && [...released].some((line) => line.startsWith(`${words.join(' ')} `))
    if (!command) return isTopic || nodeTopics.includes(words[1]) ? [] : [call]
    return words
      .filter((word) => word.startsWith('--') && !released.has(`${command} ${word}`))
      .map((flag) => `${command} ${flag}`)
  })
  expect(unknown).toEqual([])
})

test.each(pages)('the links and source paths in %s lead somewhere', (page) => {
  const headings = (path) =>
    [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const links = [...read(page).matchAll(/\]\((?!https?:)([^)#]+)(?:#([^)]+))?\)/g)]
  const broken = links.filter(([, file, anchor]) => {
    const path = join(dirname(page), file)
    return !existsSync(path) || (anchor && !headings(path).includes(anchor))
  })
  const missing = [...read(page).matchAll(/`((?:src|schema|test|bench)\/[\w./-]+)`/g)].filter(
    ([, path]) => !existsSync(path),
  )
  expect([...broken, ...missing].map(([text]) => text)).toEqual([])
})
