// What the env plugins' hooks do with a schema, with `env` options, or under Vitest.
import type { ConfigEnv, Plugin, ResolvedConfig, UserConfig } from 'vite'
import { EnvError, messageOf } from '../../dotenv/faults.js'
import { RUNTIME_GLOBAL } from '../runtime.js'
import type { EnvState, ProjectEnv } from '../state.js'
import { wantsTypes, writeTypes } from '../types.js'
import { leaksInDefine, schemaGuard, secretScan } from './leaks.js'
import * as plain from './plain.js'
import { readProject } from './project.js'
import { runtimeFiles, runtimeImport } from './runtime.js'
import { prepareVitest, vitestSetup } from './vitest.js'

export { runtimeTags } from './runtime.js'

export async function config(
  user: UserConfig,
  env: ConfigEnv,
  state: EnvState,
  findings: plain.Findings,
): Promise<UserConfig> {
  const project = await readProject(user, env, state, findings)
  const added = plain.adopt(project, user, env, state)
  if (env.command === 'serve' || project.runtime.length === 0) return added

  const define = { ...added.define }
  for (const key of project.runtime) define[`import.meta.env.${key}`] = `globalThis.${RUNTIME_GLOBAL}.${key}`
  for (const name of Object.keys(user.define ?? {})) delete define[name]
  // A worker can load the runtime values only if it knows whether it is a module.
  return { ...added, define, worker: { format: user.worker?.format ?? 'es' } }
}

export const workerPlugins = ({ runtime }: ProjectEnv): Plugin[] => (runtime.length > 0 ? [runtimeImport(true)] : [])

/** All that other plugins can see is done before the first `await`. */
export async function configResolved(resolved: ResolvedConfig, state: EnvState, project: ProjectEnv): Promise<void> {
  const { root, logger, command } = resolved
  if (state.isVitest) prepareVitest(resolved, project)
  else if (command === 'serve') project.faults.push(...leaksInDefine(resolved, project))
  await plain.configResolved(resolved, state, project)
  if (!plain.isQuiet(resolved, state) && !state.isVitest && wantsTypes(root, state, project))
    await writeTypes(root, state, project).catch((error) => logger.warnOnce(`[preheat] ${messageOf(error)}`))
}

export function environmentPlugins(
  options: plain.EnvironmentConfig,
  state: EnvState,
  project: ProjectEnv,
): (Plugin | false)[] {
  const { root, command, consumer, mode, publicDir, build } = options
  if (state.isVitest) return [vitestSetup(root, project)]
  const isClient = consumer === 'client'
  const hasRuntime = command === 'build' && project.runtime.length > 0
  return [
    ...plain.environmentPlugins(options, state, project),
    isClient && !!project.schemaFile && schemaGuard(project.schemaFile),
    hasRuntime && runtimeImport(false),
    hasRuntime && runtimeFiles(project, mode),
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
