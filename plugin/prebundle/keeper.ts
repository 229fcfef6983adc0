// Stands around Vite's optimizer: restores a pre-bundle before it starts, and stores what it makes once the server rests.
import { existsSync } from 'node:fs'
import type { CacheLocation, Session } from '../addon/session.js'
import type { Log } from '../log.js'
import type { Memo } from '../memo/memo.js'
import { reasonOf, Unknown } from '../memo/unknown.js'
import type { Environment } from '../vite/internals.js'
import { patchesOf, type Patches } from '../vite/patches.js'
import { addOptimizerPlugin, folderOf, type Optimizer } from './bundler.js'
import { currentHashes, isUpToDate } from './hashes.js'
import type { Project } from './project.js'
import { onScanEnd } from './scanning.js'
import type { Crawler } from './sources.js'
import { TRACE_FILE, tracePlugin } from './trace.js'

/** In milliseconds. Storing waits until the server has had no work for so many ticks. */
const [TICK, RESTING_TICKS] = [250, 10]

type Work = typeof import('./project.js')

/** The server's session, which is open from `take` to `release`. */
export interface SessionSource {
  cache: CacheLocation | undefined
  take(): { session: Session; memo: Memo }
  release(): string | null
}

export class PreBundleKeeper {
  private readonly optimizer: Optimizer
  /** Found after the scan, and not yet remembered. */
  private readonly late = new Set<string>()
  private opened: Promise<[Work, Project]> | undefined
  private isTaken = false
  /** The scan failed, so the pre-bundle has only what pages have asked for. */
  private isPartial = false
  private hasRecalled = false
  /** Vite's folder may hold a pre-bundle that the cache lacks. */
  private isOwed = false
  private runs = 0
  private queue = Promise.resolve()
  private timer: NodeJS.Timeout | undefined
  private isClosed = false

  constructor(
    private readonly environment: Environment,
    private readonly crawler: Crawler | undefined,
    private readonly source: SessionSource,
    private readonly log: Log,
  ) {
    this.optimizer = environment.depsOptimizer!
  }

  attach(patches: Patches): void {
    const { environment, optimizer } = this
    let starting: Promise<void> | undefined
    patches.wrap(optimizer, 'init', (init) => () => (starting ??= this.start(() => init.call(optimizer), patches)))
    // Also once `patches` are undone, since it may hold the session.
    patchesOf(environment.getTopLevelConfig()).wrap(environment, 'close', (close) => async () => {
      const finishing = this.finish(starting)
      // Storing needs the plugins' resolvers.
      if (this.isOwed) await finishing
      await Promise.all([finishing, close.call(environment)])
    })
  }

  private async start(init: () => Promise<void>, patches: Patches): Promise<void> {
    const { environment, optimizer } = this
    const late = await this.prepare(patches).catch((error: unknown) => void this.tell('not restored', error))
    if (this.isClosed) return
    await init()
    onScanEnd(environment, (hasSucceeded) => (this.isPartial = !hasSucceeded))
    const register = optimizer.registerMissingImport
    // The scan has begun, and what is registered before it ends goes into the first bundle.
    if (late && optimizer.scanProcessing) for (const [id, file] of late) register.call(optimizer, id, file)
    this.hasRecalled = Boolean(late?.length)
    if (!environment.config.optimizeDeps.noDiscovery)
      patches.wrap(optimizer, 'registerMissingImport', () => (id, file) => {
        if (!optimizer.metadata.optimized[id] && !optimizer.metadata.discovered[id]) this.late.add(id)
        return register.call(optimizer, id, file)
      })
    // An earlier server may have ended before it could store.
    this.isOwed ||= existsSync(`${folderOf(environment)}/${TRACE_FILE}`)
    if (this.isOwed) this.storeAtRest()
  }

  /** Gives the dependencies to add to the scanner's, if Vite is to bundle. */
  private async prepare(patches: Patches): Promise<[id: string, file: string][] | undefined> {
    const { environment, optimizer } = this
    const key = (): Promise<string | undefined> =>
      this.open()
        .then(([, project]) => (this.isPartial ? undefined : project.key()))
        .catch(() => undefined)
    addOptimizerPlugin(environment, tracePlugin({ key, onEnd: (hasFailed) => this.onBundled(hasFailed) }), patches)
    const { force, noDiscovery } = environment.config.optimizeDeps
    if (force || isUpToDate(environment, optimizer.metadata)) return undefined
    const began = performance.now()
    const hashes = currentHashes(environment)
    if (isUpToDate(environment, hashes)) return undefined
    const [{ restore, recallLate }, project] = await this.open()
    try {
      await restore(project, hashes)
      return void this.tell(`restored in ${Math.round(performance.now() - began)} ms`)
    } catch (error) {
      this.tell('not restored', error)
      return noDiscovery ? undefined : recallLate(project)
    }
  }

  private onBundled(hasFailed: boolean): void {
    this.isOwed ||= !hasFailed
    this.runs++
    // One that is no longer imported may be what fails.
    if (hasFailed && this.hasRecalled) this.enqueue((_, { entries, name }) => entries.setLate(name, []))
    this.storeAtRest()
  }

  private storeAtRest(): void {
    const { optimizer, log } = this
    let [rested, worked] = [0, log.clock.busyTime]
    clearInterval(this.timer)
    if (this.isClosed) return
    this.timer = setInterval(() => {
      const isBundling = Boolean(optimizer.scanProcessing) || Object.keys(optimizer.metadata.discovered).length > 0
      rested = isBundling || log.clock.busyTime !== worked ? 0 : rested + 1
      worked = log.clock.busyTime
      if (!isBundling) this.rememberLate()
      if (rested < RESTING_TICKS) return
      clearInterval(this.timer)
      this.store()
    }, TICK).unref()
  }

  private rememberLate(): void {
    const ids = [...this.late]
    this.late.clear()
    if (ids.length > 0) this.enqueue(({ rememberLate }, project) => rememberLate(project, ids))
  }

  private store(): void {
    this.enqueue(async ({ store }, project) => {
      const runs = this.runs
      await project.key()
      if (await store(project)) this.tell('stored')
      this.isOwed &&= runs !== this.runs
    })
  }

  private enqueue(task: (work: Work, project: Project) => Promise<void>): void {
    this.queue = this.queue
      .then(async () => task(...(await this.open())))
      .catch((error: unknown) => this.tell('not stored', error))
  }

  private async finish(starting: Promise<void> | undefined): Promise<void> {
    if (this.isClosed) return
    this.isClosed = true
    clearInterval(this.timer)
    await starting?.catch(() => {})
    this.rememberLate()
    if (this.isOwed) this.store()
    await this.queue
    if (this.isTaken) this.log.warn(this.source.release())
    this.opened = Promise.reject(new Unknown('the server is closed'))
    this.opened.catch(() => {})
  }

  private open(): Promise<[Work, Project]> {
    const { environment, crawler, source } = this
    if (this.opened) return this.opened
    const parts = source.take()
    this.isTaken = true
    const scanned = environment.config.optimizeDeps.noDiscovery ? undefined : crawler
    return (this.opened = import('./project.js').then((work) => [
      work,
      new work.Project(environment, scanned, parts, source.cache!),
    ]))
  }

  private tell(outcome: string, error?: unknown): void {
    this.log.debugPreBundle(this.environment.name, error ? `${outcome}: ${reasonOf(error)}` : outcome)
  }
}
