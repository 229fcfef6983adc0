// Takes one module from its id to linked code, by the shortest lane that gives Vite's result.
import { existsSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import type { TransformResult } from 'vite'
import type { Engine } from '../../addon/engine.js'
import type { Memo } from '../../memo/memo.js'
import { Pace } from './pace.js'
import type { Log } from '../../log.js'
import { Dependencies } from './dependencies.js'
import { Drafts, filesOf } from './drafts.js'
import { HookLane } from './hook-lane.js'
import type { Environment, ModuleNode } from '../../vite/internals.js'
import type { Behaviour } from '../../vite/behaviour.js'
import type { Job } from './job.js'
import { Linker } from './linker.js'
import { OutsideFiles } from './outside-files.js'
import type { NativeTransforms } from '../../vite/native-transforms.js'
import { Served } from './served.js'
import { draftMap, forBrowser } from '../../vite/source-maps.js'
import type { Styles } from '../../styles/styles.js'
import { Targets } from './targets.js'
import type { MemoizedHooks } from '../../known/memoized-hooks.js'
import { isStyle } from '../../vite/urls.js'

export interface PipelineParts {
  environment: Environment
  behaviour: Behaviour
  engine: Engine
  memo: Memo
  transforms: NativeTransforms
  styles: Styles
  memoized: MemoizedHooks
  log: Log
  isClaimed: (url: string) => boolean
}

const MODULES_PER_TURN = 64

export class Pipeline {
  readonly drafts: Drafts
  readonly dependencies: Dependencies
  readonly targets: Targets
  private readonly pace = new Pace(MODULES_PER_TURN)
  private readonly outside: OutsideFiles
  private hooks: { linker: Linker; lane: HookLane } | undefined

  constructor(private readonly parts: PipelineParts) {
    const { environment, engine, isClaimed } = parts
    this.drafts = new Drafts(engine)
    this.outside = new OutsideFiles(environment)
    this.dependencies = new Dependencies(environment, () => this.forget())
    this.targets = new Targets(environment, this.dependencies, isClaimed)
  }

  /** The result counts only if `job` ends without a served module. Without `job.node`, it is one that Vite had. */
  async run(
    url: string,
    checksAccess: boolean,
    node: ModuleNode | undefined,
    job: Job,
  ): Promise<TransformResult | null> {
    let stopClock: (() => number) | undefined
    try {
      if (node) await this.pace.wait()
      stopClock = this.startClock(node?.id ?? url)
      const isRead = node !== undefined && (await this.read(node, job))
      const result = await (isRead ? this.transform(node, job) : this.lanes().lane.request(url, job, checksAccess))
      job.node = isRead
        ? node
        : job.id === undefined
          ? undefined
          : this.parts.environment.moduleGraph.getModuleById(job.id)
      this.tell(job, stopClock?.())
      return result
    } finally {
      stopClock?.()
      // Also after a failure, for mending the file must reach the page.
      this.watch(job)
    }
  }

  /**
   * The same for a module that nobody has asked for yet, if no hook can tell. Nothing of it shows before `admit`.
   * It worked if `job` has a served module.
   */
  async runAhead(node: ModuleNode, job: Job): Promise<void> {
    const { lane, linker } = this.lanes()
    const id = node.id!
    if (this.dependencies.has(id) || !lane.isUnobserved(id)) return
    Object.assign(job, { node, effects: [] })
    if (!(await this.read(node, job))) return
    const { facts } = job.found!
    if (facts && (facts.namesFiles || facts.unlinkable || !linker.resolver.isUnobserved(facts.imports))) return
    await this.transform(node, job).catch(() => (job.served = undefined))
  }

  async admit(job: Job): Promise<void> {
    for (const effect of job.effects ?? []) await effect()
    this.tell(job)
    this.watch(job)
  }

  /** Drops what is known of the disk. */
  forget(): void {
    this.drafts.forget()
    this.targets.forget()
    this.hooks?.linker.resolver.forget()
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
    // What runs ahead is checked when it is asked for.
    const found = await this.drafts.take(id, this.parts.environment.config.dev.moduleRunnerTransform && !job.effects)
    job.files.push(...filesOf(found))
    if (node.lastInvalidationTimestamp !== invalidated) return false
    job.found = found
    if (!found.facts && found.style === undefined) return false
    job.invalidated = invalidated
    return true
  }

  private async transform(node: ModuleNode, job: Job): Promise<TransformResult | null> {
    const { environment, transforms } = this.parts
    const { lane, linker } = this.lanes()
    const [id, found] = [node.id!, job.found!]
    job.outcome.reason = found.facts ? lane.liveTransformFor(id) : 'vite:css'
    const fits =
      !job.outcome.reason && found.facts && !found.facts.namesFiles && found.facts.kind === transforms.kindOf(id)
    const plan = fits && (await linker.link(node, found, true, job.effects))
    if (!fits || typeof plan !== 'object') return lane.transform(id, job)

    // No JavaScript hook has run but live `resolveId` hooks, and no code has crossed into JavaScript.
    const { draft, facts } = found
    const { kind } = facts
    job.outcome = { lane: 'native', cache: facts.fromCache ? 'hit' : 'miss' }
    job.served = new Served(plan, environment.config.base, () => forBrowser(draftMap(draft, kind), id, environment))
    return null
  }

  /** The wait for the optimizer, or for its scan, is no module's fault. A stylesheet waits for neither. */
  private startClock(id: string): (() => number) | undefined {
    if (this.dependencies.has(id)) return undefined
    const scan = this.parts.environment.depsOptimizer?.scanProcessing
    return this.parts.log.clock.start(scan && !isStyle(id) ? scan : undefined)
  }

  private tell({ node, outcome }: Job, time = 0): void {
    if (!node?.id || this.targets.isVites(node.id)) return
    this.parts.log.debug(node.url, outcome)
    if (this.dependencies.has(node.id)) return
    this.parts.log.count(node.id, outcome.cache === 'hit')
    this.parts.log.slowness.add(node.url, outcome, time)
  }

  /** Vite watches the root, and each other file that it reads. */
  private watch({ files }: Job): void {
    const { config } = this.parts.environment
    for (const file of files) {
      if (file.startsWith(`${config.root}/`) || !isAbsolute(file) || this.outside.has(file)) continue
      if (!this.dependencies.has(file) && existsSync(file)) this.outside.watch(file)
    }
  }

  /** Plugins may change the list of hooks until the first request. */
  private lanes(): { linker: Linker; lane: HookLane } {
    if (this.hooks) return this.hooks
    const { drafts, dependencies, targets } = this
    const linker = new Linker(this.parts.environment, this.parts.behaviour, targets, dependencies)
    return (this.hooks = { linker, lane: new HookLane({ ...this.parts, drafts, dependencies, targets, linker }) })
  }
}
