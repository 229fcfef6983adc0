// Vite's resolved config, in the addon's terms.
import { resolve } from 'node:path'
import { rolldownVersion, type ResolvedConfig } from 'vite'
import type { GraphOptions } from '../addon/session.js'
import { isOlder } from '../versions.js'
import { compilerOfVite } from './compiler.js'
import type { Environment } from './internals.js'
import type { NativeTransforms } from './native-transforms.js'
import { joinUrl, PACK_FOLDER } from './urls.js'

/** Vite's resolver takes these from `resolve` too, though they are not documented. */
const HIDDEN_OPTIONS = ['isRequire', 'preferRelative', 'skipMainField', 'tryIndex', 'tryPrefix']

/** `guesses` are aliases that stand for a plugin's work. */
export function graphOptions(
  { config }: Environment,
  transforms: NativeTransforms,
  runtimeName: string,
  guesses: GraphOptions['resolve']['alias'],
): GraphOptions {
  const resolving = resolveOptions(config)
  const prefix = joinUrl(config.base, PACK_FOLDER)
  return {
    resolve: { ...resolving, alias: [...resolving.alias, ...guesses] },
    transform: {
      ...transforms.native,
      prebundleDir: `${config.cacheDir}/deps`,
      keepsMaps: config.dev.moduleRunnerTransform,
    },
    urls: { prefix, runtime: `${prefix}${runtimeName}.js` },
  }
}

export function resolveOptions(config: ResolvedConfig): GraphOptions['resolve'] {
  const { root, resolve: options } = config
  const hasOxc = compilerOfVite() === 'oxc'
  const mode = config.isProduction ? 'production' : 'development'
  return {
    alias: options.alias.map(({ find, replacement, customResolver }) => ({
      ...(typeof find === 'string' ? { find } : { find: find.source, flags: find.flags }),
      replacement: customResolver || typeof replacement !== 'string' ? undefined : replacement,
    })),
    conditions: [...options.conditions.map((name) => (name === 'development|production' ? mode : name)), 'import'],
    mainFields: [...options.mainFields, 'main'],
    extensions: options.extensions,
    dedupe: options.dedupe,
    preserveSymlinks: options.preserveSymlinks,
    tsconfigPaths: hasOxc && Boolean(options.tsconfigPaths),
    tsconfig: hasOxc && typeof config.tsconfig === 'string' ? resolve(root, config.tsconfig) : undefined,
    host: !hasOxc ? 'esbuild' : isOlder(rolldownVersion, '1.5.1') ? 'earlyOxc' : 'oxc',
    hasUnknownOptions: HIDDEN_OPTIONS.some((name) => name in options),
  }
}
