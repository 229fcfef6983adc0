// The env plugins' hooks where a project has only files, and each value stays text. Most starts load this, so it
// imports little. `hooks.ts` adds the rest.
import { existsSync } from 'node:fs'
import {
  loadEnv,
  normalizePath,
  resolveEnvPrefix,
  version,
  type ConfigEnv,
  type Plugin,
  type ResolvedConfig,
  type UserConfig,
} from 'vite'
import { faultText } from '../../vite/faults.js'
import { addonFault, type LoadRequest } from '../../dotenv/addon.js'
import { EnvError, warningText } from '../../dotenv/faults.js'
import { envFiles } from '../../dotenv/files.js'
import type { EnvSettings } from '../options.js'
import { hasPrefix, readForVite, readSource, type Source } from '../../dotenv/source.js'
import { isOlder } from '../../versions.js'
import { INSPECTING, runningServers, type EnvState, type ProjectEnv } from '../state.js'
import { showInOverlay } from './overlay.js'

/** What the `config` hook has found. */
export interface Findings {
  dir: string | false
  files: string[]
  schema: EnvSettings['schema']
}

export type EnvironmentConfig = Pick<ResolvedConfig, 'root' | 'command' | 'mode' | 'publicDir' | 'env' | 'define'> & {
  consumer: 'client' | 'server'
  build: { copyPublicDir: boolean }
}

/** Vite sets these itself, whatever the prefixes are. */
const VITE_KEYS = ['BASE_URL', 'MODE', 'DEV', 'PROD', 'SSR']

const isVite8 = (): boolean => !isOlder(version, '8')

/** The tools that bring their own order of files all use dotenv. */
export const dialectOf = ({ files }: EnvSettings): LoadRequest['dialect'] => (isVite8() && !files ? 'node' : 'dotenv')

export function prefixesOf(user: UserConfig): string[] {
  const prefixes = [user.envPrefix ?? 'VITE_'].flat()
  // Vite's function refuses an empty prefix. It may warn too, and must do so only once.
  if (prefixes.includes('')) resolveEnvPrefix(user)
  return prefixes
}

/** With no addon, or after an exception in it, Vite's loader gives the text, and all else goes on. */
export function read(request: LoadRequest, mode: string, dir: string | false): Source {
  let fault = request.files.some(existsSync) && addonFault()
  try {
    if (!fault || !dir) return readForVite(request)
  } catch (error) {
    if (!dir) throw error
    fault = `Preheat's has failed (${faultText(error)})`
  }
  const source = readSource({ ...request, files: [] })
  for (const [key, value] of Object.entries(loadEnv(mode, dir, '')))
    if (!source.variables.has(key)) source.variables.set(key, { value, fromShell: false, places: [] })
  source.warnings.push({
    message: `Vite's loader reads the env files, since ${fault}. Values are validated, but the files' syntax is not checked`,
  })
  return source
}

export function config(
  user: UserConfig,
  env: ConfigEnv,
  state: EnvState,
  { dir, files }: Findings,
): UserConfig | Promise<UserConfig> {
  const prefixes = prefixesOf(user)
  const source = read({ files, dialect: dialectOf(state.settings), shell: { ...process.env }, prefixes }, env.mode, dir)
  const texts = [...source.variables].filter(([key]) => hasPrefix(key, prefixes))
  const values = new Map(texts.map(([key, { value }]) => [key, value]))
  const undeclared = { fields: new Map(), runtime: [], secrets: new Map(), dependencies: [] }
  return adopt({ ...source, ...undeclared, values, dir, files, prefixes }, user, env, state)
}

/** Gives what the config needs for `project`, which also keeps Vite's own loader from the files. */
export function adopt(project: ProjectEnv, user: UserConfig, { command }: ConfigEnv, state: EnvState): UserConfig {
  for (const key of VITE_KEYS) project.values.delete(key)
  state.project = project
  const loader: UserConfig = state.viteReadsFiles ? {} : { envDir: false }
  if (command === 'serve') return loader

  // Some of a build's plugins copy `config.env` before any `configResolved` hook runs, but they all heed `define`.
  const define: Record<string, string> = {}
  for (const [key, value] of project.values) {
    const name = `import.meta.env.${key}`
    if ((value !== undefined || key in process.env) && !(name in (user.define ?? {}))) define[name] = toCode(value)
  }
  project.define = define
  return { ...loader, define }
}

const toCode = (value: unknown): string => JSON.stringify(value) ?? 'undefined'

/** All that other plugins can see is done at once. It throws the faults. */
export function configResolved(resolved: ResolvedConfig, state: EnvState, project: ProjectEnv): void | Promise<void> {
  const { env, logger, command, inlineConfig } = resolved
  // With the folder back, Vite restarts when a file changes, and other plugins see what the user set.
  Object.assign(resolved, { envDir: project.dir && normalizePath(project.dir) })
  const watched = envFiles(resolved.mode, project.dir)
  const others = project.files.filter((file) => !watched.includes(file)).map(normalizePath)
  resolved.configFileDependencies.push(...project.dependencies, ...others)

  for (const [key, value] of project.values) {
    if (value === undefined) delete env[key]
    else env[key] = value
  }
  if (command === 'build') for (const key of project.runtime) delete env[key]
  if (isQuiet(resolved, state)) return

  for (const warning of project.warnings) logger.warnOnce(warningText(warning))
  if (project.faults.length > 0) {
    const server = runningServers.get(inlineConfig)
    if (server) showInOverlay(server, project)
    throw new EnvError(project.faults)
  }
}

export const isQuiet = ({ inlineConfig }: ResolvedConfig, { isPreview }: EnvState): boolean =>
  isPreview || INSPECTING in inlineConfig

export function environmentPlugins(
  { env, define = {} }: EnvironmentConfig,
  _: EnvState,
  project: ProjectEnv,
): (Plugin | false)[] {
  // Vite 8 builds with what other plugins have made of `config.env`, so the copy in `define` must follow.
  for (const [key, value] of isVite8() ? project.values : []) {
    const name = `import.meta.env.${key}`
    const isChanged = env[key] !== value && !project.runtime.includes(key)
    if (isChanged && name in define && define[name] === project.define?.[name]) define[name] = toCode(env[key])
  }
  return []
}
