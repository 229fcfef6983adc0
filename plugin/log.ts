// All that Preheat prints.
import type { Logger } from 'vite'

/** What happened to one module. */
export interface Outcome {
  /** `native`: no JavaScript hook ran. `hooks`: some did. `vite`: Vite's own import analysis did too. */
  lane: 'native' | 'hooks' | 'vite'
  cache: 'hit' | 'miss' | 'uncached'
  reason?: string | undefined
  /** From a memoized hook. It says more than the reason for the lane. */
  whyUncached?: string
}

export class Log {
  private readonly started = performance.now()
  private readonly debugs = /(?:^|[\s,])(?:preheat(?::?\*)?|\*)(?:$|[\s,])/.test(process.env.DEBUG ?? '')
  /** Whether each module came from the cache, until the summary is printed. */
  private hits: Map<string, boolean> | undefined = new Map()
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

  count(id: string, hit: boolean): void {
    this.hits?.set(id, hit)
    this.finished = performance.now()
  }

  /** Prints once. */
  summarize(): void {
    if (!this.hits?.size) return
    const fromCache = [...this.hits.values()].filter(Boolean).length
    const time = Math.round(this.finished - this.started)
    const where = this.runner ? ` (${this.runner})` : ''
    // No timestamp: the first one loads the locale's data, while the page waits.
    this.logger.info(`[preheat] ${this.hits.size} modules, ${fromCache} from the cache, in ${time} ms${where}`)
    this.hits = undefined
  }
}
