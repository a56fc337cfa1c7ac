export const mnesiaResolvers = {}
