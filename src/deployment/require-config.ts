import type { Config } from '../formats/config/settings'
import { CtlError } from '../support/errors'
import type { Deployment } from './deployment'

export function noConfig(): CtlError {
  return new CtlError('no_config', 'That needs a config file. Give --config mongooseim.toml.')
}

export function requireConfig({ config }: Deployment): Config {
  if (!config) throw noConfig()
  return config
}
