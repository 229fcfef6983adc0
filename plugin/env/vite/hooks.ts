// What the env plugins' hooks do in a project that has variables.
import {
  mergeConfig,
  normalizePath,
  version,
  type ConfigEnv,
  type Environment,
  type Plugin,
  type ResolvedConfig,
  type UserConfig,
} from 'vite'
import { EnvError, messageOf, warningText } from '../faults.js'
import { envFiles } from '../files.js'
import { RUNTIME_GLOBAL } from '../runtime.js'
import { INSPECTING, runningServers, type EnvState, type ProjectEnv } from '../state.js'
import { wantsTypes, writeTypes } from '../types.js'
import { leaksInDefine, schemaGuard, secretScan } from './leaks.js'
import { showInOverlay } from './overlay.js'
import { readProject, type Findings } from './project.js'
import { runtimeFiles, runtimeImport } from './runtime.js'
import { prepareVitest, vitestSetup } from './vitest.js'

export { runtimeTags } from './runtime.js'

/** Vite sets these itself, whatever the prefixes are. */
const VITE_KEYS = new Set(['BASE_URL', 'MODE', 'DEV', 'PROD', 'SSR'])

/** Gives `added` and what else the config needs. Vite's own loader is kept from the files. */
export async function config(
  user: UserConfig,
  env: ConfigEnv,
  state: EnvState,
  findings: Findings,
  added: UserConfig,
): Promise<UserConfig> {
  const project = await readProject(user, env, state, findings)
  for (const key of VITE_KEYS) project.values.delete(key)
  state.project = project
  if (env.command === 'serve') return { ...added, envDir: false }

  // Some of a build's plugins copy `config.env` before any `configResolved` hook runs, but they all heed `define`.
  const define: Record<string, string> = {}
  for (const [key, value] of project.values) {
    if (value !== undefined || key in process.env)
      define[`import.meta.env.${key}`] = JSON.stringify(value) ?? 'undefined'
  }
  for (const key of project.runtime) define[`import.meta.env.${key}`] = `globalThis.${RUNTIME_GLOBAL}.${key}`
  for (const key of Object.keys(user.define ?? {})) delete define[key]
  project.define = define
  // A worker can load the runtime values only if it knows whether it is a module.
  const worker = { format: user.worker?.format ?? 'es', plugins: () => [runtimeImport(true)] }
  return mergeConfig(added, { envDir: false, define, ...(project.runtime.length > 0 && { worker }) })
}

/** All that other plugins can see is done before the first `await`. */
export async function configResolved(resolved: ResolvedConfig, state: EnvState, project: ProjectEnv): Promise<void> {
  const { env, logger, command, inlineConfig } = resolved
  // With the folder back, Vite restarts when a file changes, and other plugins see what the user set.
  Object.assign(resolved, { envDir: project.dir && normalizePath(project.dir) })
  const watched = envFiles(resolved.mode, project.dir)
  const others = project.files.filter((file) => !watched.includes(file)).map(normalizePath)
  resolved.configFileDependencies.push(...project.dependencies, ...others)

  if (state.isVitest) prepareVitest(resolved, project)
  for (const [key, value] of project.values) {
    if (value === undefined) delete env[key]
    else env[key] = value
  }
  if (command === 'build') for (const key of project.runtime) delete env[key]
  else if (!state.isVitest) project.faults.push(...leaksInDefine(resolved, project))
  if (state.isPreview || INSPECTING in inlineConfig) return

  for (const warning of project.warnings) logger.warnOnce(warningText(warning))
  if (project.faults.length > 0) {
    const server = runningServers.get(inlineConfig)
    if (server) showInOverlay(server, project)
    throw new EnvError(project.faults)
  }
  if (!state.isVitest && wantsTypes(resolved.root, state, project))
    await writeTypes(resolved.root, state, project).catch((error) => logger.warnOnce(`[preheat] ${messageOf(error)}`))
}

export function environmentPlugins(
  { root, command, consumer, publicDir, build, env, define = {} }: Environment['config'],
  state: EnvState,
  project: ProjectEnv,
): (Plugin | false)[] {
  if (state.isVitest) return [vitestSetup(root, project)]
  // Vite 8 builds with what other plugins have made of `config.env`, so the copy in `define` must follow.
  for (const [key, value] of parseInt(version) >= 8 ? project.values : []) {
    const name = `import.meta.env.${key}`
    const isChanged = env[key] !== value && !project.runtime.includes(key)
    if (isChanged && name in define && define[name] === project.define?.[name])
      define[name] = JSON.stringify(env[key]) ?? 'undefined'
  }
  const isClient = consumer === 'client'
  const hasRuntime = command === 'build' && project.runtime.length > 0
  return [
    isClient && !!project.schemaFile && schemaGuard(project.schemaFile),
    hasRuntime && runtimeImport(false),
    hasRuntime && runtimeFiles(project),
    isClient &&
      command === 'build' &&
      project.secrets.size > 0 &&
      secretScan(project, build.copyPublicDir ? publicDir : ''),
  ]
}

/** Vite fills in `%KEY%` after this. It would leave an optional key that is missing, and print an object as `[object Object]`. */
export function fillHtml(html: string, file: string, { values, runtime }: ProjectEnv): string {
  return html.replaceAll(/%(\S+?)%/g, (text, key: string, offset: number) => {
    if (runtime.includes(key)) {
      const message = 'it is a runtime key, so it cannot be written into HTML. Read it in a script, or drop `runtime`'
      throw new EnvError([{ key, file, line: html.slice(0, offset).split('\n').length, message }])
    }
    if (!values.has(key)) return text
    const value = values.get(key)
    return value === undefined ? '' : typeof value === 'object' ? JSON.stringify(value) : text
  })
}
