import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { makeCertificate } from './certificates'
import { atCleanup, scratchDirectory } from './cleanup'
import { findProgram, freePort, startDaemon } from './processes'

export const SUFFIX = 'dc=corp,dc=example'

export function entry(dn, attributes) {
  const lines = Object.entries({ dn: [dn, SUFFIX].filter(Boolean).join(), ...attributes }).flatMap(
    ([name, values]) => [values].flat().map((value) => `${name}:: ${Buffer.from(value).toString('base64')}`),
  )
  return `${lines.join('\n')}\n`
}

export const unit = (ou) => entry(`ou=${ou}`, { objectClass: 'organizationalUnit', ou })

export const person = (cn, parent, more) =>
  entry(`cn=${cn},${parent}`, { objectClass: 'inetOrgPerson', cn, sn: cn, userPassword: `pw-${cn}`, ...more })

/** A search returns at most 500 entries. Only cn=reader may page past that; cn=capped may not. */
export async function startSlapd(entries) {
  const directory = scratchDirectory()
  const [port, tlsPort] = [await freePort(), await freePort()]
  const { cert, key } = makeCertificate(directory, 'ldap', 'IP:127.0.0.1')
  const config = join(directory, 'slapd.conf')
  mkdirSync(join(directory, 'data'))
  writeFileSync(
    config,
    [
      ...['core', 'cosine', 'inetorgperson'].map((name) => `include /etc/ldap/schema/${name}.schema`),
      ...[
        'modulepath /usr/lib/ldap',
        'moduleload back_mdb',
        `TLSCertificateFile ${cert}`,
        `TLSCertificateKeyFile ${key}`,
      ],
      // As Active Directory does, it takes a name without a password for an anonymous bind.
      ...[
        'allow bind_anon_dn',
        'sizelimit 500',
        'database mdb',
        'maxsize 100000000',
        `suffix "${SUFFIX}"`,
        `directory ${directory}/data`,
      ],
      'index objectClass eq',
      `limits dn.exact="cn=reader,ou=services,${SUFFIX}" size.prtotal=unlimited`,
      ...['access to attrs=userPassword by anonymous auth', 'access to * by users read by * none'],
    ].join('\n'),
  )
  const root = entry('', { objectClass: ['dcObject', 'organization'], dc: 'corp', o: 'corp' })
  const input = [
    root,
    unit('services'),
    person('reader', 'ou=services'),
    person('capped', 'ou=services'),
    ...entries,
  ].join('\n')
  execFileSync(findProgram('slapadd'), ['-q', '-f', config], { input, stdio: 'pipe' })
  const urls = `ldap://127.0.0.1:${port} ldaps://127.0.0.1:${tlsPort}`
  atCleanup(await startDaemon('slapd', ['-f', config, '-h', urls, '-d', 'none'], {}, /slapd starting/))
  return { port, tlsPort, cert }
}
