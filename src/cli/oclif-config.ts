import { join } from 'node:path'
import { Config, settings } from '@oclif/core'

class ConfigWithoutTheme extends Config {
  override async loadTheme(): Promise<undefined> {}
}

/** Only a list of commands needs `withCommands`: oclif takes longer to describe them all than one takes to run. */
export async function loadConfig({ withCommands = false } = {}): Promise<Config> {
  settings.enableAutoTranspile = false
  const pjson = require('../../package.json')
  const config = new ConfigWithoutTheme({
    // The bundle is in dist/.
    root: join(__dirname, '..'),
    pjson: withCommands ? pjson : { ...pjson, oclif: { ...pjson.oclif, commands: undefined } },
    userPlugins: false,
    ignoreManifest: true,
  })
  await config.load()
  return config
}
