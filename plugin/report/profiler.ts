// Charges each moment to at most one call, so that times add up although hundreds of calls overlap. A call gets the
// main thread's time in it and in its promises. While that thread is idle, the calls that wait share the time.
import { promiseHooks } from 'node:v8'
import type { Interval, Kind } from './data.js'

/** One hook of one plugin. */
export interface Profile {
  plugin: string
  hook: string
  kind: Kind
  calls: Call[]
  hasFilter?: boolean
}

export interface Call {
  plugin: string
  /** The id of the module that it is for. */
  module: string | undefined
  time: number
  interval: Interval
  /** It ran ahead of the request, which calls the hook again. */
  isAhead?: boolean
  hasResult?: boolean
}

/** A profile's calls that wait, and the idle time that one would have got if it had always been among them. */
interface Queue {
  length: number
  clock: number
}

/** What a stretch of time was spent on. */
export interface Charges {
  byPlugin: Map<string, number>
  /** The main thread was idle, and no call waited. */
  idle: number
}

const OWNER = Symbol('owner')
type Owned = Promise<unknown> & { [OWNER]?: Call | undefined }

export class Profiler {
  readonly profiles = new Map<string, Profile>()
  current: Call | undefined
  private since = 0
  private idle = 0
  private charges: Charges = { byPlugin: new Map(), idle: 0 }
  private readonly queues = new Map<Profile, Queue>()

  /** Gives the function that ends the profiling. */
  open(): () => void {
    const outer: (Call | undefined)[] = []
    return promiseHooks.createHook({
      init: (promise: Owned) => void (this.current && (promise[OWNER] = this.current)),
      before: (promise: Owned) => void outer.push(this.switchTo(promise[OWNER])),
      after: () => void this.switchTo(outer.pop()),
    }) as () => void
  }

  profile(plugin: string, hook: string, kind: Kind): Profile {
    const key = `${kind} ${hook} ${plugin}`
    if (!this.profiles.has(key)) this.profiles.set(key, { plugin, hook, kind, calls: [] })
    return this.profiles.get(key)!
  }

  /** Without `waits`, what `work` waits for is the work of other calls. */
  time<T>(profile: Profile, module: string | undefined, waits: boolean, work: (call: Call) => T): T {
    const start = performance.now()
    const call: Call = { plugin: profile.plugin, module, time: 0, interval: [start, start] }
    profile.calls.push(call)
    const outer = this.switchTo(call)
    try {
      const result = work(call)
      if (waits && result instanceof Promise) this.wait(profile, call, result)
      return result
    } finally {
      this.switchTo(outer)
      call.interval[1] = performance.now()
    }
  }

  /** Runs `work` as no call's. */
  outside(work: () => void): void {
    const outer = this.switchTo(undefined)
    try {
      work()
    } finally {
      this.switchTo(outer)
    }
  }

  /** Those since the last call. */
  takeCharges(): Charges {
    this.shareIdleTime()
    this.switchTo(this.switchTo(undefined))
    const { charges } = this
    this.charges = { byPlugin: new Map(), idle: 0 }
    return charges
  }

  private charge(plugin: string, time: number): void {
    this.charges.byPlugin.set(plugin, (this.charges.byPlugin.get(plugin) ?? 0) + time)
  }

  private wait(profile: Profile, call: Call, result: Promise<unknown>): void {
    this.shareIdleTime()
    const queue = this.queues.get(profile) ?? { length: 0, clock: 0 }
    this.queues.set(profile, queue)
    queue.length++
    const joined = queue.clock
    const leave = (): void => {
      this.shareIdleTime()
      call.time += queue.clock - joined
      call.interval[1] = performance.now()
      if (--queue.length === 0) this.queues.delete(profile)
    }
    result.then(leave, leave)
  }

  private shareIdleTime(): void {
    const { idleTime } = performance.nodeTiming
    if (idleTime === this.idle) return
    const passed = idleTime - this.idle
    if (this.queues.size === 0) this.charges.idle += passed
    for (const [{ plugin }, queue] of this.queues) {
      queue.clock += passed / this.queues.size / queue.length
      this.charge(plugin, passed / this.queues.size)
    }
    this.idle = idleTime
  }

  /** Gives the call that had the thread. */
  private switchTo(call: Call | undefined): Call | undefined {
    const { current } = this
    if (call === current) return current
    const now = performance.now()
    if (current) {
      current.time += now - this.since
      this.charge(current.plugin, now - this.since)
    }
    this.since = now
    this.current = call
    return current
  }
}
