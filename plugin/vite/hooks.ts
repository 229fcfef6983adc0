// Calling a plugin's hook, and telling from an id alone whether it may apply.
import { createFilter, type Plugin } from 'vite'
import type { RequestRules } from './behaviour.js'
import type { HookName } from './internals.js'
import { unpatched } from './patches.js'

type Pattern = string | RegExp
type IdFilter = Pattern | Pattern[] | { include?: Pattern | Pattern[]; exclude?: Pattern | Pattern[] }
type Handler = (this: unknown, ...parameters: unknown[]) => unknown
type Hook = Handler | { handler: Handler; filter?: { id?: IdFilter } }

export type IdTest = (id: string) => boolean

export interface LiveHook {
  plugin: Plugin
  mayApply: IdTest
}

/** By handler, so that a test is lost once somebody wraps the hook. */
const limits = new WeakMap<Handler, IdTest>()

/** Notes that a hook does nothing for an id that fails `test`. */
export function limitHandler(plugin: Plugin, name: HookName, test: IdTest): void {
  limits.set(unpatched(handlerOf(plugin, name)), test)
}

export function handlerOf(plugin: Plugin, name: HookName): Handler {
  const hook = plugin[name] as Hook
  return typeof hook === 'function' ? hook : hook.handler
}

/** A plugin with `handler` in the place of `plugin`'s hook, under the same name and filter. */
export function standIn(plugin: Plugin, name: HookName, handler: (...parameters: never[]) => unknown): Plugin {
  const hook = plugin[name] as Hook
  return { name: plugin.name, [name]: { handler, filter: typeof hook === 'function' ? undefined : hook.filter } }
}

/** A filter on the code is left to Vite's plugin container. */
export function liveHook(plugin: Plugin, name: HookName, rules?: RequestRules): LiveHook {
  const hook = plugin[name] as Hook
  const filter = typeof hook === 'function' ? undefined : hook.filter?.id
  // Preheat's own hooks test the id themselves too.
  const isIgnored = rules?.honoursFilters === false && !plugin.name?.startsWith('preheat:')
  if (!filter || isIgnored)
    return { plugin, mayApply: (id) => limits.get(unpatched(handlerOf(plugin, name)))?.(id) ?? true }
  const { include = [], exclude = [] } =
    typeof filter === 'string' || filter instanceof RegExp || Array.isArray(filter) ? { include: filter } : filter
  const [included, excluded] = [[include].flat().map(matcher), [exclude].flat().map(matcher)]
  return {
    plugin,
    mayApply: (id) =>
      !excluded.some((matches) => matches(id)) && (included.length === 0 || included.some((matches) => matches(id))),
  }
}

function matcher(pattern: Pattern): (id: string) => boolean {
  // Unlike `test`, `search` keeps no state in a global pattern.
  if (typeof pattern !== 'string') return (id) => id.search(pattern) >= 0
  // That filter compiles its glob at each call, so an id must first end as the glob does.
  const [matches, [end]] = [createFilter(pattern), /[\w-]*$/.exec(pattern)!]
  return (id) => (pattern.startsWith('!') || id.endsWith(end)) && matches(id)
}
