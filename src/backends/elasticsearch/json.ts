// A message's id does not fit a JavaScript number, and JSON.parse would round it.

/** Inside a string its quotes would be escaped, so this finds only the field. */
const ID_FIELD = /("mam_id"\s*:\s*)(-?\d+)(?=\s*[,}])/g

/** Gives each `mam_id` as a string. */
export function parseJson<Value>(text: string): Value {
  return JSON.parse(text.replace(ID_FIELD, '$1"$2"'))
}

/** Writes a bigint as a number, with all its digits. */
export function writeJson(value: unknown): string {
  if (typeof value === 'bigint') return `${value}`
  if (Array.isArray(value)) return `[${value.map(writeJson).join()}]`
  if (typeof value !== 'object' || value === null) return JSON.stringify(value)
  const fields = Object.entries(value).filter(([, each]) => each !== undefined)
  return `{${fields.map(([name, each]) => `${JSON.stringify(name)}:${writeJson(each)}`).join()}}`
}
