// The user's project, as the env commands open it.
import { resolveConfig, type InlineConfig, type ResolvedConfig } from 'vite'
import { useInstalledVite } from '../../vite/running.js'
import type { Invocation } from '../command.js'
import { EnvError } from '../../dotenv/faults.js'
import { envPlugins } from '../plugins.js'
import { INSPECTING, stateOf, type EnvState, type ProjectEnv } from '../state.js'
import { readProject } from '../vite/project.js'

export interface Opened {
  config: ResolvedConfig
  state: EnvState
  project: ProjectEnv
}

/** The mode `development` is opened as the dev server would, and any other as a build would. */
export async function open({ root, config: configFile, mode = 'development' }: Invocation): Promise<Opened> {
  await useInstalledVite('preheat env', { anyVersion: true })
  const command = mode === 'development' ? 'serve' : 'build'
  // These plugins act only where the config has no preheat().
  const inline: InlineConfig = { root, configFile, mode, logLevel: 'error', plugins: envPlugins({}) }
  const nodeEnv = command === 'serve' ? 'development' : 'production'
  const config = await resolveConfig({ ...inline, [INSPECTING]: true } as InlineConfig, command, mode, nodeEnv)
  const state = stateOf(config)!
  const nothing = { dir: config.envDir, files: [], schema: false as const }
  state.project ??= await readProject({ envPrefix: config.envPrefix }, { command, mode }, state, nothing)
  return { config, state, project: state.project }
}

/** For commands that write from the schema: a variable may be missing, but the schema must have loaded. */
export async function openWithSchema(invocation: Invocation): Promise<Opened> {
  const opened = await open(invocation)
  const { spec, faults } = opened.project
  // With no schema the files are all there is to go by. A schema that names no keys shows them only when it passes.
  if ((!spec || spec.isOpen) && faults.length > 0) throw new EnvError(faults)
  return opened
}
