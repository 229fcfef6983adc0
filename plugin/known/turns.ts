// Live hooks whose calls must take turns. Their resolvers set themselves up on first use and do not share that work
// among calls that overlap: in a burst, Element Plus's looks for its package once for each name in each module.
import { setTimeout as sleep } from 'node:timers/promises'
import pLimit from 'p-limit'
import type { Plugin } from 'vite'
import { handlerOf, standIn } from '../vite/hooks.js'

const NAMES = new Set(['unplugin-auto-import', 'unplugin-vue-components'])

/** In milliseconds. A user's resolver might wait for another module. */
const LONGEST_TURN = 1000

export function inTurns(plugin: Plugin): Plugin | undefined {
  if (!NAMES.has(plugin.name)) return undefined
  const limit = pLimit(1)
  return standIn(plugin, 'transform', function (this: unknown, ...parameters: unknown[]) {
    const call = async (): Promise<unknown> => handlerOf(plugin, 'transform').apply(this, parameters)
    return new Promise((resolve, reject) => {
      void limit(() => Promise.race([call().then(resolve, reject), sleep(LONGEST_TURN, undefined, { ref: false })]))
    })
  })
}
