import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, openSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { CTL } from '../test/harness/operator'

export interface BenchOptions {
  /** MongooseIM's sender-JID script. */
  peer?: string
}

export interface Run {
  seconds: number
  megabytes: number
}

export interface RunOptions {
  stdin?: string
  stdout?: string
  env?: Record<string, string>
}

/** Times a whole process, start-up included. Throws if it fails. */
export async function timeProcess(command: string[], { stdin, stdout, env }: RunOptions = {}): Promise<Run> {
  const files = [openSync(stdin ?? '/dev/null', 'r'), openSync(stdout ?? '/dev/null', 'w')]
  const [program = '', ...args] = command
  const started = performance.now()
  const child = spawn(program, args, {
    stdio: [...files, 'pipe', 'pipe'],
    env: { PATH: process.env.PATH, ...env },
  })
  const [stderr, peak, [exit]] = await Promise.all([
    text(child.stdio[2] as Readable),
    text(child.stdio[3] as Readable),
    once(child, 'close'),
  ])
  const seconds = (performance.now() - started) / 1000
  files.forEach(closeSync)
  if (exit !== 0) throw new Error(`${command.join(' ')} exited with ${exit}\n${stderr}`)
  return { seconds, megabytes: Math.round((Number(peak) * 1024) / 1e6) }
}

export function timeCtl(args: string[], options?: RunOptions): Promise<Run> {
  return timeProcess([process.execPath, '--require', resolve('bench/peak-memory.cjs'), CTL, ...args], options)
}

export async function median(count: number, run: () => Promise<Run>): Promise<Run> {
  const runs: Run[] = []
  while (runs.length < count) runs.push(await run())
  const { seconds } = runs.sort((a, b) => a.seconds - b.seconds)[count >> 1] as Run
  return { seconds, megabytes: Math.max(...runs.map(({ megabytes }) => megabytes)) }
}

export async function secondsFor(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now()
  await work()
  return (performance.now() - started) / 1000
}

export function perSecond(count: number, seconds: number): string {
  return `${Math.round(count / seconds).toLocaleString('en-US')}/s`
}

export function atLeast(value: number, target: number, unit: string): string {
  return `${value.toFixed(1)}${unit} (target ${target}${unit} or more: ${value >= target ? 'met' : 'MISSED'})`
}

export function atMost(value: number, target: number, unit: string): string {
  return `${Number(value.toFixed(1))}${unit} (target ${target}${unit} or less: ${value <= target ? 'met' : 'MISSED'})`
}

export function report(what: string, ...figures: string[]): void {
  console.log(`  ${what}: ${figures.join('; ')}`)
}
