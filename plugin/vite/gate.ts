// Keeps Preheat's plugins out of a Vite that they cannot work in, and says why.
import type { Plugin, ResolvedConfig } from 'vite'
import { Log } from '../log.js'
import { closingHooks } from './closing.js'
import { writeCompileCacheAtRest } from './compile-cache.js'
import { bind, copyObstacle, runningVite } from './running.js'

/** `plugin`, which now applies only where `holds`. */
export function onlyIf(holds: () => boolean, plugin: Plugin): Plugin {
  const { apply } = plugin
  plugin.apply = (config, env) =>
    holds() && (typeof apply === 'function' ? apply(config, env) : !apply || apply === env.command)
  return plugin
}

export const hasUsableVite = (): boolean => !copyObstacle(runningVite())

/** It binds the imports from 'vite' before any other hook of Preheat's runs, and undoes all patches at the end. */
export const bindingPlugin = (): Plugin => ({
  name: 'preheat:vite',
  enforce: 'pre',
  ...closingHooks(),
  config: {
    order: 'pre',
    async handler() {
      const copy = runningVite()
      if (copy) await bind(copy)
    },
  },
  configureServer() {
    if (process.env.PREHEAT !== '0' && hasUsableVite()) writeCompileCacheAtRest()
  },
})

/** It takes the place of the plugins that do not apply. */
export function asidePlugin(): Plugin {
  let reason: string | undefined
  let config: ResolvedConfig
  const tell = (): void => stepAside(config, process.env.PREHEAT === '0' ? TURNED_OFF : reason!)
  return {
    name: 'preheat:aside',
    apply: () => Boolean((reason = copyObstacle(runningVite()))),
    configResolved: (resolved) => void (config = resolved),
    configureServer: tell,
    buildStart: () => (config.command === 'build' && process.env.PREHEAT !== '0' ? tell() : undefined),
  }
}

export const TURNED_OFF = 'PREHEAT=0 is set'

/** Tools such as VitePress and Vitest start Vite several times in a run. */
const told = new Set<string>()

/** For a reason that holds as long as the process. */
export function stepAside({ logger, logLevel, plugins }: ResolvedConfig, reason: string): void {
  if (told.has(reason)) return
  told.add(reason)
  const has = (pattern: RegExp): boolean => plugins.some(({ name }) => pattern.test(name))
  // These two turn Vite's log down themselves, and their users would never learn why nothing is faster.
  const isMuted = logLevel !== 'silent' && (has(/^vitest(?::|$)/) || (logLevel === 'warn' && has(/^vitepress$/)))
  if (isMuted && reason !== TURNED_OFF) process.stderr.write(`[preheat] stepping aside: ${reason}\n`)
  else new Log(logger).stepAside(reason)
}
