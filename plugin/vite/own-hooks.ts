// What Vite's own plugins do with a module, by their names in Vite 6, 7 and 8.
import type { Plugin } from 'vite'
import type { Behaviour } from './behaviour.js'
import type { Environment } from './internals.js'
import { REFRESH_URL } from './urls.js'

export const REFRESH_WRAPPER = 'builtin:vite-react-refresh-wrapper'
export const REWRITE = 'preheat:compat'
export const COMPILERS = ['vite:oxc', 'vite:esbuild']
export const JSON_PLUGINS = ['builtin:vite-json', 'vite:json']
export const RESOLVERS = ['builtin:vite-resolve', 'vite:resolve']

/** Their `load` hooks pass over a script or a stylesheet on disk, unless it has a query or counts as an asset. */
const OTHER_LOADERS = new Set([
  ...RESOLVERS,
  ...JSON_PLUGINS,
  REFRESH_WRAPPER,
  'builtin:oxc-runtime',
  'builtin:vite-wasm-fallback',
  'vite:asset',
  'vite:css',
  'vite:dynamic-import-vars',
  'vite:html-inline-proxy',
  'vite:modulepreload-polyfill',
  'vite:optimized-deps',
  'vite:wasm-fallback',
  'vite:wasm-helper',
  'vite:worker',
])

/** Rolldown's plugins have every hook, and each call is a round trip to its threads. */
const EMPTY_LOADERS = new Set(['builtin:vite-json', REFRESH_WRAPPER])
const EMPTY_TRANSFORMS = new Set(['builtin:oxc-runtime', 'builtin:vite-resolve', 'builtin:vite-wasm-fallback'])

/** These act only on stylesheets, on ids with a query, or on code that a draft marks as `namesFiles` or `unlinkable`. */
const OTHER_TRANSFORMS = new Set([
  'vite:asset-import-meta-url',
  'vite:css',
  'vite:css-analysis',
  'vite:css-post',
  'vite:dynamic-import-vars',
  'vite:import-glob',
  'vite:wasm-helper',
  'vite:worker',
  'vite:worker-import-meta-url',
])

/** These do nothing with an import that Rust resolves, or that names an optimized dependency. */
const OTHER_RESOLVERS = new Set([
  REFRESH_WRAPPER,
  'alias',
  'builtin:oxc-runtime',
  'builtin:vite-json',
  'builtin:vite-wasm-fallback',
  'vite:modulepreload-polyfill',
  'vite:optimized-deps',
  'vite:pre-alias',
  'vite:resolve-dev',
])

type Trust = Pick<Behaviour['uses'], 'ownHooks'>

export const loadsNothing = ({ name }: Plugin, { ownHooks }: Trust): boolean => ownHooks && EMPTY_LOADERS.has(name)
export const mayLoadFiles = ({ name }: Plugin, { ownHooks }: Trust): boolean => !ownHooks || !OTHER_LOADERS.has(name)
export const mayChangeDrafts = ({ name }: Plugin, { ownHooks }: Trust): boolean =>
  !ownHooks || !OTHER_TRANSFORMS.has(name)
export const mayResolveFiles = ({ name }: Plugin): boolean => !OTHER_RESOLVERS.has(name)

/** Linking does the work of these. */
export const isLinking = ({ name }: Plugin): boolean => name === 'vite:client-inject' || name === 'vite:import-analysis'

/** A browser gets `define` as globals. */
export function transformsNothing({ name }: Plugin, { config }: Environment, { ownHooks }: Trust): boolean {
  if (name === 'vite:client-inject') return true
  if (!ownHooks || name !== 'vite:define') return ownHooks && EMPTY_TRANSFORMS.has(name)
  return (
    config.consumer === 'client' || (config.keepProcessEnv === true && Object.keys(config.define ?? {}).length === 0)
  )
}

/** Whether a script in the native lane goes without this hook, and without anything in its place. */
export function isPassedOver(plugin: Plugin, hook: 'load' | 'transform', environment: Environment): boolean {
  const trust = { ownHooks: true }
  if (hook === 'load') return !mayLoadFiles(plugin, trust)
  return !isLinking(plugin) && (!mayChangeDrafts(plugin, trust) || transformsNothing(plugin, environment, trust))
}

/**
 * Vite's client, and the React Refresh runtime if Vite has it built in. A plugin's own runtime imports each component
 * by its URL, which takes no request from within a pack.
 */
export const isVitesUrl = ({ plugins }: Environment, url: string): boolean =>
  url.startsWith('/@vite/') || (url === REFRESH_URL && plugins.some(({ name }) => name === REFRESH_WRAPPER))
