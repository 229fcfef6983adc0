// The variables that were loaded for one resolved config.
import type { Secrets } from './secrets.js'
import type { Variable } from './source.js'

export interface LoadedEnv {
  /** As text, from the files and the shell. */
  variables: Map<string, Variable>
  secrets: Secrets
}

/** A key of the config, since only the config travels from the `config` hook to the later ones. */
export const STATE = 'preheat:env'

/** A project with no env file, schema or env option has none. */
export const loadedEnvOf = (config: object): LoadedEnv | undefined =>
  (config as { [STATE]?: () => { project?: LoadedEnv } })[STATE]?.().project
