// Keeps a command from costing a new pre-bundle. Vite makes one whenever the names of the plugins have changed.
import { createHash } from 'node:crypto'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import type { DevEnvironment, Plugin, ResolvedConfig } from 'vite'
import { textOf } from '../memo/location.js'

const LOCK_PLUGIN = 'vite:command-lock'

function leave(plugins: readonly Plugin[], plugin: Plugin): void {
  if (plugins.includes(plugin)) (plugins as Plugin[]).splice(plugins.indexOf(plugin), 1)
}

/** A command's own plugin, which leaves the config once that is resolved. */
export function unseen(
  plugin: Omit<Plugin, 'configResolved'> & { configResolved?: (config: ResolvedConfig) => void },
): Plugin {
  const leaving: Plugin = {
    ...plugin,
    configResolved(config) {
      leave(config.plugins, leaving)
      plugin.configResolved?.(config)
    },
  }
  return leaving
}

/** From 8.4, the `vite` command adds a plugin. This has its name, unless the pre-bundle came from a start without it. */
export function asViteCommand(): Plugin[] {
  const home = dirname(createRequire(import.meta.url).resolve('vite/package.json'))
  if (!textOf(join(home, 'dist/node/cli.js'))?.includes(`name: "${LOCK_PLUGIN}"`)) return []
  const plugin: Plugin = {
    name: LOCK_PLUGIN,
    configureServer({ config, environments }) {
      const stored = textOf(join(config.cacheDir, 'deps/_metadata.json'))
      if (!stored?.includes(`"configHash": "${hashWithoutLock(environments.client)}"`)) return
      for (const environment of Object.values(environments)) leave(environment.config.plugins, plugin)
    },
  }
  return [plugin]
}

/** Vite does not export its hash of a config. If this one ever parts from it, the plugin just stays. */
function hashWithoutLock({ config }: DevEnvironment): string {
  const { include, exclude, rolldownOptions } = config.optimizeDeps
  const { plugins: _, onLog: _log, onwarn: _warn, checks: _checks, ...options } = rolldownOptions ?? {}
  const sorted = (names?: string[]): string[] | undefined => names && [...new Set(names)].toSorted()
  const hashed = {
    define: config.keepProcessEnv ? null : process.env.NODE_ENV || config.mode,
    root: config.root,
    tsconfig: config.tsconfig,
    resolve: config.resolve,
    assetsInclude: config.assetsInclude,
    plugins: config.plugins.map(({ name }) => name).filter((name) => name !== LOCK_PLUGIN),
    optimizeDeps: {
      include: sorted(include),
      exclude: sorted(exclude),
      rolldownOptions: { ...options, output: { ...options.output, plugins: undefined } },
    },
    optimizeDepsPluginNames: Reflect.get(config, 'optimizeDepsPluginNames'),
  }
  const json = JSON.stringify(hashed, (_key, it) =>
    typeof it === 'function' || it instanceof RegExp ? String(it) : it,
  )
  return createHash('sha256').update(json).digest('hex').slice(0, 8)
}
