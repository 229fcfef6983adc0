// The report in a terminal. It shows the first rows of each list.
import { printable, type Paint } from '../command/terminal.js'
import type { Interval, Module, ReportData } from './data.js'
import { byTime, count, duration, NO_ADVICE, NO_BROWSER, summary, tallyOf, tracksOf } from './wording.js'

const ROWS = 8
const BAR_WIDTH = 36
const KIND_STYLES = { native: 'green', memoized: 'cyan', live: 'yellow' } as const

/** Each column is the darker, the more of it is covered. */
function track(busy: Interval[], end: number): string {
  const width = end / BAR_WIDTH
  return Array.from({ length: BAR_WIDTH }, (_, at) => {
    const overlaps = busy.map(([from, to]) => Math.min(to, (at + 1) * width) - Math.max(from, at * width))
    const covered = overlaps.reduce((sum, overlap) => sum + Math.max(0, overlap), 0) / width
    return covered > 0.6 ? '█' : covered > 0.1 ? '▒' : ' '
  }).join('')
}

export function toText(data: ReportData, paint: Paint): string {
  const { timeline, plugins, modules, misses, barrels, cycles, advice } = data
  const name = (module: number): string => printable(modules[module]!.name)
  const time = (value: number): string => duration(value).padStart(8)
  const dim = (text: string | null | undefined): string => (text ? `  ${paint('dim', printable(text))}` : '')
  const blocks = [summary(data)]
  function section<T>(title: string, items: readonly T[], row: (item: T, at: number) => string, limit = ROWS): void {
    const more = items.length > limit ? [paint('dim', `and ${items.length - limit} more`)] : []
    const rows = [...items.slice(0, limit).map(row), ...more].map((line) => `  ${line}`)
    blocks.push([paint('bold', title), ...(rows.length > 0 ? rows : [paint('dim', '  none')])].join('\n'))
  }

  const column = (value: number): number => Math.round((value / timeline.at(-1)!.end) * (BAR_WIDTH - 1))
  section('Timeline', timeline, ({ name: phase, start, end }) => {
    const bar = ' '.repeat(column(start)) + '█'.repeat(Math.max(1, column(end) - column(start)))
    return `${time(end - start)}  ${paint('cyan', bar.padEnd(BAR_WIDTH))}  ${phase}`
  })
  section(
    'Until the first page, by owner',
    tracksOf(data),
    ({ name: owner, time: spent, busy }) => {
      const share = `${Math.round((100 * spent) / data.ready)}%`.padStart(4)
      return `${time(spent)}  ${paint('cyan', track(busy, data.ready))}  ${share}  ${printable(String(owner))}`
    },
    Infinity,
  )
  if (!data.owners.some(({ kind }) => kind === 'browser')) blocks.push(`${blocks.pop()}\n${dim(NO_BROWSER)}`)
  section(
    'Live hooks',
    data.liveHooks,
    (it) => `${time(it.time)}  ${printable(String(it.plugin))}${dim(tallyOf(it))}`,
    5,
  )
  section('Plugins', plugins, ({ name: plugin, kind, note, hooks, time: spent }) => {
    const calls = hooks.map((hook) => `${hook.name} ×${hook.calls}`).join(', ')
    const about = kind === 'native' ? 'resolves, compiles and links' : (note ?? calls)
    return `${time(spent)}  ${paint(KIND_STYLES[kind], kind.padEnd(8))}  ${printable(String(plugin))}${dim(about)}`
  })
  const own = byTime(modules.filter(({ cache }) => cache !== 'dependency')).slice(0, ROWS)
  const state = ({ cache }: Module): string => (cache ?? 'failed').padEnd(8)
  section(
    'Slowest modules',
    own,
    (it) => `${time(it.time)}  ${state(it)}  ${printable(it.name)}${dim(it.plugins[0]?.name)}`,
  )
  section('Not from the cache', misses, ({ reason, modules: list, time: spent }) => {
    const names = list.slice(0, 3).map((module) => modules[module]!.name)
    const examples = dim(names.join(', ') + (list.length > 3 ? ', …' : ''))
    return `${time(spent)}  ${count(list.length, 'module')}: ${printable(reason)}\n          ${examples}`
  })
  section(
    'Barrel files',
    barrels,
    ({ module, drags, unused }) =>
      `${name(module)} drags in ${count(drags, 'module')}, ${unused.length} of them unused`,
    5,
  )
  section('Import cycles', cycles, (cycle) => [...cycle, cycle[0]!].map(name).join(' → '), 5)
  const failed = modules.filter(({ error }) => error !== null)
  const firstLine = ({ error }: Module): string => error!.replace(/\s*\n\s*/g, ' ').slice(0, 200)
  if (failed.length > 0) section('Failed', failed, (it) => `${paint('red', printable(it.name))}${dim(firstLine(it))}`)

  if (advice.length === 0) return [...blocks, NO_ADVICE].join('\n\n')
  section('What would save the most', advice, ({ title, detail, saves }, at) => {
    const lines = printable(detail).match(/\S.{0,94}(?= |$)|\S+/g) ?? []
    const saving = dim(saves === null ? null : `up to ${duration(saves)}`)
    return [`${at + 1}. ${printable(title)}${saving}`, ...lines].join('\n     ')
  })
  return blocks.join('\n\n')
}
