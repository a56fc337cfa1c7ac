// The options that MUC Light rooms have, by the config, and their values as SQL holds them.
import * as z from 'zod/mini'
import type { Term } from '../erlang/term'
import { Unreadable } from '../xmpp/payload-limits'
import type { LightRoomOption } from './rows'

const configSchema = z.array(
  z.object({
    field: z.string(),
    internal_key: z.optional(z.string()),
    string_value: z.optional(z.string()),
    integer_value: z.optional(z.union([z.number(), z.bigint()])),
    float_value: z.optional(z.number()),
  }),
)

const usual = [
  { field: 'roomname', string_value: 'Untitled' },
  { field: 'subject', string_value: '' },
]

/** As Erlang's `float_to_binary`. */
const floatText = (value: number) => value.toExponential(20).replace(/(e[+-])(\d)$/, '$10$2')

export function optionText(value: Term): string {
  if (value.is('float')) return floatText(value.float())
  return value.is('integer') ? `${value.integer()}` : value.text()
}

/** From `modules.mod_muc_light.config_schema`. */
export function lightRoomOptions(configured: unknown = usual): LightRoomOption[] {
  const { data } = configSchema.safeParse(configured)
  if (!data) throw new Unreadable('modules.mod_muc_light.config_schema in the config is not valid')
  return data.map(({ field, internal_key, string_value, integer_value, float_value }) => ({
    field,
    key: internal_key ?? field,
    byDefault: float_value === undefined ? `${string_value ?? integer_value ?? ''}` : floatText(float_value),
  }))
}
