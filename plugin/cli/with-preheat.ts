// Adds preheat() to a config that lacks it. Vite's command takes no plugin, so it is given a config that loads the project's.
import { join, resolve, sep } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { ConfigEnv, InlineConfig, Plugin, UserConfig } from 'vite'
import { unseen } from '../command/pre-bundle.js'
import { flatten } from '../command/project.js'
import { SETTINGS } from '../handshake.js'

/** `dist/with-preheat.config.mjs` exports what it finds here (see rolldown.config.ts). */
const CONFIG = Symbol.for('preheat.config')

interface Source {
  /** Vite's folder. */
  home: string
  root: string
  config: string | undefined
  /** `--configLoader`. */
  loader: string | undefined
}

/** Gives the file for `--config`. */
export function configWithPreheat({ home, root, config, loader }: Source): string {
  async function load(env: ConfigEnv): Promise<UserConfig> {
    const vite: typeof import('vite') = await import(pathToFileURL(join(home, 'dist/node/index.js')).href)
    const { default: preheat } = await import('../index.js')
    const configLoader = loader as InlineConfig['configLoader']
    const loaded = await vite.loadConfigFromFile(env, config, root, undefined, undefined, configLoader)
    const { plugins = [], ...own } = loaded?.config ?? {}
    const isThere = (await flatten(plugins)).some((plugin) => SETTINGS in plugin)
    return { ...own, plugins: [ownFile(loaded?.path, loaded?.dependencies ?? []), ...plugins, !isThere && preheat()] }
  }
  Reflect.set(globalThis, CONFIG, load)
  return join(import.meta.dirname, 'with-preheat.config.mjs')
}

/** Plugins see the project's config as the config, and an edit of it restarts the server. */
function ownFile(configFile: string | undefined, dependencies: string[]): Plugin {
  return unseen({
    name: 'preheat:own-config',
    enforce: 'pre',
    config: { order: 'pre', handler: (config) => void Object.assign(config, { configFile }) },
    configResolved(config) {
      const configFileDependencies = dependencies.map((file) => resolve(file).replaceAll(sep, '/'))
      Object.assign(config, { configFile, configFileDependencies })
    },
  })
}
