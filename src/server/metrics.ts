import { Counter, Gauge, Histogram, Registry } from 'prom-client'
import type { Call } from '../deployment/call'
import type { CommandOutcome } from '../plane/runner'
import { codeOf } from '../support/errors'
import { clusterHealth } from '../topics/cets/health'

/** The archive jobs, and the field of their step that counts messages. */
const archiveWork: Record<string, string> = {
  'mam.convertStep': 'changed',
  'mam.exportBlock': 'messages',
  'mam.exportStep': 'lines',
  'mam.importBlock': 'changed',
  'mam.importLines': 'changed',
  'mam.migrateSendersStep': 'changed',
  'mam.purgeKept': 'messages',
  'mam.purgeStep': 'messages',
  'mam.verifyStep': 'examined',
}
const HEALTH_FRESH_FOR_MS = 10_000

/** Every label comes from the schema or from our own error codes, never from a caller. */
export class Metrics {
  readonly registry = new Registry()
  private readonly calls = this.counter('ctl_calls_total', 'Commands that were run.', 'operation')
  private readonly errors = this.counter('ctl_errors_total', 'Commands that failed.', 'operation', 'code')
  private readonly refusals = this.counter('ctl_refusals_total', 'Requests of which nothing was run.', 'code')
  private readonly slots = this.counter('ctl_upload_slots_total', 'Upload slots that were given out.')
  private readonly messages = this.counter(
    'ctl_archive_messages_total',
    'Messages that archive jobs have handled.',
    'operation',
  )
  private readonly healthy = this.gauge(
    'ctl_cluster_healthy',
    '1 if `cets health` has no findings, and else 0.',
  )
  private readonly findings = this.gauge('ctl_cluster_findings', 'The findings of `cets health`.', 'code')
  private readonly memory = this.gauge('process_resident_memory_bytes', 'Resident memory, in bytes.')
  private readonly latency = new Histogram({
    name: 'ctl_call_duration_seconds',
    help: 'How long commands took.',
    labelNames: ['operation'],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers: [this.registry],
  })
  private healthAskedAt = Number.NEGATIVE_INFINITY
  private healthRead: Promise<void> = Promise.resolve()

  readonly contentType = this.registry.contentType

  observe({ name: operation, outcome, seconds, result }: CommandOutcome): void {
    this.calls.inc({ operation })
    this.latency.observe({ operation }, seconds)
    if (outcome !== 'ok') this.errors.inc({ operation, code: outcome })
    else if (operation === 'httpUpload.getUrl') this.slots.inc()
    else if (operation in archiveWork) {
      const handled = Reflect.get(Object(result), archiveWork[operation] as string)
      this.messages.inc({ operation }, Array.isArray(handled) ? handled.length : handled)
    }
  }

  refused(code: string): void {
    this.refusals.inc({ code })
  }

  async text(call: Call): Promise<string> {
    if (performance.now() - this.healthAskedAt > HEALTH_FRESH_FOR_MS) {
      this.healthAskedAt = performance.now()
      this.healthRead = this.readHealth(call)
    }
    await this.healthRead
    this.memory.set(process.memoryUsage.rss())
    return this.registry.metrics()
  }

  private async readHealth(call: Call): Promise<void> {
    const codes = await clusterHealth(call).then(
      ({ findings }) => findings.map(({ code }) => code),
      (error) => (codeOf(error) === 'deps_not_loaded' ? undefined : ['discovery_failing']),
    )
    if (!codes) return this.registry.removeSingleMetric('ctl_cluster_healthy')
    this.healthy.set(Number(codes.length === 0))
    this.findings.reset()
    for (const code of codes) this.findings.inc({ code })
  }

  private counter(name: string, help: string, ...labelNames: string[]): Counter {
    return new Counter({ name, help, labelNames, registers: [this.registry] })
  }

  private gauge(name: string, help: string, ...labelNames: string[]): Gauge {
    return new Gauge({ name, help, labelNames, registers: [this.registry] })
  }
}
