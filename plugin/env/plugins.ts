// The env plugins. They hold only hooks: the work is imported when a project has any.
import { existsSync, realpathSync } from 'node:fs'
import { resolve } from 'node:path'
import { mergeConfig, type ConfigEnv, type Plugin, type ResolvedConfig, type UserConfig } from 'vite'
import { configFolder, envFiles, findSchemaFile } from './files.js'
import type { EnvSettings } from './options.js'
import { runningServers, STATE, stateOf, type EnvState } from './state.js'
import { warnInBuild, warnWhenIdle } from './vite/triggers.js'
import { virtualModule } from './vite/virtual.js'

export function envPlugins(settings: EnvSettings): Plugin[] {
  // With preheat() in the plugins twice, the first one acts.
  const own = (config: ResolvedConfig): EnvState | undefined =>
    stateOf(config)?.settings === settings ? stateOf(config) : undefined
  // In a build, an HTML hook is not told its config.
  let latest: ResolvedConfig

  const early: Plugin = {
    ...virtualModule(),
    enforce: 'pre',
    configResolved: {
      order: 'pre',
      handler(config) {
        latest = config
        const state = own(config)
        return state?.project && state.hooks?.configResolved(config, state, state.project)
      },
    },
    configureServer(server) {
      const state = own(server.config)
      if (!state || state.isVitest) return
      runningServers.set(server.config.inlineConfig, server)
      warnWhenIdle(server)
    },
    transformIndexHtml(html, { path, server }) {
      const state = server ? undefined : own(latest)
      return state?.project && state.hooks?.runtimeTags?.(html, path, latest, state.project)
    },
  }

  // Other plugins have by now had their say on the root, the folder and the prefixes, and have written their HTML.
  const late: Plugin = {
    name: 'preheat:env-config',
    enforce: 'post',
    config: {
      order: 'post',
      handler: (config, env) => (stateOf(config) ? undefined : configure(config, env, settings)),
    },
    transformIndexHtml: {
      order: 'pre',
      handler(html, { filename, server }) {
        const state = own(server?.config ?? latest)
        return state?.project && state.hooks?.fillHtml?.(html, filename, state.project)
      },
    },
    applyToEnvironment(environment) {
      const state = own(environment.getTopLevelConfig())
      return [
        state && environment.config.command === 'build' && warnInBuild(),
        state?.project && state.hooks?.environmentPlugins(environment.config, state, state.project),
      ]
    },
  }
  return [early, late]
}

async function configure(config: UserConfig, env: ConfigEnv, settings: EnvSettings): Promise<UserConfig> {
  const given = resolve(config.root ?? '.')
  const root = config.resolve?.preserveSymlinks || !existsSync(given) ? given : realpathSync(given)
  const { configFile, envFile } = config as { configFile?: unknown; envFile?: unknown }
  const dir = envFile === false || config.envDir === false ? false : resolve(root, config.envDir ?? '.')
  const files = dir && settings.files ? settings.files(env.mode, dir) : envFiles(env.mode, dir)
  const folder = configFolder(root, configFile)
  // A preview serves a finished build, and needs no schema.
  const schema = env.isPreview ? false : (settings.schema ?? findSchemaFile(folder))
  const plugins = ((config.plugins ?? []) as unknown[]).flat(Infinity) as (Partial<Plugin> | undefined)[]
  const isVitest = plugins.some((plugin) => /^vitest(?::|$)/.test(plugin?.name ?? ''))
  const state: EnvState = { settings, isVitest, isPreview: Boolean(env.isPreview), folder }

  const worker = { plugins: () => [virtualModule(), warnInBuild()] }
  const added = { [STATE]: () => state, ...(env.command === 'build' && { worker }) }
  const hasFeatures = schema || settings.cast || settings.runtime || settings.types
  if (!hasFeatures && !files.some(existsSync)) return added
  state.hooks = await (hasFeatures || isVitest ? import('./vite/hooks.js') : import('./vite/plain.js'))
  return mergeConfig(added, await state.hooks.config(config, env, state, { dir, files, schema }))
}
