// Native and memoized work that runs before a page asks for it. It runs no live hook and reports no error.
import { readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { normalizePath, type ResolvedConfig } from 'vite'
import { entryFiles, moduleScripts } from './entries.js'
import { unpack, type Engine, type Found } from './native.js'
import type { Report } from './report.js'
import type { Activity } from './vite/loader.js'
import type { Styles } from './vite/styles.js'

/** How long the server must have been idle, in milliseconds, before work that no page has asked for. */
const IDLE_TIME = 1500

export class Warmup implements Activity {
  private readonly seen = new Set<string>()
  /** Targets of dynamic imports. */
  private readonly later = new Set<string>()
  private timer: NodeJS.Timeout | undefined
  private working = false
  private busy = false
  private stopped = false
  /** The crawl met a module that only a plugin can read, so only a page can tell how many the app has. */
  private isPartial = false
  private hasServed = false

  constructor(
    private readonly engine: Engine,
    private readonly config: ResolvedConfig,
    private readonly styles: Styles,
    private readonly report: Report,
  ) {}

  start(): void {
    void this.work(async () => this.prepare(await entryScripts(this.config)))
  }

  stop(): void {
    this.stopped = true
    clearTimeout(this.timer)
  }

  began(): void {
    this.busy = this.hasServed = true
    clearTimeout(this.timer)
  }

  ended(): void {
    this.busy = false
    this.report.warn(this.engine.takeWarning())
    this.whenIdle()
  }

  mayImport(id: string): void {
    if (!this.seen.has(id)) this.later.add(id)
  }

  private whenIdle(): void {
    clearTimeout(this.timer)
    if (this.stopped || this.busy || this.working) return
    this.timer = setTimeout(() => {
      if (this.hasServed || !this.isPartial) this.report.summarize()
      this.report.warn(this.engine.takeWarning())
      const ids = [...this.later]
      this.later.clear()
      if (ids.length > 0) void this.work(() => this.prepare(ids))
    }, IDLE_TIME).unref()
  }

  private async work(task: () => Promise<void>): Promise<void> {
    this.working = true
    // Whatever fails here fails again, and is reported, when a page asks for it.
    await task().catch(() => {})
    this.working = false
    this.whenIdle()
  }

  private async prepare(ids: string[]): Promise<void> {
    for (const id of ids) this.seen.add(id)
    const found = unpack(await this.engine.crawl(ids))
    for (const { id } of found) this.seen.add(id)
    await Promise.allSettled(found.map((module) => this.follow(module)))
  }

  private async follow(module: Found): Promise<void> {
    if (module.facts) {
      this.report.count(module.id, module.facts.fromCache)
      for (const { id, dynamic } of module.facts.imports) if (id && dynamic) this.mayImport(id)
    } else if (module.style !== undefined) {
      const hit = await this.styles.prepare(module.id, module.style)
      if (hit !== undefined) this.report.count(module.id, hit)
    } else if (!this.config.assetsInclude(module.id)) {
      this.isPartial = true
    }
  }
}

/** A script that this misses is compiled when the page asks for it. */
async function entryScripts(config: ResolvedConfig): Promise<string[]> {
  const scripts = entryFiles(config).map(async (entry) => {
    if (!entry.endsWith('.html')) return [entry]
    const sources = moduleScripts(await readFile(entry, 'utf8').catch(() => ''))
    return sources.map((source) => join(source.startsWith('/') ? config.root : dirname(entry), source))
  })
  return (await Promise.all(scripts)).flat().map(normalizePath)
}
