import { checkOptions, FLAG, isRecord, TEXTS, type Takes } from '../arguments.js'
import type { EnvSchema, Validators } from './schema.js'
import type { StandardSchema } from './standard.js'

export interface EnvOptions {
  /**
   * What `defineEnv` gives or takes, or the path, from the config, of a file that exports it by default.
   * Default: an `env.ts` beside the config, if it calls `defineEnv`.
   */
  schema?: EnvSchema<unknown> | Validators | StandardSchema | string | false
  /**
   * Where the types of `import.meta.env` are written, from Vite's root. `true` is `src/preheat-env.d.ts`.
   * Default: `true` in a project with a schema or `cast`, and a `tsconfig.json`.
   */
  types?: boolean | string
  /** Keys that a build does not inline. `preheat env inject` sets them at deploy time. */
  runtime?: readonly string[]
  /**
   * Casts keys that no schema names by their look, or by a suffix as in `ZIP=01234|string`.
   * An object adds suffixes of your own. Default: `false`.
   */
  cast?: boolean | Readonly<Record<string, (text: string) => unknown>>
  /** Drops the prefix from the names in `virtual:preheat/env`. Default: `false`. */
  stripPrefix?: boolean
  /** Names in `virtual:preheat/env`, by key. A function gets each name after `stripPrefix`. */
  rename?: Readonly<Record<string, string>> | ((name: string) => string)
}

export interface EnvSettings extends EnvOptions {
  /** The files to read in place of Vite's four, for a project of another tool. A later one wins. */
  files?: (mode: string, dir: string) => string[]
}

const holdsOnly = (type: string, value: unknown): boolean =>
  isRecord(value) && Object.values(value).every((item) => typeof item === type)

const isPath = (value: unknown): boolean => typeof value === 'string' && value !== ''

const OPTIONS: Record<keyof EnvOptions, Takes> = {
  schema: [
    'a schema, a path or false',
    (value) => value === false || isPath(value) || isRecord(value) || typeof value === 'function',
  ],
  types: [
    'true, false or a path that ends in .d.ts',
    (value) => typeof value === 'boolean' || (typeof value === 'string' && value.endsWith('.d.ts')),
  ],
  runtime: TEXTS,
  cast: [
    'true, false or an object of functions',
    (value) => typeof value === 'boolean' || holdsOnly('function', value),
  ],
  stripPrefix: FLAG,
  rename: ['a function or an object of names', (value) => typeof value === 'function' || holdsOnly('string', value)],
}

export function resolveEnvOptions(options: EnvOptions = {}): EnvSettings {
  checkOptions('preheat()', options, OPTIONS, 'env')
  return { ...options }
}
