import { execFileSync } from 'node:child_process'
import { join } from 'node:path'

/** A self-signed certificate, which is its own CA. */
export function makeCertificate(directory, name, altNames = 'DNS:localhost', as = {}) {
  const [cert, key] = [join(directory, `${name}.crt`), join(directory, `${name}.key`)]
  const request = 'req -x509 -newkey rsa:2048 -nodes -days 2'.split(' ')
  const subject = ['-subj', `/CN=${name}`, '-addext', `subjectAltName=${altNames}`]
  execFileSync('openssl', [...request, ...subject, '-keyout', key, '-out', cert], { ...as, stdio: 'ignore' })
  return { cert, key }
}
