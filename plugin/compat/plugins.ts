import type { Plugin, PluginOption } from 'vite'
import { onlyIf } from '../vite/gate.js'
import { copyObstacle, runningVite } from '../vite/running.js'
import { isOlder } from '../versions.js'
import type { CompatOptions } from './options.js'

/** A project without `compat` loads none of it. */
export const compatPlugins = (options: true | CompatOptions): PluginOption[] => [
  import('./idioms/index.js').then(({ idiomPlugins }) =>
    idiomPlugins(options === true ? {} : options).map((plugin) => onlyIf(() => !obstacle(), plugin)),
  ),
  notice(),
]

/** The idioms are made of Oxc's compiler and of Rolldown's plugins for the optimizer. */
function obstacle(): string | undefined {
  const copy = runningVite()
  return isOlder(copy?.version, '8') ? `it needs Vite 8, and this is ${copy!.version}` : copyObstacle(copy)
}

function notice(): Plugin {
  let reason: string | undefined
  return {
    name: 'preheat:no-compat',
    apply: () => Boolean((reason = obstacle())),
    configResolved: ({ logger }) => logger.warnOnce(`[preheat] \`compat\` is off: ${reason}`),
  }
}
