import type { TableReader } from '../rows'
import { bareJidOf, userKey, xmlOf } from './values'

const searched = 'fn family given middle nickname bday ctry locality email orgname orgunit'.split(' ')

export const vcard: TableReader = {
  fields: ['us', 'vcard'],
  ownerOf: bareJidOf,
  entriesOf: (field, owner) => [
    { table: 'vcard', key: userKey(owner), values: { vcard: xmlOf(field('vcard')) } },
  ],
}

/** Each field is there as it was typed, and in lower case under its name with an `l` before it. */
export const vcardSearch: TableReader = {
  fields: ['us', 'user', 'luser', ...searched.flatMap((name) => [name, `l${name}`])],
  ownerOf: bareJidOf,
  entriesOf(field, { user, domain }) {
    const columns = searched.flatMap((name) => [
      [name, field(name).text()],
      [`l${name}`, field(`l${name}`).listedText()],
    ])
    return [
      {
        table: 'vcard_search',
        key: { server: domain, lusername: user },
        values: { username: bareJidOf(field('user')).user, ...Object.fromEntries(columns) },
      },
    ]
  },
}
