import { isEnumType, isInputObjectType, isObjectType, isRequiredArgument } from 'graphql'

/**
 * Each thing that a script may rely on, as one line. Brackets say that it may be left out.
 * @param {Record<string, import('@oclif/core').Command.Class>} commands
 * @param {import('graphql').GraphQLSchema} schema
 */
export function publicInterface(commands, schema) {
  const lines = []
  for (const [id, { flags, args }] of Object.entries(commands)) {
    const command = `ctl ${id.replace(':', ' ')}`
    lines.push(command)
    const inputs = [
      ...Object.entries(flags).map(([name, flag]) => ({ name: `--${name}`, input: flag })),
      ...Object.values(args).map((arg, index) => ({ name: `$${index + 1}`, input: arg })),
    ]
    for (const { name, input } of inputs) {
      lines.push(`${command} ${input.required ? name : `[${name}]`}`)
      if ('options' in input)
        lines.push(...(input.options ?? []).map((value) => `${command} ${name}=${value}`))
    }
  }
  for (const type of Object.values(schema.getTypeMap()).filter(({ name }) => !name.startsWith('__'))) {
    if (isEnumType(type)) lines.push(...type.getValues().map(({ name }) => `${type}.${name}`))
    if (!isObjectType(type) && !isInputObjectType(type)) continue
    for (const field of Object.values(type.getFields())) {
      lines.push(`${type}.${field.name}: ${field.type}`)
      for (const argument of 'args' in field ? field.args : []) {
        const text = `${argument.name}: ${argument.type}`
        lines.push(`${type}.${field.name}(${isRequiredArgument(argument) ? text : `[${text}]`})`)
      }
    }
  }
  return lines
}
