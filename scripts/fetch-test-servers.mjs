// Fetches the Java servers that the tests start, from Maven Central into a cache. It needs Java 17 and Maven.
import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { homeOf, serverCache, versions } from './test-servers.mjs'

const PLUGIN = 'org.apache.maven.plugins:maven-dependency-plugin:3.6.1'

/** @param {string} cwd @param {string} goal @param {Record<string, string>} properties */
function maven(cwd, goal, properties) {
  const flags = Object.entries(properties).map(([name, value]) => `-D${name}=${value}`)
  execFileSync('mvn', ['--batch-mode', '--quiet', `${PLUGIN}:${goal}`, ...flags], { cwd, stdio: 'inherit' })
}

/** Gives the folder in the zip. @param {string} work @param {string} artifact */
function unzip(work, artifact) {
  maven(work, 'unpack', { artifact: `${artifact}:zip`, outputDirectory: join(work, 'zip') })
  return join(work, 'zip', `${readdirSync(join(work, 'zip'))[0]}`)
}

/** Each works in an empty Maven project, and gives the server's folder. @type {Record<keyof typeof versions, (work: string) => string>} */
const fetchers = {
  cassandra(work) {
    const artifact = `<groupId>org.apache.cassandra</groupId><artifactId>cassandra-all</artifactId><version>${versions.cassandra}</version>`
    writeProject(work, `<dependencies><dependency>${artifact}</dependency></dependencies>`)
    maven(work, 'copy-dependencies', { outputDirectory: join(work, 'home/lib'), 'mdep.stripVersion': 'true' })
    return join(work, 'home')
  },
  elasticsearch: (work) =>
    unzip(work, `org.elasticsearch.distribution.zip:elasticsearch:${versions.elasticsearch}`),
  opensearch(work) {
    const version = versions.opensearch
    const home = unzip(work, `org.opensearch.distribution.integ-test-zip:opensearch:${version}`)
    // This small distribution lacks the module with the `english` analyzer.
    const module = join(home, 'modules/analysis-common')
    maven(work, 'copy', {
      artifact: `org.opensearch.plugin:analysis-common:${version}`,
      outputDirectory: module,
    })
    maven(work, 'copy', {
      artifact: `org.opensearch.plugin:opensearch-scripting-painless-spi:${version}`,
      outputDirectory: module,
    })
    const descriptor = {
      name: 'analysis-common',
      description: 'Analyzers',
      classname: 'org.opensearch.analysis.common.CommonAnalysisPlugin',
      version,
      'opensearch.version': version,
      'java.version': 11,
    }
    writeFileSync(
      join(module, 'plugin-descriptor.properties'),
      Object.entries(descriptor)
        .map((pair) => `${pair.join('=')}\n`)
        .join(''),
    )
    return home
  },
}

/** @param {string} work */
function writeProject(work, content = '') {
  const name = '<groupId>ctl</groupId><artifactId>test-servers</artifactId><version>1</version>'
  writeFileSync(
    join(work, 'pom.xml'),
    `<project><modelVersion>4.0.0</modelVersion>${name}${content}</project>`,
  )
}

mkdirSync(serverCache, { recursive: true })
for (const name of /** @type {(keyof typeof versions)[]} */ (Object.keys(versions))) {
  if (!existsSync(homeOf(name))) {
    const work = mkdtempSync(join(serverCache, 'fetching-'))
    try {
      writeProject(work)
      // Last, so that a folder of that name is always whole.
      renameSync(fetchers[name](work), homeOf(name))
    } finally {
      rmSync(work, { recursive: true, force: true })
    }
  }
  console.log(homeOf(name))
}
