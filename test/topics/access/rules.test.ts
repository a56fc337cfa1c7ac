import { execFileSync } from 'node:child_process'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { globToPcre, matchesPcre, Untranslatable } from '../../../src/topics/access/pcre'
import { fixturePath } from '../../harness/fixtures'
import { Operator } from '../../harness/operator'
import { available } from '../../harness/suites'

const operator = new Operator().configure(`
  [general]
  hosts = ["a.test", "b.test"]
  [shaper.slow]
  max_rate = 1000
  [acl]
  local = [{}]
  admin = [{user = "Root"}, {match = "all", user_glob = "ops-?*", server_regexp = "\\\\.corp\\\\z"}]
  hosted = [{match = "any_hosted_domain"}]
  phone = [{resource_regexp = "^[[:digit:]]+$"}]
  odd = [{user = "x", user_regexp = "^x++$"}]
  [access]
  c2s = [{acl = "typo", value = "deny"}, {acl = "all", value = "allow"}]
  configure = [{acl = "admin", value = "allow"}]
  sessions = [{acl = "phone", value = 1}, {acl = "local", value = 10}]
  shaper = [{acl = "hosted", value = "slow"}]
  unclear = [{acl = "odd", value = "allow"}]
  [[host_config]]
  host = "b.test"
  acl.admin = [{user = "boss"}]
  access.c2s = [{acl = "admin", value = "deny"}]
  access.sessions = [{acl = "all", value = 99}]
`)

test.each([
  [
    'root@a.test --rule configure',
    { value: 'allow', clause: 1, acl: 'admin', pattern: '{match = "current_domain", user = "Root"}' },
  ],
  ['boss@a.test --rule configure', { value: 'deny', clause: null }],
  ['boss@b.test --rule configure', { value: 'allow' }],
  ['root@b.test --rule c2s', { value: 'deny', clause: 2 }],
  ['ann@b.test --rule c2s', { value: 'allow', clause: 3, acl: 'all' }],
  ['ann@b.test/42 --rule sessions', { value: 1 }],
  ['ann@b.test/x --rule sessions', { value: 10, acl: 'local' }],
  ['ann@a.test --rule sessions --domain b.test', { value: 99 }],
  ['ops-1@hq.corp --rule configure --domain a.test', { value: 'allow' }],
  ['ops-@hq.corp --rule configure --domain a.test', { value: 'deny' }],
  ['ann@b.test --rule shaper --domain a.test', { value: 'slow', maxRate: 1000 }],
  ['ann@c.test --rule shaper --domain a.test', { value: 'deny' }],
  ['y@a.test --rule unclear', { value: 'deny' }],
  ['ann@a.test --rule c2z', { value: 'deny', explanation: expect.stringContaining('Did you mean c2s?') }],
])('access check --user %s', async (flags, verdict) => {
  expect(await operator.ask(`access check --user ${flags}`)).toMatchObject(verdict)
})

test.each([
  ['admin1@localhost --rule r_regexp', 'allow'],
  ['bot7@localhost --rule r_glob', 'allow'],
  ['ann@localhost/laptop --rule r_resource', 'allow'],
  ['ann@localhost/Laptop --rule r_resource', 'deny'],
  ['ann@localhost --rule r_class', 'deny'],
  ['42@localhost --rule r_class', 'allow'],
])('capitals in a condition are lowered, as on the server: %s gives %s', async (flags, value) => {
  const reader = new Operator({ CTL_CONFIG: fixturePath('inputs/acl-nodeprep.toml') })
  expect(await reader.ask(`access check --user ${flags}`)).toMatchObject({
    value,
    explanation: expect.stringContaining(value === 'allow' ? 'The server reads' : 'No clause'),
  })
})

test('a rule that hangs on an expression that is not translated is reported, not judged', async () => {
  expect(await operator.run('access check --user x@a.test --rule unclear')).toMatchObject({
    exit: 1,
    code: 'unsupported_regexp',
  })
  const verdicts = await operator.ask('access list --user x@a.test')
  expect(verdicts.map(({ rule, value }) => `${rule} ${value}`)).toEqual([
    'c2s allow',
    'configure deny',
    'sessions 10',
    'shaper slow',
    'unclear null',
  ])
})

test.each([
  ['a?c', 'abc', true],
  ['a.c', 'abc', false],
  ['[!a]*', 'bx', true],
  ['[!a]*', 'ax', false],
  ['[^a]', 'a', true],
  ['a+', 'a+', true],
  ['?', 'é', false],
])('the glob %s on %s is %s', (glob, subject, matches) =>
  expect(matchesPcre(globToPcre(glob), subject)).toBe(matches),
)

test.skipIf(!available.erlang)("whatever is judged is judged as Erlang's PCRE does", () => {
  const pieces =
    String.raw`a b B é 1 - . ^ $ | ( ) (?: (?! (?i) (?> * + ? {2} {1,2} {,2} { } [ ] [^ [a-c] [:alpha:] [[:upper:]] \w \W \d \s \b \A \z \Z \h \Q \1 \. \- \e \x41`.split(
      ' ',
    )
  const pattern = fc
    .array(fc.constantFrom(...pieces), { minLength: 1, maxLength: 5 })
    .map((parts) => parts.join(''))
  const subject = fc.string({ unit: fc.constantFrom(...'abBAéÉ1-. ]{}z'), maxLength: 4 })
  const judged = fc
    .sample(fc.tuple(pattern, subject), 40_000)
    .filter((pair) => !(matchesPcre(...pair) instanceof Untranslatable))
  const script = operator.write(
    'match.escript',
    `#!/usr/bin/env escript
    -mode(compile).
    main([File]) ->
      {ok, Text} = file:read_file(File),
      io:put_chars([answer(binary:split(Line, <<"\\t">>)) || Line <- binary:split(Text, <<"\\n">>, [global])]).
    answer([Pattern, Subject]) -> case catch re:run(Subject, Pattern, [{capture, none}]) of match -> $1; _ -> $0 end.\n`,
  )
  const answers = execFileSync(
    'escript',
    [script, operator.write('cases', judged.map((pair) => pair.join('\t')).join('\n'))],
    { encoding: 'utf8' },
  )
  expect(judged.length).toBeGreaterThan(5000)
  expect(
    judged.filter((pair, index) => matchesPcre(...pair) !== (answers[index] === '1')).slice(0, 20),
  ).toEqual([])
})
