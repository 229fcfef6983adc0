// The part of webpack's idioms that Vite's own options can give.
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { Alias, UserConfig } from 'vite'
import type { CompatOptions } from '../options.js'
import { packageFolder } from '../packages.js'
import { GLOBAL_STYLES } from './loaders.js'
import { aliasesOf, escapeRegExp, readSearchPaths, withTilde } from './paths.js'
import { STUBS, stubFolder, writeStub } from './stubs.js'

export const EXTENSIONS = ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json', '.vue']

/** Aliases are put in `config` itself, for Vite would try those that a plugin returns before the user's. */
export function configFor(config: UserConfig, { externals = {}, loaders = [] }: CompatOptions): UserConfig {
  const root = resolve(config.root ?? '.')
  const given = config.resolve?.alias ?? []
  const own: Alias[] = Array.isArray(given)
    ? given
    : Object.entries(given).map(([find, replacement]) => ({ find, replacement }))
  const external = Object.entries(externals).map(([name, expression]) => ({
    find: new RegExp(`^${escapeRegExp(name)}$`),
    replacement: writeStub(root, name, `module.exports = ${expression}\n`),
  }))
  const aliases = [...external, ...own, ...aliasesOf(root, readSearchPaths(root))]
  config.resolve = {
    extensions: EXTENSIONS,
    ...config.resolve,
    alias: [...withTilde(aliases), { find: STUBS, replacement: stubFolder(root) }],
  }
  // React's plugin asks for these, which React before 16.14 does not have.
  const react = packageFolder(root, 'react')
  if (config.optimizeDeps?.include && react && !existsSync(join(react, 'jsx-runtime.js')))
    config.optimizeDeps.include = config.optimizeDeps.include.filter((name) => !name.startsWith('react/jsx-'))
  return {
    assetsInclude: loaders.filter((rule) => rule.as === 'url').map((rule) => rule.test),
    legacy: { inconsistentCjsInterop: config.legacy?.inconsistentCjsInterop ?? true },
    css: {
      // A string, which the cache can key on, does for the pattern.
      ...(config.css?.modules !== false && { modules: { globalModulePaths: [GLOBAL_STYLES as unknown as RegExp] } }),
      // Old stylesheets have hacks for old browsers, which the minifier would refuse.
      lightningcss: { errorRecovery: config.css?.lightningcss?.errorRecovery ?? true },
    },
  }
}
