// Native and memoized work that runs before a page asks for it. It runs no live hook and reports no error.
import { readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { normalizePath, type ResolvedConfig } from 'vite'
import { entryFiles, moduleScripts } from '../../entries.js'
import type { Found } from '../../addon/found.js'
import type { Session } from '../../addon/session.js'
import type { Log } from '../../log.js'
import type { Environment } from '../../vite/internals.js'
import type { Drafts } from '../pipeline/drafts.js'
import { isStyle } from '../../vite/urls.js'
import type { Activity } from './loader.js'
import { PreTransform } from './pre-transform.js'
import type { Styles } from '../../styles/styles.js'
import type { MemoizedHooks } from '../../known/memoized-hooks.js'

/** How long the server must have been idle, in milliseconds, before work that no page has asked for. */
const IDLE_TIME = 1500

export class Warmup implements Activity {
  private readonly seen = new Set<string>()
  /** Targets of dynamic imports. */
  private readonly later = new Set<string>()
  /** Modules for the known plugins, the first found first. Those run on the main thread, so only while no page waits. */
  private readonly waiting = new Set<Found>()
  private readonly preTransform: PreTransform
  private timer: NodeJS.Timeout | undefined
  private working = false
  private busy = false
  private stopped = false
  /** The crawl met a module that only a plugin can read, or a live sheet, so only a page can tell what a start takes. */
  private isPartial = false
  private hasServed = false
  private hasCompilers = false

  constructor(
    private readonly session: Session,
    private readonly drafts: Drafts,
    private readonly config: ResolvedConfig,
    private readonly styles: Styles,
    private readonly log: Log,
    private readonly memoized: MemoizedHooks,
  ) {
    this.preTransform = new PreTransform(memoized.environment as Environment, memoized)
  }

  start(onFirstCrawl: (crawl: Promise<Found[]>) => void): void {
    void this.work(async () => this.prepare(await entryScripts(this.config), onFirstCrawl))
  }

  stop(): void {
    if (this.hasServed && !this.stopped) this.log.summarizePage(true)
    this.stopped = true
    clearTimeout(this.timer)
  }

  began(): void {
    this.busy = this.hasServed = true
    this.log.clock.began()
    clearTimeout(this.timer)
  }

  ended(): void {
    this.busy = false
    this.log.clock.ended()
    this.log.warn(this.session.takeWarning())
    this.whenIdle()
  }

  mayImport(id: string): void {
    if (!this.seen.has(id)) this.later.add(id)
  }

  private whenIdle(isLong = false): void {
    clearTimeout(this.timer)
    if (this.stopped || this.busy || this.working) return
    this.timer = setTimeout(() => {
      // With no page yet, the count is whole only once all behind dynamic imports is in it.
      if (this.hasServed || (!this.isPartial && this.later.size === 0)) this.log.summarizePage(this.hasServed)
      this.log.warn(this.session.takeWarning())
      const hasColdCompiler = this.styles.hasColdCompiler || this.memoized.hasColdCompiler
      // To load a compiler blocks the thread, and a page that is slow to start may have more to ask. So that waits twice.
      if (hasColdCompiler && !isLong && !this.hasCompilers) this.whenIdle(true)
      else if (hasColdCompiler) void this.work(() => this.warmCompilers())
      else if (this.later.size > 0 || this.waiting.size > 0) void this.work(() => this.prepareLater())
    }, IDLE_TIME).unref()
  }

  private async work(task: () => Promise<void>): Promise<void> {
    this.working = true
    // What follows a page's summary is not that page's work.
    const counts = !this.hasServed
    if (counts) this.log.clock.began()
    // Whatever fails here fails again, and is reported, when a page asks for it.
    await task().catch(() => {})
    await this.runHooks()
    if (counts) this.log.clock.ended()
    this.working = false
    this.whenIdle()
  }

  private async warmCompilers(): Promise<void> {
    this.hasCompilers = true
    for (const hooks of [this.styles, this.memoized])
      while (hooks.hasColdCompiler && !this.busy && !this.stopped) {
        await hooks.warmCompiler().catch(() => {})
        // A request or a save comes first.
        await sleep(0, undefined, { ref: false })
      }
  }

  private async prepareLater(): Promise<void> {
    const ids = [...this.later]
    this.later.clear()
    await this.prepare(ids)
  }

  private async prepare(ids: string[], onCrawl?: (crawl: Promise<Found[]>) => void): Promise<void> {
    if (ids.length === 0) return
    const crawl = this.drafts.crawl(ids)
    onCrawl?.(crawl)
    const fresh = (await crawl).filter(({ id }) => !this.seen.has(id))
    for (const { id } of fresh) this.seen.add(id)
    // The page that waits is about to look its sheets up itself. A head start is for those that must be compiled.
    const isDue = this.busy && mostAreHits(fresh)
    await Promise.allSettled(fresh.flatMap((module) => this.follow(module, isDue) ?? []))
    // Plugins set their filters as the server starts.
    await this.styles.started
    for (const module of fresh) if (this.preTransform.mayApply(module)) this.waiting.add(module)
  }

  private follow(module: Found, isDue: boolean): Promise<void> | void {
    if (module.facts) {
      this.count(module.id, module.facts.fromCache)
      for (const { id, dynamic } of module.imports) if (id && dynamic) this.mayImport(id)
    } else if (module.text !== undefined && isStyle(module.id)) {
      if (!isDue) return this.prepareSheet(module.id, module.text)
    } else if (!this.config.assetsInclude(module.id)) {
      this.isPartial = true
    }
  }

  private async prepareSheet(id: string, text: string): Promise<void> {
    const hit = await this.styles.prepare(id, text)
    if (hit !== undefined) this.count(id, hit)
    else if (!id.endsWith('.css')) this.isPartial = true
  }

  /** Once there is a page, only what it asks for counts. */
  private count(id: string, hit: boolean): void {
    if (!this.hasServed) this.log.count(id, hit)
  }

  private async runHooks(): Promise<void> {
    for (const module of this.waiting) {
      if (this.busy || this.stopped) return
      this.waiting.delete(module)
      await this.lookInto(module).catch(() => {})
    }
  }

  /** The crawl goes on through what a plugin makes of a file that the addon cannot read. */
  private async lookInto(module: Found): Promise<void> {
    const code = await this.preTransform.run(module)
    if (code === undefined || module.facts) return
    const made = await this.drafts.inspect(module.id, code, 'plain')
    const imports = made.facts ? made.imports.filter(({ id }) => id && !this.seen.has(id)) : []
    for (const { id, dynamic } of imports) if (dynamic) this.mayImport(id!)
    await this.prepare(imports.filter(({ dynamic }) => !dynamic).map(({ id }) => id!))
  }
}

const mostAreHits = (modules: Found[]): boolean =>
  modules.reduce((lead, { facts }) => lead + (facts ? (facts.fromCache ? 1 : -1) : 0), 0) > 0

/** A script that this misses is compiled when the page asks for it. */
async function entryScripts(config: ResolvedConfig): Promise<string[]> {
  const scripts = entryFiles(config).map(async (entry) => {
    if (!entry.endsWith('.html')) return [entry]
    const sources = moduleScripts(await readFile(entry, 'utf8').catch(() => ''))
    return sources.map((source) => join(source.startsWith('/') ? config.root : dirname(entry), source))
  })
  return (await Promise.all(scripts)).flat().map(normalizePath)
}
