// Runs the project through Preheat and through plain Vite, each in a process of its own, and compares.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import type { ViteDevServer } from 'vite'
import { handlerOf } from '../vite/hooks.js'
import { withoutVersion } from '../vite/urls.js'
import { SIDE_COMMAND } from '../handshake.js'
import { statementsOf } from './meaning.js'
import { loadAll, withServer, type Loaded, type Project } from './project.js'
import { printable, ProgressBar } from './terminal.js'
import { UsageError } from './usage.js'

const EXCERPT_LENGTH = 100

type Side = 'preheat' | 'vite'

interface Observed {
  modules: Map<string, Loaded>
  /** The plugins that changed each module. */
  touchedBy: Map<string, string[]>
  trust: readonly string[]
}

/** Gives the exit code. */
export async function verify(project: Project): Promise<number> {
  const ours = await observeApart('preheat', project)
  const vites = await observeApart('vite', project)
  const urls = [...new Set([...vites.modules.keys(), ...ours.modules.keys()])].toSorted()
  let differing = 0
  for (const url of urls) {
    const difference = compare(vites.modules.get(url), ours.modules.get(url))
    if (!difference) continue
    differing++
    const plugins = (vites.touchedBy.get(url) ?? []).map((name) =>
      ours.trust.includes(name) ? `${name} (in \`trust\`)` : name,
    )
    const [vite, preheat] = excerpts(difference)
    console.log(
      `${printable(url.replace('\0', ''))}\n  touched by: ${plugins.join(', ') || 'no plugin'}\n  Vite:    ${vite}\n  Preheat: ${preheat}\n`,
    )
  }
  if (differing === 0) {
    const failing = [...ours.modules.values()].filter(({ error }) => error !== undefined).length
    console.log(
      `All ${urls.length} modules are the same as in plain Vite${failing > 0 ? `; ${failing} fail in both` : ''}.`,
    )
    return 0
  }
  console.log(`${differing} of ${urls.length} modules differ.`)
  if (ours.trust.length > 0) console.log('If a plugin in `trust` touched them, it is not pure: take it out.')
  return 1
}

function compare(vite: Loaded | undefined, preheat: Loaded | undefined): [string, string] | undefined {
  const state = (loaded: Loaded | undefined): string =>
    !loaded ? 'not imported' : loaded.error ? `error: ${loaded.error}` : 'loads'
  if (!vite || !preheat || vite.error !== undefined || preheat.error !== undefined) {
    return vite?.error && preheat?.error ? undefined : [state(vite), state(preheat)]
  }
  if (vite.code === preheat.code) return undefined
  const [theirs, ours] = [statementsOf(vite.code), statementsOf(preheat.code)]
  const at = (theirs.length > ours.length ? theirs : ours).findIndex(
    (_, index) => theirs[index]?.meaning !== ours[index]?.meaning,
  )
  return at < 0 ? undefined : [theirs[at]?.text ?? '', ours[at]?.text ?? '']
}

/** One line of each, from just before the place where they part. */
function excerpts(texts: [string, string]): string[] {
  const [a, b] = texts.map((text) => text.replace(/[\s\p{Cc}]+/gu, ' ')) as [string, string]
  let same = 0
  while (same < a.length && a[same] === b[same]) same++
  const from = Math.max(0, same - EXCERPT_LENGTH / 3)
  return [a, b].map((text) => (from > 0 ? '…' : '') + text.slice(from, from + EXCERPT_LENGTH))
}

/** Plugins keep state in their modules, so the two sides cannot share a process. */
async function observeApart(side: Side, project: Project): Promise<Observed> {
  const child = fork(process.argv[1]!, [SIDE_COMMAND, side, JSON.stringify(project)], { serialization: 'advanced' })
  let observed: Observed | string | undefined
  child.once('message', (message: Observed | string) => (observed = message))
  await once(child, 'close')
  if (typeof observed === 'object') return observed
  throw observed
    ? new UsageError(observed)
    : new Error(`the run through ${side === 'vite' ? 'plain Vite' : 'Preheat'} failed`)
}

export async function observe([side, json]: string[]): Promise<number> {
  const project: Project = JSON.parse(json!)
  const observed = await withServer(project, side as Side, async (server, { trust }): Promise<Observed> => {
    const changers = side === 'vite' ? recordChanges(server) : new Map<string, Set<string>>()
    const progress = new ProgressBar()
    const loaded = await loadAll(server, project, progress.draw).finally(() => progress.erase())
    const { urlToModuleMap } = server.environments.client.moduleGraph
    const modules: Observed['modules'] = new Map()
    const touchedBy: Observed['touchedBy'] = new Map()
    for (const [url, module] of loaded) {
      // The optimizer may give each run another version.
      modules.set(withoutVersion(url), module)
      touchedBy.set(withoutVersion(url), [...(changers.get(urlToModuleMap.get(url)?.id ?? '') ?? [])])
    }
    return { modules, touchedBy, trust }
  }).catch((error: unknown) => (error instanceof UsageError ? error.message : Promise.reject(error)))
  await new Promise((sent) => process.send!(observed, sent))
  return 0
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
