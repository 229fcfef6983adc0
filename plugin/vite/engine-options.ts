// Vite's resolved config, in the addon's terms.
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { ancestors } from '../memo/memo.js'
import type { EngineOptions } from '../native.js'
import type { Settings } from '../options.js'
import type { Environment } from './internals.js'
import type { Recipes } from './recipes.js'
import { joinUrl, PACK_FOLDER } from './urls.js'

export function engineOptions(
  { config }: Environment,
  { cache }: Settings,
  recipes: Recipes,
  runtimeName: string,
): EngineOptions {
  const { root, resolve: options } = config
  const prefix = joinUrl(config.base, PACK_FOLDER)
  const mode = config.isProduction ? 'production' : 'development'
  const dir = cache && (cache.dir ? resolve(root, cache.dir) : defaultCacheDir(root))
  return {
    root,
    cache: cache && dir ? { dir, maxSize: cache.maxSize, clear: Boolean(config.optimizeDeps.force) } : undefined,
    resolve: {
      alias: options.alias.map(({ find, replacement, customResolver }) => ({
        ...(typeof find === 'string' ? { find } : { find: find.source, flags: find.flags }),
        replacement: customResolver || typeof replacement !== 'string' ? undefined : replacement,
      })),
      conditions: [...options.conditions.map((name) => (name === 'development|production' ? mode : name)), 'import'],
      mainFields: [...options.mainFields, 'main'],
      extensions: options.extensions,
      dedupe: options.dedupe,
      preserveSymlinks: options.preserveSymlinks,
      tsconfigPaths: options.tsconfigPaths,
      tsconfig: typeof config.tsconfig === 'string' ? resolve(root, config.tsconfig) : undefined,
    },
    transform: { ...recipes.native, prebundleDir: `${config.cacheDir}/deps` },
    urls: { prefix, runtime: `${prefix}${runtimeName}.js` },
  }
}

function defaultCacheDir(root: string): string {
  const packageDir = ancestors(root).find((dir) => existsSync(join(dir, 'package.json'))) ?? root
  return join(packageDir, 'node_modules/.cache/preheat')
}
