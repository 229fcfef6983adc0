// Under plain Vite, a compiler has run for each module by the first edit, and V8 has optimized it. After a start from
// the cache it is not even loaded. These are calls that the cache answered, for it to run while the server is idle.
import type { Plugin } from 'vite'
import { addon } from '../addon/binary.js'
import type { Call } from '../memo/call.js'

/** For each plugin: so many runs, real ones included, or so many milliseconds of samples. */
const [ENOUGH_RUNS, ENOUGH_TIME] = [400, 8000]

/** V8 would rather grow its heap than collect what samples leave behind. */
const RUNS_PER_COLLECTION = 40

interface Practice {
  calls: Call[]
  runs: number
  time: number
}

const needsMore = ({ calls, runs, time }: Practice): boolean =>
  calls.length > 0 && runs < ENOUGH_RUNS && time < ENOUGH_TIME

export class Samples {
  private readonly plugins = new Map<Plugin, Practice>()

  get areLeft(): boolean {
    return [...this.plugins.values()].some(needsMore)
  }

  noteHit(plugin: Plugin, call: Call): void {
    const { calls, runs } = this.of(plugin)
    if (calls.length + runs < ENOUGH_RUNS) calls.push(call)
  }

  noteRun(plugin: Plugin): void {
    this.of(plugin).runs++
  }

  /** Hands one call to `run`, of the plugin that has run least. */
  async use(run: (plugin: Plugin, call: Call) => Promise<void>): Promise<void> {
    const [next] = [...this.plugins].filter(([, it]) => needsMore(it)).toSorted(([, a], [, b]) => a.runs - b.runs)
    if (!next) return
    const [plugin, practice] = next
    const started = performance.now()
    if (practice.runs++ % RUNS_PER_COLLECTION === 0) addon().requestCollection()
    await run(plugin, practice.calls.pop()!).finally(() => (practice.time += performance.now() - started))
  }

  private of(plugin: Plugin): Practice {
    if (!this.plugins.has(plugin)) this.plugins.set(plugin, { calls: [], runs: 0, time: 0 })
    return this.plugins.get(plugin)!
  }
}
