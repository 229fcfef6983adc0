// In a run's process: every module of the app, as this side serves it.
import { setTimeout as sleep } from 'node:timers/promises'
import type { ViteDevServer } from 'vite'
import { handlerOf } from '../../vite/hooks.js'
import { withoutVersion } from '../../vite/urls.js'
import { loadAll, withServer, type Loaded } from '../../command/project.js'
import type { Run } from './tasks.js'

const INVALIDATION_TIME = 100

export interface Observed {
  modules: Map<string, Loaded>
  /** The plugins that changed each module. */
  touchedBy: Map<string, string[]>
  trust: readonly string[]
}

export function observe(run: Run): Promise<Observed> {
  return withServer(run.project, run.side, (server, { trust }) => observeIn(server, run, trust))
}

export async function observeIn(
  server: ViteDevServer,
  { side, project, onProgress }: Run,
  trust: readonly string[],
): Promise<Observed> {
  const changers = side === 'vite' ? recordChanges(server) : new Map<string, Set<string>>()
  await loadAll(server, project, onProgress)
  // UnoCSS makes its sheet of the modules that it has seen so far, and invalidates it soon after it sees more.
  await sleep(INVALIDATION_TIME)
  const loaded = await loadAll(server, project)
  const { urlToModuleMap } = server.environments.client.moduleGraph
  const modules: Observed['modules'] = new Map()
  const touchedBy: Observed['touchedBy'] = new Map()
  for (const [url, module] of loaded) {
    // The optimizer may give each run another version.
    modules.set(withoutVersion(url), module)
    touchedBy.set(withoutVersion(url), [...(changers.get(urlToModuleMap.get(url)?.id ?? '') ?? [])])
  }
  return { modules, touchedBy, trust }
}

/** By id, the plugins whose hooks loaded or changed the code. */
function recordChanges(server: ViteDevServer): Map<string, Set<string>> {
  const changers = new Map<string, Set<string>>()
  for (const plugin of server.environments.client.plugins.filter(({ name }) => name !== 'vite:import-analysis')) {
    for (const name of ['load', 'transform'] as const) {
      const hook = plugin[name]
      if (!hook) continue
      const original = handlerOf(plugin, name)
      async function handler(this: unknown, ...parameters: unknown[]): Promise<unknown> {
        const result = (await original.apply(this, parameters)) as { code?: unknown } | string | null | undefined
        const code = typeof result === 'string' ? result : result?.code
        const id = String(parameters[name === 'load' ? 0 : 1])
        if (code != null && code !== parameters[0]) changers.set(id, (changers.get(id) ?? new Set()).add(plugin.name))
        return result
      }
      Object.assign(plugin, { [name]: typeof hook === 'function' ? handler : { ...hook, handler } })
    }
  }
  return changers
}
