import type { Plugin, PluginOption, ResolvedConfig } from 'vite'
import { buildPlugin } from './build/plugin.js'
import { SETTINGS } from './handshake.js'
import { compatPlugins } from './compat/plugins.js'
import { envPlugins } from './env/plugins.js'
import { compilersPlugin } from './known/plugin.js'
import { resolvePluginOptions, type PreheatOptions } from './options.js'
import type { Settings } from './settings.js'
import { hotUpdate } from './dev/loaders/hot-updates.js'
import { serve, setUp, type Setup } from './dev/server.js'
import { asidePlugin, bindingPlugin, hasUsableVite, onlyIf } from './vite/gate.js'
import { configureVitest } from './vite/coverage.js'

export type { CompatOptions } from './compat/options.js'
export type { EnvOptions } from './env/options.js'
export type { CacheOptions, PackOptions, PreheatOptions } from './options.js'

/** Serves the app from a native pipeline, a persistent cache and packs. Its place among the plugins does not matter. */
export default function preheat(options: PreheatOptions = {}): PluginOption[] {
  const settings = resolvePluginOptions(options)
  return [
    ...[pipeline(settings), compilersPlugin(settings), buildPlugin(settings)].map((plugin) =>
      onlyIf(hasUsableVite, plugin),
    ),
    bindingPlugin(),
    asidePlugin(),
    ...envPlugins(settings.env),
    ...(settings.compat ? compatPlugins(settings.compat) : []),
  ]
}

function pipeline(settings: Settings): Plugin {
  // One plugin object can serve several servers, as the old and the new one during a restart.
  const setups = new WeakMap<ResolvedConfig, Setup>()
  const plugin: Plugin = {
    // Vite's `?v=` hash covers plugin names. A browser keeps such URLs for good, and must not mix
    // native modules that it kept with packed ones. No variable may change a name, which would cost a new pre-bundle.
    name: settings.packs ? 'preheat' : 'preheat:unpacked',
    apply: (_, { command, isPreview }) => command === 'serve' && !isPreview,
    configResolved(config) {
      if (process.env.PREHEAT !== '0') setups.set(config, setUp(config))
    },
    configureServer: {
      order: 'pre',
      handler: (server) => serve(server, settings, setups.get(server.config)),
    },
    hotUpdate,
    buildStart: {
      order: 'post',
      sequential: true,
      handler() {
        if (this.environment.name === 'client') setups.get(this.environment.getTopLevelConfig())?.start()
      },
    },
  }
  return Object.assign(plugin, { [SETTINGS]: settings, configureVitest })
}
