import { inspect } from 'node:util'
import type { CompatOptions } from './compat/options.js'
import { resolveEnvOptions, type EnvOptions, type EnvSettings } from './env/options.js'
import type { Settings } from './settings.js'

export interface CacheOptions {
  /** Relative to Vite's root. Default: `node_modules/.cache/preheat` beside the nearest `package.json`. */
  dir?: string
  /** In bytes. What was used longest ago is dropped first. Default: 512 MB. */
  maxSize?: number
}

export interface PackOptions {
  /** Files that the browser fetches by their own URLs: globs from Vite's root, or patterns for their paths. */
  exclude?: string | RegExp | readonly (string | RegExp)[]
}

export interface PreheatOptions {
  /** Keep compiled modules on disk between runs. Default: `true`. */
  cache?: boolean | CacheOptions
  /** Send the app's modules in a few responses. Default: `true`. */
  packs?: boolean | PackOptions
  /** Names of plugins whose `load` and `transform` hooks are pure, so that their results can be cached. */
  trust?: readonly string[]
  /** Allow webpack's idioms, such as `require`, `process.env` and JSX in `.js`. Default: `false`. */
  compat?: boolean | CompatOptions
  /** How env variables are validated, typed and set. An `env.ts` beside the config is found by itself. */
  env?: EnvOptions
}

interface ResolvedOptions extends Settings {
  compat: boolean | CompatOptions
  env: EnvSettings
}

const DEFAULT_MAX_SIZE = 512 * 1024 * 1024

function expect(holds: boolean, name: string, expected: string, value: unknown): void {
  if (!holds) throw new TypeError(`preheat(): ${name} must be ${expected}, but it is ${inspect(value)}`)
}

function expectKeys(name: string, value: object, known: readonly string[]): void {
  const unknown = Object.keys(value).find((key) => !known.includes(key))
  if (unknown) throw new TypeError(`preheat(): \`${unknown}\` is unknown in ${name}. Use one of: ${known.join(', ')}`)
}

const isRecord = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value)

function resolveExclude(packs: boolean | PackOptions): Settings['unpacked'] {
  if (typeof packs === 'boolean') return []
  expectKeys('`packs`', packs, ['exclude'])
  const patterns = [packs.exclude ?? []].flat()
  const isPattern = (value: unknown): boolean => value instanceof RegExp || (typeof value === 'string' && value !== '')
  expect(patterns.every(isPattern), '`packs.exclude`', 'a glob, a RegExp or a list of them', packs.exclude)
  return patterns
}

export function resolvePluginOptions(options: PreheatOptions): ResolvedOptions {
  expect(isRecord(options), 'the options', 'an object', options)
  expectKeys('the options', options, ['cache', 'packs', 'trust', 'env', 'compat'])
  const { cache = true, packs = true, trust = [], compat = false } = options
  expect(typeof cache === 'boolean' || isRecord(cache), '`cache`', 'true, false or { dir, maxSize }', cache)
  expect(typeof packs === 'boolean' || isRecord(packs), '`packs`', 'true, false or { exclude }', packs)
  expect(
    Array.isArray(trust) && trust.every((name) => typeof name === 'string'),
    '`trust`',
    'a list of plugin names',
    trust,
  )
  expect(typeof compat === 'boolean' || isRecord(compat), '`compat`', 'true, false or an object', compat)
  const others = {
    packs: packs !== false,
    unpacked: resolveExclude(packs),
    trust,
    compat,
    env: resolveEnvOptions(options.env),
  }
  if (cache === false) return { cache, ...others }

  const given = cache === true ? {} : cache
  expectKeys('`cache`', given, ['dir', 'maxSize'])
  const { dir, maxSize = DEFAULT_MAX_SIZE } = given
  expect(dir === undefined || (typeof dir === 'string' && dir !== ''), '`cache.dir`', 'a path', dir)
  expect(typeof maxSize === 'number' && maxSize >= 1, '`cache.maxSize`', 'a number of bytes', maxSize)
  return { cache: { dir, maxSize: Math.floor(Math.min(maxSize, Number.MAX_SAFE_INTEGER)) }, ...others }
}
