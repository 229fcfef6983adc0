// `preheat verify --trust`: tries plugins in `trust`, on a cache of its own, and says what speaks against each.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Project } from '../../../command/project.js'
import { printable, ProgressBar } from '../../../command/terminal.js'
import { count } from '../../../report/wording.js'
import { differing, nameOf } from '../modules.js'
import { Side, type SideName } from '../side.js'
import type { Replayed } from './replay.js'
import type { Conduct } from './witness.js'

const MAX_NAMED = 3

const BLIND_SPOTS = `A trial sees one start of the dev server, with today's modules. It cannot see the date, what a plugin reads before its
hooks run, in native code or in a worker, or state inside a class. Nor does it try a hot update or a build. After you add
a plugin to \`trust\`, run \`preheat verify --page\` and \`preheat verify --build\`.`

function some(items: Iterable<string>): string {
  const all = [...items].toSorted()
  const more = all.length > MAX_NAMED ? ` and ${all.length - MAX_NAMED} more` : ''
  return all.slice(0, MAX_NAMED).map(nameOf).join(', ') + more
}

/** Gives the exit code. */
export async function tryTrust(project: Project, names: string[]): Promise<number> {
  const inSide = <T>(name: SideName, work: (side: Side) => Promise<T>): Promise<T> => {
    const progress = new ProgressBar()
    return Side.with(name, project, work, progress.draw).finally(() => progress.erase())
  }
  const dir = mkdtempSync(join(tmpdir(), 'preheat-trust-'))
  const replay = (): Promise<Replayed> => inSide('preheat', (side) => side.ask('replay', names, dir))
  try {
    const first = await inSide('vite', (side) => side.ask('witness', names))
    await replay()
    const [ours, vites] = [await replay(), await inSide('vite', (side) => side.ask('observe'))]
    const unsteady = new Set(differing(first, vites))
    const stale = differing(vites, ours).filter((url) => !unsteady.has(url))
    const verdicts = names.map((name) => {
      const conduct = first.conduct.get(name)!
      const own = [...unsteady].filter((url) => vites.touchedBy.get(url)?.includes(name))
      return tell(name, conduct, ours, objectionsTo(conduct, own, stale, names.length > 1))
    })
    if (verdicts.some(Boolean)) console.log(BLIND_SPOTS)
    return verdicts.includes(false) ? 1 : 0
  } finally {
    rmSync(dir, { recursive: true, force: true })
  }
}

function objectionsTo(conduct: Conduct, unsteady: string[], stale: string[], hasCompany: boolean): string[] {
  const { reads, lists, writes, calls, state } = conduct
  const alone = hasCompany ? ' Try one plugin at a time to see which is the cause.' : ''
  return [
    stale.length > 0 && `With results from the cache, these differ from plain Vite's: ${some(stale)}.${alone}`,
    unsteady.length > 0 && `Two starts of plain Vite differ in modules that it changes: ${some(unsteady)}.`,
    reads.size > 0 && `It reads files that it does not pass to this.addWatchFile: ${some(reads)}.`,
    lists.size > 0 && `It lists folders: ${some(lists)}.`,
    writes.size > 0 && `It writes files, which a hit would not: ${some(writes)}.`,
    calls.size > 0 && `It asks another process, through ${some(calls)}.`,
    state.size > 0 &&
      `It keeps state, which a hit would not change, behind: ${some(state)}. That is harmless only if it is a mere cache.`,
  ].filter((objection) => objection !== false)
}

/** Gives whether the plugin can go in `trust`, or nothing if it need not. */
function tell(name: string, conduct: Conduct, { hits, reasons }: Replayed, objections: string[]): boolean | undefined {
  const say = (verdict: string, lines: string[]): void =>
    console.log(`${[`${printable(name)} ${verdict}`, ...lines].join('\n  ')}\n`)
  const { results } = conduct
  if (conduct.isMemoized)
    return void say('needs no place in `trust`.', ['Preheat has its inputs. `preheat report` says why it may be live.'])
  if (objections.length > 0) return (say('cannot go in `trust`.', objections), false)
  if (results.size === 0) return (say('was not tried.', ['Its hooks gave no result for any module of the app.']), false)
  const missed = [...results].filter(([call]) => !hits.has(call)).map(([, id]) => reasons.get(id) ?? '')
  const why = new Set(missed.flatMap((it) => (it.startsWith(`${name}: `) ? it.slice(name.length + 2) : [])))
  const tally = `At a restart, ${results.size - missed.length} of its ${count(results.size, 'result')} came from the cache.`
  const lines = missed.length > 0 ? [tally, `The rest: ${some(why) || 'their keys differ at each start'}.`] : [tally]
  if (missed.length === results.size) return (say('would gain nothing in `trust`.', lines), false)
  say('can go in `trust`, as far as a trial can tell.', [...lines, "All modules were the same as plain Vite's."])
  return true
}
