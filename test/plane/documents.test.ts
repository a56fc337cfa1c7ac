import fc from 'fast-check'
import { expect, test } from 'vitest'
import { post } from '../harness/http'
import { Operator } from '../harness/operator'

const condition = fc.constantFrom('$yes', '$no', 'true', 'false')
const someDirectives = fc.oneof(
  { weight: 3, arbitrary: fc.constant('') },
  condition.map((value) => `@skip(if: ${value})`),
  condition.map((value) => `@include(if: ${value})`),
)

/** `field` gives a field's head and its own selection. Some of them stand in fragments. */
function selection(field) {
  const plain = fc
    .tuple(field, someDirectives)
    .map(([[head, inner = ''], when]) => `${head} ${when} ${inner}`)
  const inFragment = fc.tuple(plain, someDirectives).map(([inner, when]) => `... ${when} { ${inner} }`)
  return fc
    .array(fc.oneof({ weight: 3, arbitrary: plain }, inFragment), { minLength: 1, maxLength: 3 })
    .map((fields) => `{ ${fields.join(' ')} }`)
}

const withSelection = (head, field) => selection(field).map((inner) => [head, inner])
const userField = fc.constantFrom(['exist'], ['message'], ['again: exist'], ['__typename'], ['...User'])
const accountField = fc.oneof(
  fc.constantFrom(['countUsers(domain: $domain)'], ['failing: countUsers(domain: "nowhere")']),
  withSelection('checkUser(user: "Alice@LocalHost")', userField),
)
const bodies = selection(withSelection('account', accountField))
const documents = fc
  .oneof(
    bodies,
    bodies.map((body) => body.replace(/@\w+\(.*?\)/g, '')),
  )
  .map((body) => {
    const types = { yes: 'Boolean!', no: 'Boolean!', domain: 'DomainName!' }
    const used = Object.entries(types).filter(([name]) => body.includes(`$${name}`))
    const variables = used.length > 0 ? `(${used.map(([name, type]) => `$${name}: ${type}`).join(', ')})` : ''
    const fragment = body.includes('...User') ? 'fragment User on CheckUserPayload { exist }' : ''
    return `query${variables} ${body} ${fragment}`
  })

test('the server answers a document alike before and after it caches it', async () => {
  const operator = new Operator()
  await operator.ask('account registerUser --domain localhost --username alice --password pw')
  const { url } = await operator.serve()
  const variables = { yes: true, no: false, domain: 'LOCALHOST' }
  await fc.assert(
    fc.asyncProperty(documents, async (query) => {
      const ask = () => post(url, query, { variables })
      const [first, cached] = [await ask(), await ask()]
      expect(first.status).toBe(200)
      expect(cached.text).toBe(first.text)
    }),
    { numRuns: 300 },
  )
})
