// The bundler asks Vite's resolver about each bare import, on the main thread. A package of icons asks the same
// question ten thousand times, so the answers of one run are kept.
import { dirname, extname } from 'node:path'
import { normalizePath, type ResolvedConfig } from 'vite'
import type { Patches } from '../vite/patches.js'
import { isBare } from '../vite/urls.js'

export function memoizeResolutions(config: ResolvedConfig, patches: Patches): void {
  if (config.resolve.alias.some((alias) => alias.customResolver)) return
  patches.wrap(config, 'createResolver', (create) => (options) => {
    const resolve = create.call(config, options)
    // Vite makes these anew for each run, with a cache of packages that lasts as long.
    if (!options?.scan || options.asSrc !== false || !options.packageCache) return resolve
    const answers = new Map<string, Promise<string | undefined>>()
    return (specifier, importer, aliasOnly, ssr) => {
      const ask = (): Promise<string | undefined> => resolve(specifier, importer, aliasOnly, ssr)
      // In the project, a tsconfig may cover one file of a folder and not the next.
      if (!importer || !isBare(specifier) || !normalizePath(importer).includes('/node_modules/')) return ask()
      const key = [specifier, dirname(importer), extname(importer), aliasOnly, ssr].join('\n')
      return answers.get(key) ?? answers.set(key, ask()).get(key)!
    }
  })
}
