// Answers an environment's requests, and picks each module's lane.
// Vite's graph alone says what is valid: a module is, while its node has a `transformResult`.
import { existsSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import { buildErrorMessage, type Rolldown, type TransformResult } from 'vite'
import { checkModuleCount, TooManyModules } from '../limits.js'
import type { Engine } from '../native.js'
import { Pace } from '../pace.js'
import type { Outcome, Report } from '../report.js'
import { loadClosure } from './closure.js'
import { Dependencies } from './dependencies.js'
import { Drafts, filesOf } from './drafts.js'
import { HookLane } from './hook-lane.js'
import { throwIfClosing, type Environment, type ModuleNode, type SourceMap } from './internals.js'
import type { Job } from './job.js'
import { Linker } from './linker.js'
import type { Recipes } from './recipes.js'
import { RunnerForm } from './runner-form.js'
import { Served } from './served.js'
import { draftMap, forBrowser } from './source-maps.js'
import type { Styles } from './styles.js'
import { Targets } from './targets.js'
import type { Trust } from './trust.js'
import { isInstalled, isVitesUrl, withoutTimestamp, withoutVersion } from './urls.js'

/** Hears when there is work, and what might be asked for later. */
export interface Activity {
  began(): void
  ended(): void
  mayImport(id: string): void
  /** These will be asked for, and nothing has begun to load them. */
  willImport?(ids: string[]): void
}

interface LoaderParts {
  environment: Environment
  engine: Engine
  recipes: Recipes
  styles: Styles
  trust: Trust
  report: Report
  activity: Activity
  isClaimed: (url: string) => boolean
}

/** How often a closure is loaded while modules change under it. A plugin may invalidate one at every load. */
const MAX_ROUNDS = 4

const MODULES_PER_TURN = 64

type Result = TransformResult | null

export class Loader {
  readonly drafts: Drafts
  private readonly dependencies: Dependencies
  readonly targets: Targets
  private readonly runnerForm: RunnerForm | undefined
  private readonly pending = new Map<string, { result: Promise<Result>; invalidated: number }>()
  /** What the addon's graph holds. */
  private readonly published = new Map<string, Served>()
  private readonly watched = new Set<string>()
  private hooks: { linker: Linker; lane: HookLane } | undefined
  private readonly pace = new Pace(MODULES_PER_TURN)
  private work = 0

  constructor(private readonly parts: LoaderParts) {
    const { environment, engine } = parts
    const { moduleRunnerTransform, preTransformRequests } = environment.config.dev
    this.drafts = new Drafts(engine, !moduleRunnerTransform || preTransformRequests)
    this.dependencies = new Dependencies(environment, () => this.forget())
    this.targets = new Targets(environment, this.dependencies, parts.isClaimed)
    this.runnerForm = moduleRunnerTransform ? new RunnerForm(environment, engine) : undefined
  }

  load(url: string): Promise<Result> {
    return this.request(url, !this.parts.environment._skipFsCheck)
  }

  sourceMapOf(id: string): SourceMap | null | undefined {
    return this.published.get(id)?.result.map as SourceMap | null | undefined
  }

  /**
   * Calls `pack` once the addon's graph holds the module at `url` and all that it imports statically.
   * Gives `null` when Vite must answer for it. An import that fails is left for the browser to ask for.
   */
  async withImports<T>(url: string, pack: (node: ModuleNode, id: string) => Promise<T | null>): Promise<T | null> {
    if (isVitesUrl(url)) return null
    // As in Vite, what is loaded ahead of its request is not checked against `server.fs`.
    const checksImports = !this.parts.environment.config.dev.preTransformRequests
    return this.whileBusy(async () => {
      for (let round = 1; ; round++) {
        const root = Served.of(await this.request(url, true).catch(() => null))
        const node = root && (await this.parts.environment.moduleGraph.getModuleByUrl(url))
        if (!root || !node?.id || !this.targets.isPackable(node.id, url)) return null
        const loaded = [...(await loadClosure(node, root, (imported) => this.request(imported, checksImports)))]
        throwIfClosing(this.parts.environment)
        for (const [module, served] of loaded) this.publish(module.id!, Served.of(module.transformResult) ?? served)
        const packed = await pack(node, node.id)
        // A module that changed meanwhile would leave old code under a new URL, in a page that gets no update for it.
        const isCurrent = loaded.every(([module, served]) => !served || module.transformResult === served.result)
        if (!isCurrent && round < MAX_ROUNDS) continue
        this.parts.report.summarize()
        return packed
      }
    })
  }

  async warm(url: string): Promise<void> {
    try {
      await this.request(url, false)
    } catch (thrown) {
      const error = thrown as Rolldown.RolldownError
      // The page's request reports the limit, once.
      if (error instanceof TooManyModules) return
      if (error.code === 'ERR_OUTDATED_OPTIMIZED_DEP' || error.code === 'ERR_CLOSED_SERVER') return
      this.parts.environment.logger.error(buildErrorMessage(error, [`Pre-transform error: ${error.message}`], false), {
        error,
        timestamp: true,
      })
    }
  }

  private request(requested: string, checksAccess: boolean): Promise<Result> {
    const url = withoutTimestamp(requested)
    const known = this.parts.environment.moduleGraph._getUnresolvedUrlToModule(url)
    const node = known instanceof Promise ? undefined : known
    if (node?.transformResult) return Promise.resolve(node.transformResult)
    const invalidated = node?.lastInvalidationTimestamp ?? 0
    const earlier = this.pending.get(url)
    if (earlier?.invalidated === invalidated) return earlier.result

    const result = this.whileBusy(async () => {
      try {
        return await this.renew(url, checksAccess, node)
      } catch (error) {
        throwIfClosing(this.parts.environment)
        // Vite sends no update for a module that it has never analysed, so mending this one would not reach the page.
        const failed = await this.parts.environment.moduleGraph._getUnresolvedUrlToModule(url)
        if (failed) failed.isSelfAccepting ??= false
        throw error
      } finally {
        if (this.pending.get(url)?.result === result) this.pending.delete(url)
      }
    })
    this.pending.set(url, { result, invalidated })
    return result
  }

  private async renew(url: string, checksAccess: boolean, known: ModuleNode | undefined): Promise<Result> {
    const { environment } = this.parts
    const node: ModuleNode | undefined = known ?? (await this.nodeFor(url))
    throwIfClosing(environment)
    if (node?.transformResult) return node.transformResult
    checkModuleCount(environment.moduleGraph, url)
    if (!node?.id) return this.loadAnew(url, checksAccess, undefined)
    // Only the timestamps of its imports have changed.
    const outdated = Served.of(node.invalidationState)
    if (typeof node.invalidationState === 'object' && node.invalidationState.ssr) {
      ;[node.transformResult, node.invalidationState] = [node.invalidationState, undefined]
      return node.transformResult
    }
    if (outdated) {
      node.invalidationState = undefined
      return this.commit(node, outdated.relink(), true)
    }
    const result = this.loadAnew(url, checksAccess, node)
    // A dependency waits for the optimizer, which waits until no registered module is in work.
    if (!this.dependencies.has(node.id)) environment._registerRequestProcessing(node.id, () => result)
    return result
  }

  private async loadAnew(url: string, checksAccess: boolean, known: ModuleNode | undefined): Promise<Result> {
    const { environment } = this.parts
    const { lane } = this.lanes()
    const job: Job = { files: [], outcome: { lane: 'hooks', cache: 'uncached' } }
    try {
      const isRead = known !== undefined && (await this.read(known, job))
      if (isRead) await this.linkNatively(known, job)
      let result = job.served
        ? null
        : await (isRead ? lane.transform(known.id!, job) : lane.request(url, job, checksAccess))
      const node = isRead ? known : job.id === undefined ? undefined : environment.moduleGraph.getModuleById(job.id)
      if (!node) return result
      if (!this.targets.isVites(node.id!)) this.tell(node, job.outcome)
      const isCurrent = (): boolean => node.lastInvalidationTimestamp === job.invalidated
      if (job.served && !this.runnerForm) return this.commit(node, job.served, isCurrent())
      if (job.served) this.loadAhead(job.served)
      if (this.runnerForm) {
        const { code, map } = job.served?.result ?? result!
        result = await this.runnerForm.of(url, code, map as SourceMap | null, job.source ?? code)
      }
      if (isCurrent()) environment.moduleGraph.updateModuleTransformResult(node, result)
      return result
    } finally {
      // Also after a failure, for mending the file must reach the page.
      for (const file of job.files) this.watch(file)
    }
  }

  /** Whether the addon has the module's text, and no `load` hook has a say in it. */
  private async read(node: ModuleNode, job: Job): Promise<boolean> {
    const id = node.id!
    if (this.dependencies.has(id)) {
      if (!(await this.dependencies.isReady(id))) return false
    } else {
      job.outcome.reason = this.lanes().lane.liveLoadFor(id)
      if (job.outcome.reason || !isAbsolute(id) || this.parts.environment.config.assetsInclude(id)) return false
    }
    if (this.targets.isVites(id) || !this.targets.mayRead(id)) return false
    const invalidated = node.lastInvalidationTimestamp
    node.invalidationState = undefined
    await this.pace.wait()
    const found = await this.drafts.take(id)
    job.files.push(...filesOf(found))
    if (node.lastInvalidationTimestamp !== invalidated) return false
    job.found = found
    if (!found.facts && found.style === undefined) return false
    job.invalidated = invalidated
    return true
  }

  /** As in Vite, a URL that leads to no file gets a node only once a plugin has loaded it. */
  private async nodeFor(url: string): Promise<ModuleNode | undefined> {
    const { moduleGraph, pluginContainer } = this.parts.environment
    const known = moduleGraph._getUnresolvedUrlToModule(url)
    if (known) return known
    const resolved = await pluginContainer.resolveId(url, undefined)
    const id = resolved?.id ?? url
    const isFile = resolved && isAbsolute(id) && this.targets.mayRead(id) && existsSync(withoutVersion(id))
    return isFile || moduleGraph.getModuleById(id)
      ? moduleGraph._ensureEntryFromUrl(url, true, resolved ?? undefined)
      : undefined
  }

  /** The lane in which no JavaScript hook runs but live `resolveId` hooks, and no code crosses into JavaScript. */
  private async linkNatively(node: ModuleNode, job: Job): Promise<void> {
    const { environment, recipes } = this.parts
    const { lane, linker } = this.lanes()
    const [id, found] = [node.id!, job.found!]
    job.outcome.reason = found.facts ? lane.liveTransformFor(id) : 'vite:css'
    if (job.outcome.reason || !found.facts || found.facts.namesFiles || found.facts.recipe !== recipes.for(id)) return
    const plan = await linker.link(node, found, true)
    if (typeof plan !== 'object') return
    const { draft, facts } = found
    const { recipe } = facts
    if (this.runnerForm) job.source = draft.source()
    job.outcome = { lane: 'native', cache: facts.fromCache ? 'hit' : 'miss' }
    job.served = new Served(plan, environment.config.base, () => forBrowser(draftMap(draft, recipe), id, environment))
  }

  private tell(node: ModuleNode, outcome: Outcome): void {
    this.parts.report.debug(node.url, outcome)
    if (!this.dependencies.has(node.id!)) this.parts.report.count(node.id!, outcome.cache === 'hit')
  }

  private commit(node: ModuleNode, served: Served, current: boolean): TransformResult {
    if (current) {
      // It stays out of the graph's table of etags, or Vite would answer 304 where a facade is due.
      node.transformResult = served.result
      this.publish(node.id!, served)
    }
    this.loadAhead(served)
    return served.result
  }

  private loadAhead({ plan }: Served): void {
    const { environment, activity } = this.parts
    const next: string[] = []
    for (const { target, dynamic } of plan.edges) {
      if (!target || target.node.transformResult) continue
      if (dynamic) activity.mayImport(withoutVersion(target.id))
      else if (!environment.config.dev.preTransformRequests) next.push(target.id)
      else if (!this.pending.has(target.moduleUrl)) void environment.warmupRequest(target.moduleUrl)
    }
    activity.willImport?.(next.filter((id) => !isInstalled(id)))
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

  /** Vite watches the root, and each other file that it reads. */
  private watch(file: string): void {
    const { config, pluginContainer } = this.parts.environment
    if (
      file.startsWith(`${config.root}/`) ||
      !isAbsolute(file) ||
      this.watched.has(file) ||
      this.dependencies.has(file) ||
      !existsSync(file)
    )
      return
    this.watched.add(file)
    pluginContainer.watcher?.add(file)
  }

  /** Plugins may change the list of hooks until the first request. */
  private lanes(): { linker: Linker; lane: HookLane } {
    if (this.hooks) return this.hooks
    const { drafts, dependencies, targets } = this
    const linker = new Linker(this.parts.environment, targets, dependencies)
    return (this.hooks = {
      linker,
      lane: new HookLane({ ...this.parts, drafts, dependencies, targets, linker }),
    })
  }

  private async whileBusy<T>(task: () => Promise<T>): Promise<T> {
    if (this.work++ === 0) {
      this.drafts.beginBurst()
      this.parts.activity.began()
    }
    try {
      return await task()
    } finally {
      if (--this.work === 0) {
        this.endBurst()
        this.parts.activity.ended()
      }
    }
  }

  /** A runner makes a burst of each module. What Vite found in installed packages holds for it until a file changes. */
  private endBurst(): void {
    if (this.runnerForm) this.drafts.forget()
    else this.forget()
  }

  /** Drops what is known of the disk. */
  forget(): void {
    this.drafts.forget()
    this.targets.forget()
    this.hooks?.linker.resolver.forget()
  }
}
