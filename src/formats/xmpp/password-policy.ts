export type HashName = 'sha' | 'sha224' | 'sha256' | 'sha384' | 'sha512'

export interface PasswordPolicy {
  format: 'scram' | 'plain'
  hashes: HashName[]
  iterations: number
}
