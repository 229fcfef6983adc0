// A module runner asks for one module after another. So all that a module imports is compiled behind its back,
// on all cores, and each later request finds its draft made.
import { unpack, type Engine } from './native.js'
import type { Report } from './report.js'
import type { Activity } from './vite/loader.js'

/** After so many milliseconds without a request, the runner is taken to have what it needs. */
const IDLE_TIME = 500

export class Lookahead implements Activity {
  private readonly seen = new Set<string>()
  private crawls: Promise<void> = Promise.resolve()
  private timer: NodeJS.Timeout | undefined

  constructor(
    private readonly engine: Engine,
    private readonly report: Report,
  ) {}

  began(): void {}

  ended(): void {
    this.timer ??= setTimeout(() => {
      this.report.summarize()
      this.report.warn(this.engine.takeWarning())
    }, IDLE_TIME).unref()
    this.timer.refresh()
  }

  mayImport(): void {}

  willImport(ids: string[]): void {
    if (ids.every((id) => this.seen.has(id))) return
    // One crawl at a time, for the one before has often met these too.
    this.crawls = this.crawls.then(() => this.crawl(ids.filter((id) => !this.seen.has(id)))).catch(() => {})
  }

  stop(): void {
    clearTimeout(this.timer)
  }

  private async crawl(ids: string[]): Promise<void> {
    if (ids.length > 0) for (const { id } of unpack(await this.engine.crawl(ids))) this.seen.add(id)
  }
}
