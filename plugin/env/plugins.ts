// The env plugins. They hold only hooks: the work is imported when a project has any.
import { existsSync, realpathSync } from 'node:fs'
import { resolve } from 'node:path'
import { mergeConfig, type ConfigEnv, type Plugin, type PluginOption, type ResolvedConfig, type UserConfig } from 'vite'
import { copyObstacle, runningVite } from '../vite/running.js'
import { configFolder, envFiles, findSchemaFile } from '../dotenv/files.js'
import type { EnvSettings } from './options.js'
import { STATE } from '../dotenv/loaded.js'
import { isOlder } from '../versions.js'
import { runningServers, stateOf, type EnvState, type ProjectEnv } from './state.js'
import { warnInBuild, warnWhenIdle } from './vite/triggers.js'
import { virtualModule, workerVirtualModule } from './vite/virtual.js'

const LATE = 'preheat:env-config'

export function envPlugins(settings: EnvSettings): Plugin[] {
  // With preheat() in the plugins twice, the first one acts.
  const own = (config: ResolvedConfig): EnvState | undefined =>
    stateOf(config)?.settings === settings ? stateOf(config) : undefined
  // In a build, an HTML hook is not told its config.
  let latest: ResolvedConfig

  const early: Plugin = {
    ...virtualModule(() => latest),
    enforce: 'pre',
    configResolved: {
      order: 'pre',
      handler(config) {
        latest = config
        const state = own(config)
        // SvelteKit calls no HTML hook, and warns of each plugin that has one.
        const isSvelteKit = config.plugins.some(({ name }) => name?.startsWith('vite-plugin-sveltekit'))
        if (isSvelteKit || !state?.hooks?.fillHtml) for (const plugin of [early, late]) delete plugin.transformIndexHtml
        if (state?.project && !state.hasEnvironments) addEnvironmentPlugins(config, state, state.project)
        return state?.project && state.hooks?.configResolved(config, state, state.project)
      },
    },
    configureServer(server) {
      const state = own(server.config)
      if (!state || state.isVitest) return
      runningServers.set(server.config.inlineConfig, server)
      if (state.hasEnvironments) warnWhenIdle(server)
    },
    transformIndexHtml(html, { path, server }) {
      const state = server ? undefined : own(latest)
      return state?.project && state.hooks?.runtimeTags?.(html, path, latest, state.project)
    },
  }

  // Other plugins have by now had their say on the root, the folder and the prefixes, and have written their HTML.
  const late: Plugin = {
    name: LATE,
    enforce: 'post',
    config: {
      order: 'post',
      handler(config, env) {
        // The last config that these plugins were in may have had no use for them.
        ;[early.transformIndexHtml, late.transformIndexHtml] = htmlHooks
        return stateOf(config) ? undefined : configure(config, env, settings)
      },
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
  const htmlHooks = [early.transformIndexHtml, late.transformIndexHtml]
  return [early, late]
}

/** Before Vite 6, one list of plugins serves the client and the server. */
function addEnvironmentPlugins(config: ResolvedConfig, state: EnvState, project: ProjectEnv): void {
  const consumer = config.command === 'build' && config.build.ssr ? 'server' : 'client'
  const added = state.hooks?.environmentPlugins({ ...config, consumer }, state, project) ?? []
  const plugins = config.plugins as Plugin[]
  plugins.splice(plugins.findIndex(({ name }) => name === LATE) + 1, 0, ...added.filter((plugin) => plugin !== false))
}

async function configure(config: UserConfig, env: ConfigEnv, settings: EnvSettings): Promise<UserConfig> {
  const vite = runningVite()
  if (!vite) return {}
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
  const [viteReadsFiles, hasEnvironments] = [isOlder(vite?.version, '6.3'), !isOlder(vite?.version, '6')]
  const state: EnvState = {
    settings,
    isVitest,
    isPreview: Boolean(env.isPreview),
    folder,
    viteReadsFiles,
    hasEnvironments,
  }

  const inWorkers = (): PluginOption[] => [
    workerVirtualModule(),
    hasEnvironments && warnInBuild(),
    state.project && state.hooks?.workerPlugins?.(state.project),
  ]
  // Vite 4 takes a list.
  const added = (): UserConfig => ({
    [STATE as string]: () => state,
    ...(env.command === 'build' && {
      worker: { plugins: isOlder(vite?.version, '5') ? (inWorkers() as never) : inWorkers },
    }),
  })
  const hasFeatures = schema || settings.cast || settings.runtime || settings.types
  // Preheat's loader is a stand-in only for the loaders of the Vites that it knows.
  if (!hasFeatures && (viteReadsFiles || copyObstacle(vite) || !files.some(existsSync))) return added()
  state.hooks = await (hasFeatures || isVitest ? import('./vite/hooks.js') : import('./vite/plain.js'))
  const forProject = await state.hooks.config(config, env, state, { dir, files, schema })
  return mergeConfig(added(), forProject)
}
