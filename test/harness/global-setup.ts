import { canStart, startCassandra, startSearchServer } from './java-servers'
import { findProgram } from './processes'
import { startMariadb, startPostgres, startSwift } from './servers'

const javaServer = (name, start) => ({
  programs: ['openssl'],
  isFetched: canStart(name),
  packages: 'openjdk-17-jre-headless maven openssl, and npm run fetch-servers',
  start,
})

const needs = {
  postgres: { programs: ['initdb', 'openssl'], packages: 'postgresql openssl', start: startPostgres },
  mysql: { programs: ['mariadbd', 'openssl'], packages: 'mariadb-server openssl', start: startMariadb },
  swift: {
    programs: ['swift-proxy-server', 'swift-object-server', 'memcached', 'curl'],
    packages: 'swift swift-proxy swift-account swift-container swift-object memcached curl',
    start: startSwift,
  },
  cassandra: javaServer('cassandra', startCassandra),
  elasticsearch: javaServer('elasticsearch', () => startSearchServer('elasticsearch')),
  // The variable names another server without mapping types, or with them, to run the same suites on.
  opensearch: process.env.CTL_TEST_SEARCH_URL
    ? { programs: [], start: () => ({ url: process.env.CTL_TEST_SEARCH_URL, stop() {} }) }
    : javaServer('opensearch', () => startSearchServer('opensearch')),
  ldap: { programs: ['slapd', 'slapadd', 'openssl'], packages: 'slapd openssl' },
  pgbouncer: { programs: ['pgbouncer'], packages: 'pgbouncer' },
  xmpp: { programs: ['prosody'], packages: 'prosody' },
  erlang: { programs: ['escript'], packages: 'erlang-base' },
  terminal: { programs: ['tmux'], packages: 'tmux' },
  browser: { programs: ['chromium'], packages: 'chromium' },
  shells: { programs: ['bash', 'zsh'], packages: 'zsh' },
}

/** Starts the servers that are installed. Tests learn of them through `inject('available')`. */
export default async function setup({ provide }) {
  const missing = Object.entries(needs).filter(
    ([, { programs, isFetched = true }]) => !isFetched || !programs.every(findProgram),
  )
  const skipped = missing
    .map(([name, { packages }]) => `Skipping the ${name} tests. To run them: apt-get install ${packages}`)
    .join('\n')
  if (skipped && process.env.CTL_TEST_REQUIRE_ALL) throw new Error(`No test may be skipped here.\n${skipped}`)

  const present = Object.entries(needs).filter(([name]) => !missing.some(([absent]) => absent === name))
  const started = await Promise.allSettled(present.map(([, { start }]) => start?.()))
  const stopAll = () => Promise.all(started.map(({ value }) => value?.stop()))
  const failure = started.find(({ status }) => status === 'rejected')
  if (failure) {
    await stopAll()
    throw failure.reason
  }
  provide(
    'available',
    Object.fromEntries(present.map(([name], index) => [name, started[index].value?.url ?? true])),
  )
  return async () => {
    await stopAll()
    if (skipped) console.warn(skipped)
  }
}
