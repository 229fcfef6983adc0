// The requests of a module runner, as for SSR or under Vitest. It asks for one module after another, so what a
// module imports is made ready behind its back, in the order in which it will ask. A test may mock an import away,
// and so nothing of a module shows, in Vite's graph or to a plugin, before its own request.
import type { TransformResult } from 'vite'
import { isOnDisk } from '../pipeline/drafts.js'
import type { ModuleNode } from '../../vite/internals.js'
import { isCurrent, newJob, type Job } from '../pipeline/job.js'
import { Loader, type Result } from './loader.js'
import { RunnerForm } from './runner-form.js'
import type { Served } from '../pipeline/served.js'
import type { Target } from '../pipeline/targets.js'
import { isInstalled } from '../../vite/urls.js'

/** After so many milliseconds without a request, the runner has what it needs, and what was read is dropped. */
const IDLE_TIME = 1000

/** More would keep the next request waiting. */
const MAX_AHEAD_AT_ONCE = 16

interface Ready {
  job: Job
  result: Result
}

export class RunnerLoader extends Loader {
  private readonly form = new RunnerForm(this.parts.environment, this.parts.engine)
  private ahead = new Map<ModuleNode, Promise<Ready | undefined>>()
  /** The last is next. */
  private upcoming: Target[] = []
  private running = 0
  private isIdle = true
  private readonly idle = setTimeout(() => this.rest(), IDLE_TIME).unref()

  override forget(): void {
    super.forget()
    this.ahead = new Map()
    this.upcoming = []
  }

  stop(): void {
    clearTimeout(this.idle)
    this.forget()
    this.form.close()
  }

  /** A runner's code has no timestamps that would change. */
  protected refresh(node: ModuleNode): TransformResult | undefined {
    const earlier = node.invalidationState
    if (typeof earlier !== 'object') return undefined
    node.invalidationState = undefined
    return (node.transformResult = earlier)
  }

  protected async loadAnew(url: string, checksAccess: boolean, known: ModuleNode | undefined): Promise<Result> {
    const { job, result } = (known && (await this.claim(known))) ?? (await this.loadNow(url, checksAccess, known))
    if (!job.node || !isCurrent(job)) return result
    this.parts.environment.moduleGraph.updateModuleTransformResult(job.node, result)
    // A crawl ends at what the addon's graph holds.
    if (job.served) this.parts.engine.publish(job.served.linked)
    return result
  }

  protected began(): void {
    this.isIdle = false
  }

  protected ended(): void {
    this.isIdle = true
    this.idle.refresh()
  }

  private rest(): void {
    if (!this.isIdle) return
    this.forget()
    this.parts.log.summarize()
    this.parts.log.warn(this.parts.engine.takeWarning())
  }

  private async loadNow(url: string, checksAccess: boolean, known: ModuleNode | undefined): Promise<Ready> {
    const job = newJob()
    const result = await this.pipeline.run(url, checksAccess, known, job)
    if (job.served) this.lookAhead(job.served)
    return { job, result: job.node ? await this.form.of(url, job, result) : result }
  }

  private async claim(node: ModuleNode): Promise<Ready | undefined> {
    const { ahead } = this
    const making = ahead.get(node)
    ahead.set(node, Promise.resolve(undefined))
    const ready = await making
    if (!ready || ahead !== this.ahead || !isCurrent(ready.job) || !isOnDisk(node.id!, ready.job.source!))
      return undefined
    await this.pipeline.admit(ready.job)
    return ready
  }

  private lookAhead({ plan }: Served): void {
    const { environment } = this.parts
    for (const { target, dynamic } of plan.edges.toReversed()) {
      if (!target || dynamic || target.node.transformResult) continue
      if (environment.config.dev.preTransformRequests) void environment.warmupRequest(target.moduleUrl)
      // Vitest leaves most installed files to Node.
      else if (!isInstalled(target.id)) this.upcoming.push(target)
    }
    this.proceed()
  }

  private proceed(): void {
    while (this.running < MAX_AHEAD_AT_ONCE && this.upcoming.length > 0) {
      const { node, moduleUrl } = this.upcoming.pop()!
      if (node.transformResult || typeof node.invalidationState === 'object' || this.ahead.has(node)) continue
      this.running++
      const making = this.whileBusy(() => this.loadAhead(moduleUrl, node)).catch(() => undefined)
      this.ahead.set(node, making)
      void making.then(() => {
        this.running--
        this.proceed()
      })
    }
  }

  private async loadAhead(url: string, node: ModuleNode): Promise<Ready | undefined> {
    const job = newJob()
    await this.pipeline.runAhead(node, job)
    if (!job.served) return undefined
    this.lookAhead(job.served)
    return { job, result: await this.form.of(url, job, null) }
  }
}
