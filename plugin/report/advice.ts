// The few changes that would bring the first page soonest. Each saving is time that was measured in this start.
import { existsSync } from 'node:fs'
import { fileOf, withoutVersion } from '../vite/urls.js'
import type { Advice, ReportData } from './data.js'
import type { Profile } from './profiler.js'
import type { Measurement } from './measure.js'
import { byTime, count, duration, totalTime } from './wording.js'

type Facts = Omit<ReportData, 'advice'>

const MAX_ADVICE = 5
/** A saving must be this many milliseconds, and this share of the start. */
const [MIN_SAVING, MIN_SHARE] = [20, 0.02]
/** Fewer modules cost a browser nothing that it would notice. */
const MIN_UNUSED = 10
const MANY_REQUESTS = 100
const SLOW_CONFIG = 1000
/** What these make depends on the whole project, so a filter or `trust` would break them. */
const SEES_ALL = /tailwind|unocss|windi|auto-import|vue-components/

export function advise(facts: Facts, measurement: Measurement): Advice[] {
  const isWorth = ({ saves }: Advice): boolean => saves! >= Math.max(MIN_SAVING, facts.ready * MIN_SHARE)
  const measured = [...forPlugins(measurement), ...forMisses(facts, measurement)].filter(isWorth)
  const ranked = [...measured, ...forBarrels(facts)].toSorted((a, b) => b.saves! - a.saves!)
  return [...forPacks(facts, measurement), ...ranked, ...forConfig(facts)].slice(0, MAX_ADVICE)
}

function forPlugins({ recorder, visits }: Measurement): Advice[] {
  const lazy = new Set(visits.filter((visit) => visit.lazy).map(({ id }) => id))
  const adviceFor = ({ plugin, hook, calls: all, hasFilter }: Profile): Advice[] => {
    const calls = all.filter(({ module }) => !module || !lazy.has(withoutVersion(module)))
    const [saves, idle] = [totalTime(calls), calls.filter(({ hasResult }) => !hasResult)]
    if (!['load', 'transform', 'resolveId'].includes(hook)) {
      const detail =
        "The page waits for it. Narrow what its options have it read, or give it `apply: 'build'` if only a build needs it."
      return [{ title: `Shorten the ${hook} hook of ${plugin}`, detail, saves }]
    }
    if (SEES_ALL.test(plugin)) return []
    const tally = `Its ${hook} hook had ${count(calls.length, 'call')}, and gave ${count(calls.length - idle.length, 'result')}.`
    if (hook === 'resolveId' || totalTime(idle) > saves / 2) {
      const title = `${hasFilter ? 'Narrow the filter of' : 'Give a filter to'} ${plugin}`
      const detail = `${tally} If it need not see the rest, use its \`include\` option or \`${hook}: { filter, handler }\`.`
      return [{ title, detail, saves: totalTime(idle) }]
    }
    // A module that is no file is made of something that the cache cannot see.
    if (calls.some(({ hasResult, module = '' }) => hasResult && hook === 'load' && !existsSync(fileOf(module))))
      return []
    const detail = `${tally} \`preheat verify --trust ${plugin}\` tells whether it can go in \`trust\`.`
    return [{ title: `Cache ${plugin}`, detail, saves }]
  }
  const isUsers = ({ plugin, kind }: Profile): boolean => kind === 'live' && recorder.usersPlugins.has(plugin)
  return [...recorder.profiler.profiles.values()].filter(isUsers).flatMap(adviceFor)
}

function forMisses({ modules, misses, plugins, timeline }: Facts, { settings }: Measurement): Advice[] {
  const kept = new Set(plugins.filter(({ kind }) => kind !== 'live').map(({ name }) => name))
  const eager = modules.filter(({ lazy }) => !lazy)
  // Native work runs on several cores, so its sum can be more than the time that passed.
  const passed = timeline[3]!.end - timeline[1]!.end
  const missed = eager.filter(({ cache }) => cache === 'miss')
  const inKept = totalTime(missed.flatMap((module) => module.plugins.filter(({ name }) => kept.has(name))))
  const cold: Advice = {
    title: settings.cache ? 'Start from a warm cache' : 'Turn the cache on',
    detail: settings.cache
      ? `It lacked ${count(missed.length, 'module')}. A restart has them; for a new checkout, run \`preheat warm\` or import an archive.`
      : `Each start compiles ${count(missed.length, 'module')}. Take \`cache: false\` out of the options.`,
    saves: Math.min(inKept, passed),
  }
  const uncached = misses.flatMap(({ reason, modules: indices }): Advice[] => {
    const list = indices.map((index) => modules[index]!).filter((it) => it.cache === 'uncached' && !it.lazy)
    // The advice for a plugin that is always live goes by its hook.
    if (list.length === 0 || reason.includes(' is live, ')) return []
    const detail = `Each start makes them anew, since ${reason}. The slowest is ${byTime(list)[0]!.name}.`
    return [{ title: `Let the cache keep ${count(list.length, 'module')}`, detail, saves: totalTime(list) }]
  })
  return [cold, ...uncached]
}

function forBarrels({ barrels, modules }: Facts): Advice[] {
  return barrels
    .filter(({ unused }) => unused.length >= MIN_UNUSED)
    .map(({ module, unused }) => ({
      title: `Import past ${modules[module]!.name}`,
      detail:
        `It loads ${count(unused.length, 'module')} from which the app takes no name. Import each name from its own ` +
        'file, unless those modules are there for their side effects. The browser then has less to run, too.',
      saves: totalTime(unused.map((index) => modules[index]!)),
    }))
}

function forPacks({ modules }: Facts, { settings }: Measurement): Advice[] {
  const requests = modules.filter(({ lazy }) => !lazy).length
  if (settings.packs || requests < MANY_REQUESTS) return []
  const detail = `Each load of the page makes ${count(requests, 'request')}. Take \`packs: false\` out of the options.`
  return [{ title: 'Turn packs on', detail, saves: null }]
}

function forConfig({ timeline }: Facts): Advice[] {
  const { start, end } = timeline[1]!
  if (end - start < SLOW_CONFIG) return []
  const detail = `It takes ${duration(end - start)}, with all that it imports. Use \`await import()\` for what only a build needs.`
  return [{ title: 'Load less in the config', detail, saves: null }]
}
