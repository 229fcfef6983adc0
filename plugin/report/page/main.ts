// Draws the report's page from the data in it.
import type { Interval, Owner, ReportData } from '../data.js'
import { byTime, count, duration, NO_ADVICE, NO_BROWSER, summary, tallyOf, tracksOf } from '../wording.js'
import { badge, bar, element, list, note, section, withCode, type Child } from './elements.js'
import { Explorer } from './explorer.js'

const TRACKS = 6

const data: ReportData = JSON.parse(document.getElementById('data')!.textContent!)
const { timeline, plugins, modules, misses, barrels, cycles, advice } = data
const explorer = new Explorer(modules)
const link = (module: number): HTMLElement => explorer.link(module)
const figure = (text: string): HTMLElement => element('span', 'figure', text)
const grow = (...children: Child[]): HTMLElement => element('div', 'grow', ...children)

function track(name: string, kind: string, time: number, intervals: Interval[], end: number): HTMLElement {
  const bars = intervals.map(([from, to]) => bar(kind, from / end, Math.min(to, end) / end))
  const lane = element('div', 'lane', ...bars, bar('ready', data.ready / end, data.ready / end))
  return element('div', 'track', element('span', 'label', name), lane, figure(duration(time)))
}

function timelineSection(): HTMLElement {
  const { end } = timeline.at(-1)!
  const phases = timeline.map((it) => track(it.name, 'phase', it.end - it.start, [[it.start, it.end]], end))
  const busiest = plugins.slice(0, TRACKS).map(({ name, kind, time, busy }) => track(name, kind, time, busy, end))
  const about = 'The phases of the start, and when the busiest plugins had calls under way. The line is the first page.'
  return section('timeline', 'Timeline', about, ...phases, element('hr'), ...busiest)
}

function ownerSection(): HTMLElement {
  const toneOf = ({ name, kind }: Owner): string =>
    kind === 'preheat'
      ? 'native'
      : kind === 'plugin'
        ? (plugins.find((it) => it.name === name)?.kind ?? 'live')
        : 'phase'
  const tracks = tracksOf(data).map((it) => track(it.name, toneOf(it), it.time, it.busy, data.ready))
  const hint = !data.owners.some(({ kind }) => kind === 'browser') && element('p', 'note', ...withCode(NO_BROWSER))
  return section('owners', 'Until the first page, by owner', 'Each moment has one owner.', ...tracks, hint)
}

const hookRows = list(data.liveHooks, (it) => [
  grow(element('b', '', it.plugin), ' ', note(tallyOf(it))),
  figure(duration(it.time)),
])

function pluginSection(): HTMLElement {
  const rows = list(plugins, ({ name, kind, note: about, time, hooks }) => {
    const calls = hooks.map((hook) => `${hook.name} ×${hook.calls.toLocaleString('en')}`).join(', ')
    return [badge(kind), grow(element('b', '', name), ' ', note(about ?? calls)), figure(duration(time))]
  })
  return section('plugins', 'Plugins', 'Native runs in Rust, memoized runs once, and live runs at every start.', rows)
}

function moduleSection(): HTMLElement {
  const own = [...modules.entries()].flatMap(([index, it]) => (it.cache === 'dependency' ? [] : { ...it, index }))
  const rows = list(byTime(own), ({ index, cache, time, plugins: [slowest] }) => [
    badge(cache ?? 'failed'),
    grow(link(index), ' ', note(slowest?.name)),
    figure(duration(time)),
  ])
  return section('modules', 'Slowest modules', 'Each with the plugin that took longest for it.', rows)
}

function folded(title: Child[], members: number[]): HTMLElement {
  const rows = list(members, (module) => [link(module)])
  return element('details', 'grow', element('summary', '', ...title), rows)
}

const missRows = list(misses, ({ reason, time, modules: members }) => [
  folded([element('b', '', count(members.length, 'module')), `: ${reason}`], members),
  figure(duration(time)),
])

const barrelRows = list(
  barrels,
  ({ module, drags, unused }) => [
    grow(link(module), unused.length > 0 && folded([note(`${unused.length} of them unused`)], unused)),
    figure(`drags in ${drags.toLocaleString('en')}`),
  ],
  'None.',
  4,
)

const cycleRows = list(
  cycles,
  (cycle) => [grow(...cycle.flatMap((module) => [link(module), note(' → ')]), link(cycle[0]!))],
  'None.',
  4,
)

const failed = [...modules.keys()].filter((index) => modules[index]!.error !== null)
const failedRows = list(failed, (index) => [grow(link(index), element('pre', '', modules[index]!.error))])

const adviceRows = list(
  advice,
  ({ title, detail, saves }) => [
    grow(element('b', '', title), element('p', '', ...withCode(detail))),
    saves !== null && figure(`up to ${duration(saves)}`),
  ],
  NO_ADVICE,
)

document.title = `${data.project}: Preheat report`
document.body.append(
  element('header', '', element('h1', '', 'Preheat report ', note(data.project)), element('p', '', summary(data))),
  element(
    'main',
    '',
    failed.length > 0 && section('failed', 'Failed to load', '', failedRows),
    timelineSection(),
    ownerSection(),
    section('hooks', 'Live hooks', 'These run at every start.', hookRows),
    pluginSection(),
    moduleSection(),
    section('misses', 'Not from the cache', '', missRows),
    section('barrels', 'Barrel files', '', barrelRows),
    section('cycles', 'Import cycles', '', cycleRows),
    explorer.section,
    section('advice', 'What would save the most', '', adviceRows),
  ),
)
