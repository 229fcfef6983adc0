// Divides a start among its owners. Time is cut into short slices, and each moment of a slice has exactly one owner.
import type { ServerResponse } from 'node:http'
import type { DevEnvironment, HttpServer } from 'vite'
import type { Interval, Owner, OwnerKind } from './data.js'
import type { Profiler } from './profiler.js'
import { PREHEAT } from './recorder.js'
import { byTime } from './wording.js'

/** In milliseconds. A slice is longer when the main thread does not get to end it. */
const SLICE = 10
/** A slice is drawn on the track of each owner that has this share of it. */
const MIN_SHARE = 0.2

/** These only wait for the optimizer. */
const OPTIMIZERS = new Set(['vite:dep-scan', 'vite:optimized-deps'])

const NAMES = {
  boot: 'Node and Vite load',
  config: 'The config and its imports',
  optimizer: "Vite's optimizer",
  vite: "Vite's server",
  preheat: 'Preheat',
  browser: 'The browser',
}

/** Who has the time that no hook has. Under `browser`, that is the time in which the server has nothing to do. */
export type Stage = 'boot' | 'config' | 'vite' | 'browser'

interface Slice {
  interval: Interval
  byPlugin: Map<string, number>
  /** The rest: with the main thread at work, and idle. */
  rest: [OwnerKind, number][]
}

export class Owners {
  optimizer: DevEnvironment['depsOptimizer']
  private readonly slices: Slice[] = []
  private readonly timer = setInterval(() => this.cut(), SLICE).unref()
  private stage: Stage = 'boot'
  private requests = 0

  constructor(
    private readonly profiler: Profiler,
    private since: number,
  ) {}

  enter(stage: Stage): void {
    this.cut()
    this.stage = stage
  }

  /** While the page waits for no answer, all time is the browser's, whatever the server does ahead. */
  followRequests(server: HttpServer): void {
    this.enter('browser')
    const add = (change: number): void => {
      if (this.requests === 0 || this.requests + change === 0) this.cut()
      this.requests += change
    }
    server.prependListener('request', (_: unknown, response: ServerResponse) => {
      add(1)
      response.once('close', () => add(-1))
    })
  }

  stop(): void {
    clearInterval(this.timer)
    this.cut()
  }

  /** Their times add up to the time until `end`. Vite's small plugins are no owners of their own. */
  until(end: number, isOwner: (plugin: string) => boolean): Owner[] {
    const owners = new Map<string, Owner>()
    const kindOf = (plugin: string): OwnerKind =>
      plugin === PREHEAT ? 'preheat' : OPTIMIZERS.has(plugin) ? 'optimizer' : isOwner(plugin) ? 'plugin' : 'vite'
    function ownerOf(kind: OwnerKind, plugin = ''): Owner {
      const name = kind === 'plugin' ? plugin : NAMES[kind]
      if (!owners.has(kind + name)) owners.set(kind + name, { name, kind, time: 0, busy: [] })
      return owners.get(kind + name)!
    }
    for (const { interval, byPlugin, rest } of this.slices) {
      const [from, to] = [interval[0], Math.min(interval[1], end)]
      if (from >= to) continue
      const shares = [
        ...[...byPlugin].map(([plugin, time]) => [ownerOf(kindOf(plugin), plugin), time] as const),
        ...rest.filter(([, time]) => time > 0).map(([kind, time]) => [ownerOf(kind), time] as const),
      ]
      const total = shares.reduce((sum, [, time]) => sum + time, 0)
      for (const [owner, time] of shares) {
        owner.time += (time / total) * (to - from)
        if (time < total * MIN_SHARE) continue
        const last = owner.busy.at(-1)
        if (last && last[1] >= from) last[1] = to
        else owner.busy.push([from, to])
      }
    }
    const all = [...owners.values()]
    const [first, last] = [all.filter(({ kind }) => kind === 'boot' || kind === 'config'), all.filter(isBrowser)]
    return [...first, ...byTime(all.filter((owner) => !first.includes(owner) && !isBrowser(owner))), ...last]
  }

  private cut(): void {
    const { stage, optimizer } = this
    const { byPlugin, idle } = this.profiler.takeCharges()
    const interval: Interval = [this.since, (this.since = performance.now())]
    const uncharged = Math.max(0, interval[1] - interval[0] - [...byPlugin.values()].reduce((a, b) => a + b, 0))
    const isBundling = optimizer && (optimizer.scanProcessing || Object.keys(optimizer.metadata.discovered).length > 0)
    const waiting = Math.min(idle, uncharged)
    const rest: Slice['rest'] = isBundling
      ? [['optimizer', uncharged]]
      : [
          [stage === 'browser' ? 'vite' : stage, uncharged - waiting],
          [stage, waiting],
        ]
    const isBrowsers = stage === 'browser' && this.requests === 0 && !isBundling
    this.slices.push(isBrowsers ? { interval, byPlugin: new Map(), rest: [[stage, 1]] } : { interval, byPlugin, rest })
  }
}

const isBrowser = ({ kind }: Owner): boolean => kind === 'browser'
