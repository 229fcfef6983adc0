// What the terminal and the page both say.
import type { ReportData } from './data.js'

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

export const byTime = <T extends { time: number }>(items: readonly T[]): T[] =>
  items.toSorted((a, b) => b.time - a.time)

export const totalTime = (items: readonly { time: number }[]): number => items.reduce((sum, { time }) => sum + time, 0)
