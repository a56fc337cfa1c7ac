/** RFC 3339 in UTC, with six decimals. */
export function formatMicroseconds(microseconds: bigint): string {
  const seconds = new Date(Number(microseconds / 1000n)).toISOString().slice(0, -5)
  return `${seconds}.${`${microseconds % 1_000_000n}`.padStart(6, '0')}Z`
}

/** MongooseIM's form for versions and generated ids: megaseconds, seconds and microseconds. */
export function timestampId(): string {
  const microseconds = Math.floor((performance.timeOrigin + performance.now()) * 1000)
  return `${microseconds}`.replace(/^(\d+)(\d{6})(\d{6})$/, '$1-$2-$3')
}
