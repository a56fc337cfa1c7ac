// Holds the folders to docs/architecture.md: imports point down the layers, and topics mirror commands/.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const layers = [
  'commands',
  'cli server console',
  'plane',
  'topics',
  'deployment',
  'backends',
  'formats',
  'support',
]

/** -1 is outside the layers, as `src/generated/` is. @param {string} path */
function layerOf(path) {
  const folder = path.replace(/^src\//, '').split('/')[0] ?? ''
  return layers.findIndex((layer) => layer.split(' ').includes(folder))
}

const faults = []
for (const root of ['commands', 'src']) {
  for (const name of readdirSync(root, { recursive: true, encoding: 'utf8' })) {
    const file = join(root, name)
    if (!/\.tsx?$/.test(file)) continue
    for (const [, path = ''] of readFileSync(file, 'utf8').matchAll(
      /(?:from |import\(|require\()'(\.[^']+)'/g,
    )) {
      const target = layerOf(join(dirname(file), path))
      if (target >= 0 && target < layerOf(file))
        faults.push(`${file} imports ${path}, which is in a higher layer.`)
    }
  }
}
for (const folder of readdirSync('src').filter((name) => !/^(generated|main\.ts)$/.test(name)))
  if (layerOf(folder) < 0) faults.push(`src/${folder} is in no layer.`)
const commands = readdirSync('commands').map((name) => name.replace('.ts', ''))
for (const topic of readdirSync('src/topics'))
  if (!commands.includes(topic)) faults.push(`src/topics/${topic} has no commands of that name.`)

for (const fault of faults) console.error(fault)
process.exitCode = faults.length > 0 ? 1 : 0
