// What the terminal and the page both say.
import type { LiveHook, Owner, ReportData } from './data.js'

export const duration = (time: number): string =>
  time >= 1000 ? `${(time / 1000).toFixed(2)} s` : `${time.toFixed(time < 9.95 ? 1 : 0)} ms`

export const count = (number: number, noun: string): string =>
  `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`

export const NO_ADVICE = 'Nothing that was measured is worth a change.'

export function summary({ modules, ready }: ReportData): string {
  const own = modules.filter(({ cache }) => cache !== 'dependency')
  const hits = own.filter(({ cache }) => cache === 'hit').length.toLocaleString('en')
  return `The first page is ready after ${duration(ready)}. ${count(own.length, 'module')}, ${hits} from the cache.`
}

/** A plugin with less of the start has no track of its own. */
const MIN_SHARE = 0.01

export function tracksOf({ owners: all, ready }: ReportData): Owner[] {
  const owners = all.filter(({ time }) => time >= 1)
  const small = owners.filter(({ kind, time }) => kind === 'plugin' && time < ready * MIN_SHARE)
  if (small.length < 2) return owners
  const busy = small.flatMap((owner) => owner.busy)
  const others: Owner = { name: count(small.length, 'other plugin'), kind: 'plugin', time: totalTime(small), busy }
  return owners.flatMap((owner) => (owner === small.at(-1) ? others : small.includes(owner) ? [] : owner))
}

export const NO_BROWSER = 'The browser is not in it: `--page` measures that too.'

export const tallyOf = ({ hook, calls, results }: LiveHook): string =>
  /^(?:load|transform|resolveId)$/.test(hook) ? `${hook}: ${count(calls, 'call')}, ${count(results, 'result')}` : hook

export const byTime = <T extends { time: number }>(items: readonly T[]): T[] =>
  items.toSorted((a, b) => b.time - a.time)

export const totalTime = (items: readonly { time: number }[]): number => items.reduce((sum, { time }) => sum + time, 0)
