// Books each moment to at most one call, so that times add up although hundreds of calls overlap. A call gets the
// main thread's time in it and in its promises. While that thread is idle, the calls that wait share the time.
import { promiseHooks } from 'node:v8'
import type { Interval, Kind } from './data.js'

/** One hook of one plugin. */
export interface Account {
  plugin: string
  hook: string
  kind: Kind
  calls: Call[]
  hasFilter?: boolean
}

export interface Call {
  /** The id of the module that it is for. */
  module: string | undefined
  time: number
  interval: Interval
  /** It ran ahead of the request, which calls the hook again. */
  isAhead?: boolean
  hasResult?: boolean
}

/** An account's calls that wait, and the idle time that one would have got if it had always been among them. */
interface Queue {
  length: number
  clock: number
}

const OWNER = Symbol('owner')
type Owned = Promise<unknown> & { [OWNER]?: Call | undefined }

export class Ledger {
  readonly accounts = new Map<string, Account>()
  current: Call | undefined
  private since = 0
  private idle = 0
  private readonly queues = new Map<Account, Queue>()

  /** Gives the function that ends the bookkeeping. */
  open(): () => void {
    const outer: (Call | undefined)[] = []
    return promiseHooks.createHook({
      init: (promise: Owned) => void (this.current && (promise[OWNER] = this.current)),
      before: (promise: Owned) => void outer.push(this.switchTo(promise[OWNER])),
      after: () => void this.switchTo(outer.pop()),
    }) as () => void
  }

  account(plugin: string, hook: string, kind: Kind): Account {
    const key = `${kind} ${hook} ${plugin}`
    if (!this.accounts.has(key)) this.accounts.set(key, { plugin, hook, kind, calls: [] })
    return this.accounts.get(key)!
  }

  /** Without `waits`, what `work` waits for is the work of other calls. */
  book<T>(account: Account, module: string | undefined, waits: boolean, work: (call: Call) => T): T {
    const start = performance.now()
    const call: Call = { module, time: 0, interval: [start, start] }
    account.calls.push(call)
    const outer = this.switchTo(call)
    try {
      const result = work(call)
      if (waits && result instanceof Promise) this.wait(account, call, result)
      return result
    } finally {
      this.switchTo(outer)
      call.interval[1] = performance.now()
    }
  }

  private wait(account: Account, call: Call, result: Promise<unknown>): void {
    this.shareIdleTime()
    const queue = this.queues.get(account) ?? { length: 0, clock: 0 }
    this.queues.set(account, queue)
    queue.length++
    const joined = queue.clock
    const leave = (): void => {
      this.shareIdleTime()
      call.time += queue.clock - joined
      call.interval[1] = performance.now()
      if (--queue.length === 0) this.queues.delete(account)
    }
    result.then(leave, leave)
  }

  private shareIdleTime(): void {
    const { idleTime } = performance.nodeTiming
    if (idleTime === this.idle) return
    for (const queue of this.queues.values()) queue.clock += (idleTime - this.idle) / this.queues.size / queue.length
    this.idle = idleTime
  }

  /** Gives the call that had the thread. */
  private switchTo(call: Call | undefined): Call | undefined {
    const { current } = this
    if (call === current) return current
    const now = performance.now()
    if (current) current.time += now - this.since
    this.since = now
    this.current = call
    return current
  }
}
