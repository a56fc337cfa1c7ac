// Cassandra, Elasticsearch and OpenSearch on loopback, from the cache that `npm run fetch-servers` fills.
import { execFileSync } from 'node:child_process'
import { cpSync, existsSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { homeOf } from '../../scripts/test-servers.mjs'
import { makeCertificate } from './certificates'
import { findProgram, freePort, serverDirectory, startDaemon, waitFor } from './processes'
import { restartable } from './servers'

/** Neither Cassandra 5.0 nor Elasticsearch 5.6 starts on a later Java, which may be the default one. */
function findJava() {
  const installed = existsSync('/usr/lib/jvm') ? readdirSync('/usr/lib/jvm') : []
  const seventeen = installed
    .filter((name) => /\b17\b/.test(name))
    .map((name) => `/usr/lib/jvm/${name}/bin/java`)
  return seventeen.find(existsSync) ?? findProgram('java')
}

export const canStart = (name) => Boolean(findJava()) && existsSync(homeOf(name))

/** A test's server does too little for the optimising compiler to pay. */
const jvmFlags = (heap, forBench) =>
  forBench ? ['-Xms2g', '-Xmx2g'] : [`-Xmx${heap}`, '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1']

const openedPackages = [
  ...'java.io java.lang java.lang.reflect java.net java.nio java.util java.util.concurrent java.util.concurrent.atomic jdk.internal.misc jdk.internal.ref sun.nio.ch'
    .split(' ')
    .map((name) => `java.base/${name}`),
  'java.rmi/sun.rmi.registry',
  'java.rmi/sun.rmi.server',
  'jdk.management/com.sun.management.internal',
]

/** With `secured`, it wants the login cassandra:cassandra, and speaks TLS to a client that begins with that. */
export async function startCassandra({ secured = false, forBench = false } = {}) {
  const { directory, as } = serverDirectory()
  const [port, storagePort] = [await freePort(), await freePort()]
  const certificate = secured && makeCertificate(directory, 'server')
  if (secured) {
    const pack = [
      'pkcs12',
      '-export',
      '-in',
      certificate.cert,
      '-inkey',
      certificate.key,
      '-out',
      'keystore.p12',
    ]
    execFileSync('openssl', [...pack, '-passout', 'pass:keystore'], as)
  }
  const settings = {
    cluster_name: 'test',
    num_tokens: 1,
    partitioner: 'org.apache.cassandra.dht.Murmur3Partitioner',
    endpoint_snitch: 'SimpleSnitch',
    commitlog_sync: 'periodic',
    commitlog_sync_period: '10s',
    auto_snapshot: false,
    listen_address: '127.0.0.1',
    rpc_address: '127.0.0.1',
    storage_port: storagePort,
    native_transport_port: port,
    seed_provider: [
      {
        class_name: 'org.apache.cassandra.locator.SimpleSeedProvider',
        parameters: [{ seeds: `127.0.0.1:${storagePort}` }],
      },
    ],
    ...(secured && {
      authenticator: 'PasswordAuthenticator',
      client_encryption_options: {
        enabled: true,
        optional: true,
        keystore: 'keystore.p12',
        keystore_password: 'keystore',
        store_type: 'PKCS12',
      },
    }),
  }
  writeFileSync(join(directory, 'cassandra.yaml'), JSON.stringify(settings))
  writeFileSync(
    join(directory, 'logback.xml'),
    `<configuration><appender name="out" class="ch.qos.logback.core.ConsoleAppender"><encoder><pattern>%msg%n</pattern></encoder></appender>
      <root level="INFO"><appender-ref ref="out"/></root></configuration>`,
  )
  const properties = {
    'cassandra.config': `file:${directory}/cassandra.yaml`,
    'cassandra.storagedir': `${directory}/data`,
    'cassandra-foreground': 'yes',
    'cassandra.skip_wait_for_gossip_to_settle': 0,
    'cassandra.superuser_setup_delay_ms': 0,
    'cassandra.shutdown_announce_in_ms': 0,
    'logback.configurationFile': 'logback.xml',
    // The tests make many tables, and would wait for a flush after each.
    ...(!secured &&
      !forBench && { 'cassandra.unsafesystem': true, 'cassandra.test.flush_local_schema_changes': false }),
  }
  const lib = join(homeOf('cassandra'), 'lib')
  const args = [
    ...jvmFlags('768m', forBench),
    ...openedPackages.map((name) => `--add-opens=${name}=ALL-UNNAMED`),
    ...Object.entries(properties).map(([name, value]) => `-D${name}=${value}`),
    ...[`-javaagent:${lib}/jamm.jar`, '-cp', `${lib}/*`, 'org.apache.cassandra.service.CassandraDaemon'],
  ]
  let ready = secured ? /^(?=.*Startup complete)(?=.*Created default superuser)/s : /Startup complete/
  const server = await restartable(directory, () => startDaemon(findJava(), args, as, ready, 'SIGKILL'))
  ready = /Startup complete/
  return {
    ...server,
    certificate,
    url: `cassandra://${secured ? 'cassandra:cassandra@' : ''}127.0.0.1:${port}`,
  }
}

const searchServers = {
  elasticsearch: {
    main: 'org.elasticsearch.bootstrap.Elasticsearch',
    prefix: 'es',
    settings: (port) => ({ 'transport.tcp.port': port }),
  },
  opensearch: {
    main: 'org.opensearch.bootstrap.OpenSearch',
    prefix: 'opensearch',
    settings: (port) => ({ 'transport.port': port }),
  },
}

export async function startSearchServer(name, { forBench = false, settings = {} } = {}) {
  // It refuses to run as root, and another user may not reach the cache.
  const { directory, as } = serverDirectory('nobody')
  cpSync(homeOf(name), directory, { recursive: true })
  if (as.uid) execFileSync('chown', ['-R', `${as.uid}`, directory])
  const { main, prefix, settings: own } = searchServers[name]
  const port = await freePort()
  const all = {
    'network.host': '127.0.0.1',
    'http.port': port,
    'discovery.type': 'single-node',
    'cluster.routing.allocation.disk.threshold_enabled': false,
    ...own(await freePort()),
    ...settings,
  }
  const args = [
    ...jvmFlags('512m', forBench),
    ...[`-D${prefix}.path.home=${directory}`, '-Dlog4j2.disable.jmx=true', '-cp', 'lib/*'],
    ...(name === 'opensearch' ? [`-Dopensearch.path.conf=${directory}/config`] : []),
    main,
    ...Object.entries(all).map(([setting, value]) => `-E${setting}=${value}`),
  ]
  const url = `http://127.0.0.1:${port}`
  const server = await restartable(directory, async () => {
    const stop = await startDaemon(findJava(), args, as, /recovered \[\d+\] indices/, 'SIGKILL')
    await waitFor(name, () =>
      fetch(`${url}/_cluster/health?wait_for_status=yellow`).then(
        ({ ok }) => ok,
        () => false,
      ),
    )
    return stop
  })
  return { ...server, url }
}
