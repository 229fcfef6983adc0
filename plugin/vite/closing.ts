// Undoes the patches of a server or a build as it closes.
import type { Environment, Plugin, ResolvedConfig } from 'vite'
import { patchesOf } from './patches.js'

export function closingHooks(): Pick<Plugin, 'configResolved' | 'closeBundle'> {
  /** A builder's environments may share a config or its plugins, and are built one after another. */
  const ofBuilder = new Set<ResolvedConfig>()
  const built = new Set<string>()

  function close(environment: Environment): void {
    const config = environment.getTopLevelConfig()
    const isLast = config.command === 'serve' ? environment.name === 'client' : !config.builder?.sharedConfigBuild
    if (isLast) patchesOf(config).undo()
    if (!ofBuilder.has(config)) return
    built.add(environment.name)
    if (!Object.keys(config.environments).every((name) => built.has(name))) return
    for (const shared of ofBuilder) patchesOf(shared).undo()
    ofBuilder.clear()
    built.clear()
  }

  return {
    configResolved(config) {
      if (config.command === 'build' && config.builder) ofBuilder.add(config)
    },
    closeBundle: {
      order: 'post',
      handler() {
        // Before Vite 6 there is none, and no patch.
        if (this.environment) close(this.environment)
      },
    },
  }
}
