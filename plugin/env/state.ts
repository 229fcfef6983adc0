// What the env plugins know of one resolved config. Every start loads this, so it stays small.
import type { ViteDevServer } from 'vite'
import type { EnvFault } from '../dotenv/faults.js'
import type { Field, Spec } from './fields.js'
import type { EnvSettings } from './options.js'
import { STATE, type LoadedEnv } from '../dotenv/loaded.js'

/** The variables under a schema and the `env` options. */
export interface ResolvedEnv extends LoadedEnv {
  /** The schema's fields, and those that `runtime` and `cast` imply. */
  fields: Map<string, Field>
  /** The keys that the schema names, if there is one. */
  declared?: string[]
  /** The public keys, cast. One that is missing, and may be, has `undefined`. */
  values: Map<string, unknown>
  /** Public keys that a build does not inline. */
  runtime: string[]
  faults: EnvFault[]
  warnings: EnvFault[]
}

/** A project's variables in one mode. */
export interface ProjectEnv extends ResolvedEnv {
  dir: string | false
  files: string[]
  prefixes: string[]
  spec?: Spec
  schemaFile?: string
  /** The schema's file and what it imports. */
  dependencies: string[]
  /** What was added to a build's `define`. */
  define?: Record<string, string>
}

export interface EnvState {
  settings: EnvSettings
  isVitest: boolean
  isPreview: boolean
  /** Before 6.3, Vite cannot be kept from reading the env files itself. */
  viteReadsFiles: boolean
  /** Before 6, Vite has no environments. */
  hasEnvironments: boolean
  /** Code has imported the virtual module. */
  usesModule?: boolean
  /** The folder of Vite's config. */
  folder: string
  /** A project with no env file, schema or env option has none. */
  project?: ProjectEnv
  /** The `config` hook loads them, so that `configResolved` has the values in place before any other plugin looks. */
  hooks?: Pick<typeof import('./vite/plain.js'), 'config' | 'configResolved' | 'environmentPlugins'> &
    Partial<Pick<typeof import('./vite/hooks.js'), 'fillHtml' | 'runtimeTags' | 'workerPlugins'>>
}

/** In an inline config: a command reports the faults itself, so the plugins neither throw, print nor write. */
export const INSPECTING = Symbol.for('preheat.env.inspecting')

/** It is behind a function, which Vite neither copies nor prints. */
export const stateOf = (config: object): EnvState | undefined => (config as { [STATE]?: () => EnvState })[STATE]?.()

/** By inline config, which a restart keeps: a restart that fails tells the server that is still running. */
export const runningServers = new WeakMap<object, ViteDevServer>()
