/** Makes a property of `target` that is worked out when it is first read. A failure is thrown at each read. */
export function defineLazily(target: object, key: PropertyKey, compute: () => unknown): void {
  Object.defineProperty(target, key, {
    configurable: true,
    enumerable: true,
    get() {
      const value = compute()
      Object.defineProperty(target, key, { value })
      return value
    },
  })
}

/** An object of such properties, so that a broken section of the config fails only those who read it. */
export function lazily<Fields extends object>(recipes: { [Key in keyof Fields]: () => Fields[Key] }): Fields {
  const fields = {} as Fields
  for (const key of Object.keys(recipes) as (keyof Fields)[]) defineLazily(fields, key, recipes[key])
  return fields
}
