// The requests of a browser: each module goes into the addon's graph, from which packs are cut.
import type { TransformResult } from 'vite'
import { loadClosure } from './closure.js'
import { throwIfClosing, type ModuleNode, type SourceMap } from '../../vite/internals.js'
import { isCurrent, newJob } from '../pipeline/job.js'
import { Loader, type Activity, type Result } from './loader.js'
import { isVitesUrl } from '../../vite/own-hooks.js'
import type { PipelineParts } from '../pipeline/pipeline.js'
import { Served } from '../pipeline/served.js'
import { withoutVersion } from '../../vite/urls.js'

/** How often a closure is loaded while modules change under it. A plugin may invalidate one at every load. */
const MAX_ROUNDS = 4

export class BrowserLoader extends Loader {
  /** What the addon's graph holds. */
  private readonly published = new Map<string, Served>()

  constructor(
    parts: PipelineParts,
    private readonly activity: Activity,
  ) {
    super(parts)
  }

  /** As Vite would serve it. */
  codeOf(id: string): string | undefined {
    return this.published.get(id)?.result.code
  }

  sourceMapOf(id: string): SourceMap | null | undefined {
    return this.published.get(id)?.result.map as SourceMap | null | undefined
  }

  /**
   * Calls `pack` once the addon's graph holds the module at `url` and all that it imports statically.
   * Gives `null` when Vite must answer for it. An import that fails is left for the browser to ask for.
   */
  async withImports<T>(
    url: string,
    pack: (root: ModuleNode, all: ModuleNode[]) => Promise<T | null>,
  ): Promise<T | null> {
    if (isVitesUrl(this.parts.environment, url)) return null
    // As in Vite, what is loaded ahead of its request is not checked against `server.fs`.
    const checksImports = !this.parts.environment.config.dev.preTransformRequests
    return this.whileBusy(async () => {
      for (let round = 1; ; round++) {
        const root = Served.of(await this.request(url, true).catch(() => null))
        const node = root && (await this.parts.environment.moduleGraph.getModuleByUrl(url))
        if (!root || !node?.id || !this.pipeline.targets.isPackable(node.id, url)) return null
        const loaded = [...(await loadClosure(node, root, (imported) => this.request(imported, checksImports)))]
        throwIfClosing(this.parts.environment)
        // A module that changed meanwhile would leave old code under a new URL, in a page that gets no update for it.
        const mayEnd = (): boolean =>
          round === MAX_ROUNDS ||
          loaded.every(([module, served]) => !served || module.transformResult === served.result)
        if (!mayEnd()) continue
        for (const [module, served] of loaded) this.publish(module.id!, Served.of(module.transformResult) ?? served)
        const packed = await pack(
          node,
          loaded.map(([module]) => module),
        )
        if (!mayEnd()) continue
        return packed
      }
    })
  }

  /** Only the timestamps of its imports have changed. */
  protected refresh(node: ModuleNode): TransformResult | undefined {
    const outdated = Served.of(node.invalidationState)
    if (!outdated) return undefined
    node.invalidationState = undefined
    return this.commit(node, outdated.relink(), true)
  }

  protected async loadAnew(url: string, checksAccess: boolean, known: ModuleNode | undefined): Promise<Result> {
    const job = newJob()
    const result = await this.pipeline.run(url, checksAccess, known, job)
    if (job.node && job.served) return this.commit(job.node, job.served, isCurrent(job))
    if (job.node && isCurrent(job)) this.parts.environment.moduleGraph.updateModuleTransformResult(job.node, result)
    return result
  }

  protected began(): void {
    this.pipeline.drafts.beginBurst()
    this.activity.began()
  }

  protected ended(): void {
    this.forget()
    this.activity.ended()
  }

  private commit(node: ModuleNode, served: Served, current: boolean): TransformResult {
    const { environment } = this.parts
    if (current) {
      // It stays out of the graph's table of etags, or Vite would answer 304 where a facade is due.
      node.transformResult = served.result
      this.publish(node.id!, served)
    }
    for (const { target, dynamic } of served.plan.edges) {
      if (!target || target.node.transformResult) continue
      if (dynamic) this.activity.mayImport(withoutVersion(target.id))
      else if (environment.config.dev.preTransformRequests && !this.pending.has(target.moduleUrl))
        void environment.warmupRequest(target.moduleUrl)
    }
    return served.result
  }

  private publish(versioned: string, served: Served | undefined): void {
    const id = withoutVersion(versioned)
    if (this.published.get(id) === served) return
    if (served) {
      this.published.set(id, served)
      this.parts.engine.publish(served.linked)
    } else {
      this.published.delete(id)
      this.parts.engine.withdraw(id)
    }
  }
}
