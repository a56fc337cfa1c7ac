/** The width of MongooseIM's name columns, in characters. */
export const MAX_NAME_LENGTH = 250

export function fitsNameColumn(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH || [...name].length <= MAX_NAME_LENGTH
}
