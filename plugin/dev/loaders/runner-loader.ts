// The requests of a module runner, as for SSR or under Vitest. It asks for one module after another, so what a
// module imports is made ready behind its back, in the order in which it will ask. A test may mock an import away,
// and so nothing of a module shows, in Vite's graph or to a plugin, before its own request.
import type { TransformResult } from 'vite'
import { isOnDisk } from '../pipeline/drafts.js'
import type { ModuleNode } from '../../vite/internals.js'
import { isCurrent, sourceOf, type Loaded } from '../pipeline/loaded.js'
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
  loaded: Loaded
  result: Result
}

export class RunnerLoader extends Loader {
  private readonly form = new RunnerForm(this.parts.environment, this.parts.graph, this.parts.log)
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
    const { loaded, result } = (known && (await this.claim(known))) ?? (await this.loadNow(url, checksAccess, known))
    if (!loaded.node || !isCurrent(loaded)) return result
    this.parts.environment.moduleGraph.updateModuleTransformResult(loaded.node, result)
    // The addon counts the code that has gone out of use.
    if (loaded.served) this.publisher.set(loaded.node.id!, loaded.served)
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
    this.publisher.flush().catch(() => {})
    this.parts.log.summarize()
    this.parts.log.warn(this.parts.session.takeWarning())
  }

  private async loadNow(url: string, checksAccess: boolean, known: ModuleNode | undefined): Promise<Ready> {
    const loaded = await this.pipeline.load(url, checksAccess, known)
    if (loaded.served) this.lookAhead(loaded.served)
    return { loaded, result: loaded.node ? await this.form.of(url, loaded) : loaded.result }
  }

  private async claim(node: ModuleNode): Promise<Ready | undefined> {
    const { ahead } = this
    const making = ahead.get(node)
    ahead.set(node, Promise.resolve(undefined))
    const ready = await making
    if (!ready || ahead !== this.ahead || !isCurrent(ready.loaded) || !isOnDisk(node.id!, sourceOf(ready.loaded)))
      return undefined
    await this.pipeline.admit(ready.loaded)
    return ready
  }

  private lookAhead({ linkage }: Served): void {
    const { environment } = this.parts
    for (const { target, dynamic } of linkage.edges.toReversed()) {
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
    const loaded = await this.pipeline.loadAhead(node)
    if (!loaded) return undefined
    this.lookAhead(loaded.served!)
    return { loaded, result: await this.form.of(url, loaded) }
  }
}
