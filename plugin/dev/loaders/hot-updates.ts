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
  handler({ type, file, modules, server }) {
    const loader = loaders.get(this.environment)
    if (!loader || type !== 'update' || server.ws.clients.size === 0) return
    // By then Vite has invalidated them, and sent the update.
    if (file.startsWith(`${server.config.root}/`)) setImmediate(() => loader.anticipate(modules as ModuleNode[]))
  },
}
