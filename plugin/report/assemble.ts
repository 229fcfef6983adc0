// From a measurement to the report's data.
import { existsSync } from 'node:fs'
import { basename } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { isAbsoluteId, relativeId } from '../paths.js'
import { fileOf, withoutVersion } from '../vite/urls.js'
import { advise } from './advice.js'
import type { HookTime, Interval, Module, PluginTime, ReportData } from './data.js'
import { analyse, type Analysis, type Loaded } from './graph.js'
import type { Profile, Call } from './profiler.js'
import type { Measurement } from './measure.js'
import { Misses } from './misses.js'
import { PREHEAT } from './recorder.js'
import { byTime, totalTime } from './wording.js'

/** A plugin's busy times are drawn in this many steps. */
const STEPS = 400

export async function assemble(measurement: Measurement): Promise<ReportData> {
  const { config, ready, timeline, origin, owners, recorder } = measurement
  const sinceOrigin = <T extends { busy: Interval[] }>(it: T): T => ({
    ...it,
    busy: it.busy.map(([start, end]) => [start - origin, end - origin]),
  })
  // Sass and PostCSS run in Vite's hook.
  const isProjects = (plugin: string): boolean => recorder.usersPlugins.has(plugin) || plugin === 'vite:css'
  const graph = await analyse(measurement)
  const modules = modulesOf(measurement, graph)
  const misses = [...grouped([...modules.keys()], (index) => modules[index]!.reason)].flatMap(([reason, list]) =>
    reason === null ? [] : { reason, time: totalTime(list.map((index) => modules[index]!)), modules: list },
  )
  const plugins = pluginsOf(measurement, modules)
  const liveHooks = plugins
    .filter(({ name }) => isProjects(name))
    .flatMap(({ name: plugin, hooks }) =>
      hooks.flatMap(({ name: hook, kind, ...tally }) => (kind === 'live' ? { plugin, hook, ...tally } : [])),
    )
  const facts: Omit<ReportData, 'advice'> = {
    version: 1,
    project: basename(config.root),
    ready: ready - origin,
    timeline: timeline.map(({ name, start, end }) => ({ name, start: start - origin, end: end - origin })),
    owners: owners.until(ready, isProjects).map(sinceOrigin),
    liveHooks: byTime(liveHooks),
    plugins: plugins.map(sinceOrigin),
    modules,
    misses: byTime(misses),
    barrels: graph.barrels.toSorted((a, b) => b.unused.length - a.unused.length || b.drags - a.drags),
    cycles: graph.cycles,
  }
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? Math.round(value * 100) / 100 : value
  return JSON.parse(JSON.stringify({ ...facts, advice: advise(facts, measurement) }, rounded))
}

function grouped<Item, Key>(items: Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>()
  for (const item of items) {
    const key = keyOf(item)
    if (!groups.has(key)) groups.set(key, [])
    groups.get(key)!.push(item)
  }
  return groups
}

function modulesOf({ config, recorder, lastRun, visits }: Measurement, graph: Loaded & Analysis): Module[] {
  const misses = new Misses(config, lastRun)
  const all = [...recorder.profiler.profiles.values()].flatMap((profile) =>
    profile.calls.map((call) => ({ profile, call })),
  )
  const callsFor = grouped(all, ({ call }) => call.module && withoutVersion(call.module))
  return visits.map((visit, index): Module => {
    const { id, load, error, isDependency, lazy } = visit
    const calls = callsFor.get(id) ?? []
    const times = new Map([[PREHEAT, graph.compileTimes[index]!]])
    for (const { profile, call } of calls) times.set(profile.plugin, (times.get(profile.plugin) ?? 0) + call.time)
    const plugins = byTime([...times].map(([name, time]) => ({ name, time })))
    const makers = calls
      .filter(({ profile, call }) => call.hasResult && profile.kind === 'live' && profile.hook !== 'resolveId')
      .map(({ profile }) => profile.plugin)
    const imported = (isDynamic: boolean): number[] => [
      ...new Set(
        graph.imports[index]!.flatMap(({ to, dynamic }) => (to !== undefined && dynamic === isDynamic ? to : [])),
      ),
    ]
    return {
      name: nameOf(id, config.root),
      lane: load?.outcome.lane ?? null,
      cache: isDependency ? 'dependency' : (load?.outcome.cache ?? null),
      reason: isDependency ? null : misses.explain(visit, recorder.inputs.get(id) ?? [], makers),
      error: error === undefined ? null : stripVTControlCharacters(error).replaceAll(`${config.root}/`, ''),
      lazy,
      time: totalTime(plugins),
      plugins: plugins.filter(({ time }, rank) => rank === 0 || time >= 0.05),
      imports: imported(false),
      dynamicImports: imported(true),
      parent: graph.parents[index] ?? null,
    }
  })
}

function nameOf(id: string, root: string): string {
  const isOutside = isAbsoluteId(id) && !id.startsWith(`${root}/`) && existsSync(fileOf(id))
  return isOutside ? relativeId(root, id) : id.replace('\0', '').replace(`${root}/`, '')
}

function pluginsOf({ recorder, timeline }: Measurement, modules: Module[]): PluginTime[] {
  const profiles = [...recorder.profiler.profiles.values()].filter(({ calls }) => calls.length > 0)
  const step = timeline.at(-1)!.end / STEPS
  const reasons = [...new Set(modules.map(({ reason }) => reason))]
  const plugins = [...grouped(profiles, ({ plugin }) => plugin)].map(([name, own]): PluginTime => {
    const whyLive = reasons.find((reason) => reason?.startsWith(`${name} is live: `))?.replace(/^.*? is live: /, '')
    const hooks = byTime(own.map((profile) => hookOf(profile, whyLive !== undefined)))
    return {
      name,
      kind: hooks.find(({ kind }) => kind !== 'live')?.kind ?? 'live',
      note: name === PREHEAT ? `stands for ${recorder.standsFor.join(', ')}` : (whyLive ?? null),
      time: totalTime(hooks),
      hooks,
      busy: merged(
        own.flatMap(({ calls }) => calls),
        step,
      ),
    }
  })
  return byTime(plugins)
}

function hookOf({ hook, kind, calls }: Profile, isLive: boolean): HookTime {
  const asked = calls.filter(({ isAhead }) => !isAhead)
  const results = asked.filter(({ hasResult }) => hasResult).length
  return { name: hook, kind: isLive ? 'live' : kind, calls: asked.length, results, time: totalTime(calls) }
}

function merged(calls: Call[], gap: number): Interval[] {
  const intervals: Interval[] = []
  for (const [start, end] of calls.map(({ interval }) => interval).toSorted((a, b) => a[0] - b[0])) {
    const last = intervals.at(-1)
    if (last && start <= last[1] + gap) last[1] = Math.max(last[1], end)
    else intervals.push([start, end])
  }
  return intervals
}
