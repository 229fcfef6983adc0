// Hooks whose calls must take turns. Their resolvers set themselves up on first use and do not share that work
// among calls that overlap: in a burst, Element Plus's looks for its package once for each name in each module.
import pLimit, { type LimitFunction } from 'p-limit'
import type { Plugin } from 'vite'

const NAMES = new Set(['unplugin-auto-import', 'unplugin-vue-components'])

/** In milliseconds. A user's resolver might wait for another module. */
const LONGEST_TURN = 1000

const queues = new WeakMap<Plugin, LimitFunction>()

/** For any other plugin, `task` runs at once. */
export function inTurn<T>(plugin: Plugin, task: () => T): T | Promise<Awaited<T>> {
  if (!NAMES.has(plugin.name)) return task()
  if (!queues.has(plugin)) queues.set(plugin, pLimit(1))
  return new Promise((resolve, reject) => {
    const turn = (end: () => void): void => {
      const timer = setTimeout(end, LONGEST_TURN).unref()
      void (async () => resolve(await task()))()
        .catch(reject)
        .finally(() => (clearTimeout(timer), end()))
    }
    void queues.get(plugin)!(() => new Promise<void>(turn))
  })
}
