// A page asks for a changed module a round trip after the update has left. The work on it can begin at once.
import type { Plugin } from 'vite'
import type { ModuleNode } from '../../vite/internals.js'
import type { BrowserLoader } from './browser-loader.js'

const loaders = new WeakMap<object, BrowserLoader>()

/** Only for a watcher that tells of a save once it is complete. Another may tell of its start, and not of its end. */
export function loadOnHotUpdate(environment: object, loader: BrowserLoader): () => void {
  loaders.set(environment, loader)
  return () => loaders.delete(environment)
}

export const hotUpdate: Plugin['hotUpdate'] = {
  order: 'post',
  handler({ type, file, modules, timestamp, server }) {
    const loader = loaders.get(this.environment)
    // A block of the file may rest on what a plugin makes of the whole.
    const whole = modules.find(({ id }) => id === file)
    if (!loader || !whole || type !== 'update' || !file.startsWith(`${server.config.root}/`)) return
    setImmediate(() => {
      // Until Vite has stamped it, a later hook is still at work, and may compare versions.
      if (whole.lastHMRTimestamp === timestamp && server.ws.clients.size > 0) loader.anticipate(whole as ModuleNode)
    })
  },
}
