/** The first byte of an encoded term. */
export const VERSION = 131

/** The tags of Erlang's external term format that data uses. */
export const Tag = {
  float: 70,
  bitBinary: 77,
  compressed: 80,
  smallInteger: 97,
  integer: 98,
  oldFloat: 99,
  atom: 100,
  smallTuple: 104,
  largeTuple: 105,
  nil: 106,
  byteList: 107,
  list: 108,
  binary: 109,
  smallBig: 110,
  largeBig: 111,
  smallAtom: 115,
  map: 116,
  utf8Atom: 118,
  smallUtf8Atom: 119,
} as const

/** Pids, ports and references: the name of a node, and then this many bytes. */
export const bytesAfterNode: Record<number, number> = { 88: 12, 89: 8, 101: 5, 102: 5, 103: 9, 120: 12 }

/** Values of a running node, which ctl only passes over. */
export const RuntimeTag = { reference: 90, closure: 112, exportedFunction: 113, oldReference: 114 } as const
