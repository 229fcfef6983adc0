// `virtual:preheat/env`. Every start loads this, so it stays small.
import type { Plugin, ResolvedConfig } from 'vite'
import { stateOf } from '../state.js'

export const VIRTUAL_MODULE = 'virtual:preheat/env'
const ID = `\0${VIRTUAL_MODULE}`

/** The filters keep all other modules on the pipeline's native lane. Before Vite 6, a hook is not told its config. */
export const virtualModule = (latest: () => ResolvedConfig): Plugin => ({
  name: 'preheat:env',
  resolveId: { filter: { id: /^virtual:preheat\/env$/ }, handler: (id) => (id === VIRTUAL_MODULE ? ID : null) },
  load: {
    filter: { id: /^.virtual:preheat\/env$/ },
    async handler(id) {
      if (id !== ID) return null
      const config = this.environment?.getTopLevelConfig() ?? latest()
      const state = stateOf(config)!
      state.usesModule = true
      return (await import('../names.js')).moduleCode(config, state)
    },
  },
})

export function workerVirtualModule(): Plugin {
  let latest: ResolvedConfig
  return { ...virtualModule(() => latest), configResolved: (config) => void (latest = config) }
}
