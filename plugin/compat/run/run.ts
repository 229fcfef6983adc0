// `preheat dev` and `preheat build`.
import { build, createServer, mergeConfig, type InlineConfig, type PluginOption, type UserConfig } from 'vite'
import type { CompatOptions } from '../options.js'
import type { Project } from '../project/project.js'
import { entriesPlugin } from './entries.js'
import { frameworkPlugins } from './frameworks.js'
import { viteConfig } from './vite-config.js'

/** The package's plugin. */
export type Preheat = (options?: { compat?: boolean | CompatOptions }) => PluginOption[]

async function configOf(preheat: Preheat, project: Project, own: UserConfig): Promise<InlineConfig> {
  const { root, mode, compat } = project
  const plugins = [await frameworkPlugins(project), entriesPlugin(project), preheat({ compat })]
  // The project's env files have been read, in its own tool's order.
  const shared = { ...viteConfig(project), root, mode, plugins, configFile: false, envDir: false, clearScreen: false }
  return mergeConfig(shared, own)
}

function announce({ tool, notices }: Project): void {
  console.log(`[preheat] running this ${tool} project on Vite`)
  if (notices.size > 0)
    console.warn(['[preheat] these have no equivalent, and are left out:', ...notices].join('\n  - '))
}

/** It never settles: the server runs until a signal ends it. */
async function serve(config: InlineConfig): Promise<never> {
  const server = await createServer(config)
  // Nobody is there to see a browser that a script has opened.
  if (!process.stdout.isTTY) server.config.server.open = false
  await server.listen()
  server.printUrls()
  server.bindCLIShortcuts({ print: true })
  return new Promise(() => {})
}

export async function dev(preheat: Preheat, project: Project, force: boolean): Promise<never> {
  const { serveConfig } = await import('./serve.js')
  const config = await configOf(preheat, project, await serveConfig(project))
  announce(project)
  return serve({ ...config, forceOptimizeDeps: force })
}

export async function buildProject(preheat: Preheat, project: Project): Promise<number> {
  const { buildConfigs } = await import('./build.js')
  const configs = await Promise.all(buildConfigs(project).map((own) => configOf(preheat, project, own)))
  announce(project)
  for (const config of configs) await build(config)
  return 0
}
