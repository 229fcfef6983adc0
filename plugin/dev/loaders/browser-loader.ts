// The requests of a browser: each module goes into the addon's graph, from which packs are cut.
import type { TransformResult } from 'vite'
import { loadClosure } from './closure.js'
import { throwIfClosing, type ModuleNode, type SourceMap } from '../../vite/internals.js'
import { isCurrent, type Loaded } from '../pipeline/loaded.js'
import { Loader, type Activity, type Result } from './loader.js'
import { isVitesUrl } from '../../vite/own-hooks.js'
import type { PipelineParts } from '../pipeline/pipeline.js'
import { Served } from '../pipeline/served.js'
import { withoutVersion } from '../../vite/urls.js'

/** How often a closure is loaded while modules change under it. A plugin may invalidate one at every load. */
const MAX_ROUNDS = 4

/** In milliseconds: by then the reply to a hot update has left. */
const AFTER_UPDATE = 50

export class BrowserLoader extends Loader {
  constructor(
    parts: PipelineParts,
    private readonly activity: Activity,
  ) {
    super(parts)
  }

  /** As Vite would serve it. */
  codeOf(id: string): string | undefined {
    return this.publisher.get(id)?.result.code
  }

  sourceMapOf(id: string): SourceMap | null | undefined {
    return this.publisher.get(id)?.result.map as SourceMap | null | undefined
  }

  /**
   * Calls `pack` once the addon's graph holds the module at `url` and all that it imports statically.
   * Gives `null` when Vite must answer for it. An import that fails is left for the browser to ask for.
   * `updateOf` gives the timestamp of the hot update that the reply is for, if it holds no other module.
   */
  async withImports<T>(
    url: string,
    pack: (root: ModuleNode, all: ModuleNode[], update: number | undefined) => Promise<T | null>,
    updateOf?: (root: ModuleNode) => number | undefined,
  ): Promise<T | null> {
    if (isVitesUrl(this.parts.environment, url)) return null
    // As in Vite, what is loaded ahead of its request is not checked against `server.fs`.
    const checksImports = !this.parts.environment.config.dev.preTransformRequests
    return this.whileBusy(async () => {
      for (let round = 1; ; round++) {
        const root = Served.of(await this.request(url, true).catch(() => null))
        const node = root && (await this.parts.environment.moduleGraph.getModuleByUrl(url))
        if (!root || !node?.id || !this.pipeline.targets.isPackable(node.id, url)) return null
        const update = updateOf?.(node)
        const earlier = (module: ModuleNode): Served | undefined => this.keptThrough(update, module)
        const request = (imported: string): Promise<Result> => this.request(imported, checksImports)
        const loaded = [...(await loadClosure(node, root, request, earlier))]
        throwIfClosing(this.parts.environment)
        // A module that changed meanwhile would leave old code under a new URL, in a page that gets no update for it.
        const mayEnd = (): boolean =>
          round === MAX_ROUNDS ||
          loaded.every(([module, served]) => !served || module.transformResult === served.result || earlier(module))
        if (!mayEnd()) continue
        for (const [module, served] of loaded)
          this.publisher.set(module.id!, Served.of(module.transformResult) ?? served)
        await this.publisher.flush()
        const packed = await pack(
          node,
          loaded.map(([module]) => module),
          update,
        )
        if (!mayEnd()) continue
        return packed
      }
    })
  }

  /** Loads those of `urls` that a loaded module imports, each with its static imports. */
  async loadImported(urls: string[]): Promise<void> {
    for (const url of urls) {
      const node = this.parts.environment.moduleGraph.urlToModuleMap.get(url)
      if (node && !node.transformResult && node.importers.size > 0) await this.withImports(url, async () => null)
    }
  }

  /** Loads a hot update's module, if a page has had it. A failure shows when the page asks. */
  anticipate({ id, url, transformResult }: ModuleNode): void {
    if (!transformResult && this.publisher.get(id!)) this.request(url, false).catch(() => {})
  }

  /** A save invalidates all blocks of a component, and the page keeps those that the update does not name. */
  private keptThrough(update: number | undefined, module: ModuleNode): Served | undefined {
    return update && module.lastHMRTimestamp < update ? this.publisher.get(withoutVersion(module.id!)) : undefined
  }

  /** Only the timestamps of its imports have changed. */
  protected refresh(node: ModuleNode): TransformResult | undefined {
    const outdated = Served.of(node.invalidationState)
    if (!outdated) return undefined
    node.invalidationState = undefined
    const served = outdated.relink()
    this.commit(node, served)
    this.loadImports(node, served)
    return served.result
  }

  protected async loadAnew(url: string, checksAccess: boolean, known: ModuleNode | undefined): Promise<Result> {
    const { pipeline } = this
    const { config, moduleGraph } = this.parts.environment
    const pass = known && pipeline.passOf(known.id!)
    if (pass) await pass
    if (pass && known.transformResult) return known.transformResult
    const loaded = await pipeline.load(url, checksAccess, known)
    const { node, served, result } = loaded
    if (!node || !served) {
      if (node && isCurrent(loaded)) moduleGraph.updateModuleTransformResult(node, result)
      return result
    }
    if (isCurrent(loaded)) this.commit(node, served)
    if (config.dev.preTransformRequests) {
      const ids = served.linkage.edges.flatMap(({ target, dynamic }) => (target && !dynamic ? target.id : []))
      await pipeline.loadNatively(ids, (modules) => this.commitAll(modules))
    }
    this.loadImports(node, served)
    return served.result
  }

  protected began(): void {
    this.pipeline.drafts.beginBurst()
    this.activity.began()
  }

  protected ended(): void {
    this.forget()
    this.activity.ended()
    // Without packs nothing else would. A failure shows when a pack needs the module.
    this.publisher.flush().catch(() => {})
  }

  private commitAll(modules: Loaded[]): void {
    for (const { node, served } of modules) this.commit(node!, served!)
    for (const { node, served } of modules) this.loadImports(node!, served!)
  }

  private commit(node: ModuleNode, served: Served): void {
    // It stays out of the graph's table of etags, or Vite would answer 304 where a facade is due.
    node.transformResult = served.result
    this.publisher.set(node.id!, served)
  }

  private loadImports(importer: ModuleNode, { linkage }: Served): void {
    const { environment } = this.parts
    for (const { target, dynamic } of linkage.edges) {
      if (!target || target.node.transformResult) continue
      if (dynamic) this.activity.mayImport(withoutVersion(target.id))
      if (dynamic || !environment.config.dev.preTransformRequests || this.pending.has(target.moduleUrl)) continue
      const warm = (): void => void environment.warmupRequest(target.moduleUrl)
      if (this.keptThrough(importer.lastHMRTimestamp, target.node)) setTimeout(warm, AFTER_UPDATE).unref()
      else warm()
    }
  }
}
