// `vite build`: the bundler does its own work, and memoized hooks are replayed from the cache.
import type { Environment, Plugin, ResolvedConfig } from 'vite'
import { Log } from '../log.js'
import type { Settings } from '../settings.js'
import type { HookContext } from '../vite/internals.js'
import { patchesOf, type Patches } from '../vite/patches.js'
import { realHandlerOf, replaceHandler } from '../memo/real-hooks.js'
import { StyleResolutions } from '../styles/resolutions.js'
import { isStyleHook } from '../styles/css-hook.js'
import { isMemoized } from '../known/memoized-hooks.js'
import { Build } from './build.js'

/** One plugin object can take part in several builds, also at once. */
const builds = new WeakMap<Environment, Build>()

export function buildPlugin(settings: Settings): Plugin {
  const resolutions = new WeakMap<ResolvedConfig, StyleResolutions>()
  return {
    name: 'preheat:build',
    apply: (_, { command }) => command === 'build' && settings.cache !== false && process.env.PREHEAT !== '0',
    configResolved: {
      order: 'post',
      handler(config) {
        try {
          for (const plugin of config.plugins) intercept(plugin, settings, patchesOf(config))
          resolutions.set(config, new StyleResolutions(config, patchesOf(config)))
        } catch (error) {
          new Log(config.logger).stepAside(String(error).split('\n')[0]!)
        }
      },
    },
    buildStart() {
      const { environment } = this
      const recorded = resolutions.get(environment.getTopLevelConfig())
      // A watching build has a cache of its own, and plugins keep state from one of its rounds to the next.
      if (!recorded || environment.config.build.watch || builds.has(environment)) return
      const build = Build.open(environment, settings, recorded)
      if (build) builds.set(environment, build)
    },
    // Sass must be idle before Vite's own hook ends it.
    buildEnd: {
      order: 'pre',
      sequential: true,
      async handler() {
        const build = builds.get(this.environment)
        builds.delete(this.environment)
        await build?.close()
      },
    },
  }
}

function intercept(plugin: Plugin, { trust }: Settings, patches: Patches): void {
  const hooks = (['load', 'transform'] as const)
    .filter((hook) => isMemoized(plugin, hook, trust) || (hook === 'transform' && isStyleHook(plugin)))
    .map((hook) => [hook, realHandlerOf(plugin, hook)] as const)
  // Once another plugin has wrapped a stand-in, the plugin's own hook can be reached only from here.
  const isWrapped = (): boolean => hooks.some(([hook, real]) => realHandlerOf(plugin, hook) !== real)
  for (const [hook, real] of hooks)
    replaceHandler(
      plugin,
      hook,
      function (...parameters) {
        const build = builds.get((this as { environment: Environment } | undefined)?.environment as Environment)
        if (!build || isWrapped()) return real.apply(this, parameters)
        return build.call(plugin, hook, this as HookContext, parameters)
      },
      patches,
    )
}
