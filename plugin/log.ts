// All that Preheat prints.
import type { Logger } from 'vite'
import { Clock } from './summary/clock.js'
import { Slowness } from './summary/slowness.js'

/** What happened to one module. */
export interface Outcome {
  /** `native`: no JavaScript hook ran. `hooks`: some did. `vite`: Vite's own import analysis did too. */
  lane: 'native' | 'hooks' | 'vite'
  cache: 'hit' | 'miss' | 'uncached'
  reason?: string | undefined
  /** From a memoized hook. It says more than the reason for the lane. */
  whyUncached?: string
}

/** Modules that come within this many milliseconds of the summary belong to the same page. */
const PAGE_TIME = 10_000
const MANY_MODULES = 50

export class Log {
  readonly clock = new Clock()
  readonly slowness = new Slowness()
  private readonly started = performance.now()
  private readonly debugs = /(?:^|[\s,])(?:preheat(?::?\*)?|\*)(?:$|[\s,])/.test(process.env.DEBUG ?? '')
  /** Whether each module came from the cache. */
  private readonly hits = new Map<string, boolean>()
  /** The last summary. It is not final while no page has been served. */
  private summary: { modules: number; at: number; isFinal: boolean } | undefined
  private finished = this.started

  /** `runner` names an environment that serves no browser. */
  constructor(
    private readonly logger: Logger,
    private readonly runner?: string,
  ) {}

  stepAside(reason: string): void {
    this.logger.info(`[preheat] stepping aside: ${reason}`, { timestamp: true })
  }

  warn(message: string | null): void {
    if (message) this.logger.warn(`[preheat] ${message}`, { timestamp: true })
  }

  debug(url: string, { lane, cache, whyUncached, reason: whySlow }: Outcome): void {
    if (!this.debugs) return
    const reason = whyUncached ?? whySlow
    const name = (this.runner ? `${this.runner}:` : '') + url.replace('\0', '')
    process.stderr.write(`preheat ${name} ${lane} ${cache}${reason ? `: ${reason}` : ''}\n`)
  }

  debugProbes(name: string, outcome: string): void {
    if (this.debugs) process.stderr.write(`preheat:probe ${name} ${outcome}\n`)
  }

  debugPreBundle(environment: string, outcome: string): void {
    if (this.debugs) process.stderr.write(`preheat pre-bundle (${environment}) ${outcome}\n`)
  }

  /** For work that is cached apart from any module. */
  debugStep(name: string, outcome: string): void {
    if (this.debugs) process.stderr.write(`preheat ${name} ${outcome}\n`)
  }

  count(id: string, hit: boolean): void {
    // An edit says nothing of the start.
    if (!this.summary?.isFinal || !this.hits.has(id)) this.hits.set(id, hit)
    this.finished = performance.now()
  }

  get tally(): { modules: number; hits: number } {
    return { modules: this.hits.size, hits: [...this.hits.values()].filter(Boolean).length }
  }

  /** Prints once, for a build or a module runner. */
  summarize(): void {
    if (!this.summary) this.print(this.finished - this.started, true)
  }

  /** For a browser's server, whenever it is at rest. A second line comes only if the first has turned out to mislead. */
  summarizePage(hasServed: boolean): void {
    const { summary } = this
    const time = this.clock.busyTime
    const slow = this.slowness.takeNews(time)
    const isSamePage = summary && (!summary.isFinal || this.finished - summary.at < PAGE_TIME)
    const hasGrown = isSamePage && this.hits.size >= Math.max(2 * summary.modules, summary.modules + MANY_MODULES)
    if (!summary || hasGrown || slow) this.print(time, hasServed, slow)
    else if (hasServed) summary.isFinal = true
  }

  private print(time: number, isFinal: boolean, slow?: string): void {
    const { modules, hits } = this.tally
    if (modules === 0) return
    const end = this.runner ? ` (${this.runner})` : slow ? `. ${slow}` : ''
    // No timestamp: the first one loads the locale's data.
    this.logger.info(`[preheat] ${modules} modules, ${hits} from the cache, in ${Math.round(time)} ms${end}`)
    this.summary = { modules, at: performance.now(), isFinal }
  }
}
