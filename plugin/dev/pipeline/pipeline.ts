// Takes a module from its id to linked code, by the shortest lane that gives Vite's result.
import { existsSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import type { Drafted, Found } from '../../addon/found.js'
import type { Graph, Session } from '../../addon/session.js'
import type { MemoizedHooks } from '../../known/memoized-hooks.js'
import type { TsconfigPaths } from '../../known/tsconfig-paths.js'
import type { Log } from '../../log.js'
import type { Memo } from '../../memo/memo.js'
import { Pace } from '../../memo/pace.js'
import type { Styles } from '../../styles/styles.js'
import type { Behaviour } from '../../vite/behaviour.js'
import type { Environment, ModuleNode } from '../../vite/internals.js'
import type { NativeTransforms } from '../../vite/native-transforms.js'
import { isStyle } from '../../vite/urls.js'
import { Dependencies } from './dependencies.js'
import { filesOf, type Drafts } from './drafts.js'
import { HookLane } from './hook-lane.js'
import { Linker } from './linker.js'
import type { Loaded } from './loaded.js'
import { NativeLane } from './native-lane.js'
import { OutsideFiles } from './outside-files.js'
import { Resolver } from './resolver.js'
import { Targets } from './targets.js'

export interface PipelineParts {
  environment: Environment
  behaviour: Behaviour
  session: Session
  graph: Graph
  drafts: Drafts
  memo: Memo
  transforms: NativeTransforms
  styles: Styles
  memoized: MemoizedHooks
  tsconfigPaths: TsconfigPaths | undefined
  log: Log
  isClaimed: (url: string) => boolean
}

interface Lanes {
  linker: Linker
  native: NativeLane
  hooks: HookLane
}

export class Pipeline {
  readonly drafts: Drafts
  readonly dependencies: Dependencies
  readonly targets: Targets
  /** For `preheat report`. */
  onLoaded: ((loaded: Loaded) => void) | undefined
  private readonly pace = new Pace()
  private readonly outside: OutsideFiles
  /** The ids of the modules that are being loaded one by one. */
  private readonly loading = new Set<string>()
  private made: Lanes | undefined

  constructor(private readonly parts: PipelineParts) {
    const { environment, drafts, isClaimed } = parts
    this.drafts = drafts
    this.outside = new OutsideFiles(environment)
    this.dependencies = new Dependencies(environment, () => this.forget())
    this.targets = new Targets(environment, this.dependencies, isClaimed)
  }

  /** Without a `node`, only Vite's own request can tell which module `url` names. */
  async load(url: string, checksAccess: boolean, node: ModuleNode | undefined): Promise<Loaded> {
    const { hooks } = this.lanes
    const id = node?.id ?? url
    let stopClock: (() => number) | undefined
    this.loading.add(id)
    try {
      if (node && hooks.runsPlugins(id)) await this.pace.wait()
      stopClock = this.startClock(id)
      const reason = node && !this.dependencies.has(id) ? hooks.liveLoadFor(id) : undefined
      const invalidated = node?.lastInvalidationTimestamp ?? 0
      const found = node && !reason ? await this.read(node, false) : undefined
      const isFresh = node?.lastInvalidationTimestamp === invalidated
      const loaded = await (isFresh && found && hasText(found)
        ? this.transform(node, found, invalidated, false)
        : hooks.request(url, checksAccess, reason, async (id) => (isFresh && found) || this.take(id, false)))
      this.logModule(loaded, stopClock?.())
      return loaded
    } finally {
      stopClock?.()
      this.loading.delete(id)
    }
  }

  /** All of `ids`, and of their static imports, that the native lane can take at once. `commit` gets them. */
  loadNatively(ids: string[], commit: (modules: Loaded[]) => void): Promise<void> | undefined {
    return this.lanes.native.loadAll(ids, (modules) => {
      for (const loaded of modules) {
        this.logModule(loaded)
        this.watch(loaded.found!)
      }
      commit(modules)
    })
  }

  /** Settles once `loadNatively` is done with the module, if it has it now. */
  passOf(id: string): Promise<unknown> | undefined {
    return this.made?.native.passOf(id)
  }

  /** For a module that nobody has asked for yet, if no hook can tell. Nothing of it shows before `admit`. */
  async loadAhead(node: ModuleNode): Promise<Loaded | undefined> {
    const { hooks, linker } = this.lanes
    const { lastInvalidationTimestamp: invalidated } = node
    const id = node.id!
    if (this.dependencies.has(id) || !hooks.isUnobserved(id) || hooks.liveLoadFor(id)) return undefined
    const found = await this.read(node, true)
    if (!found || !hasText(found) || node.lastInvalidationTimestamp !== invalidated) return undefined
    const { facts } = found
    if (facts && (facts.namesFiles || facts.unlinkable || !linker.resolver.isUnobserved(found.imports, id)))
      return undefined
    const loaded = await this.transform(node, found, invalidated, true).catch(() => undefined)
    return loaded?.served && loaded
  }

  async admit(loaded: Loaded): Promise<void> {
    await this.lanes.linker.updateGraph(loaded.node!, loaded.served!.linkage)
    this.logModule(loaded)
    this.watch(loaded.found!)
  }

  /** Drops what is known of the disk. */
  forget(): void {
    this.drafts.forget()
    this.targets.forget()
    this.made?.linker.resolver.forget()
  }

  /** What the addon has of a module that no plugin's `load` hook has a say in. */
  private read(node: ModuleNode, isAhead: boolean): Promise<Found | undefined> | undefined {
    const id = node.id!
    if (!this.isPlainFile(id)) return undefined
    node.invalidationState = undefined
    return this.take(id, isAhead)
  }

  private isPlainFile(id: string): boolean {
    if (this.targets.isVites(id)) return false
    const isFile = this.dependencies.has(id) || (isAbsolute(id) && !this.parts.environment.config.assetsInclude(id))
    return isFile && this.targets.mayRead(id)
  }

  private async take(id: string, isAhead: boolean): Promise<Found | undefined> {
    const { dependencies, targets, drafts } = this
    if (dependencies.has(id) ? !(await dependencies.isReady(id)) : !targets.mayRead(id)) return undefined
    // What runs ahead is checked when it is asked for.
    const found = await drafts.take(id, this.parts.environment.config.dev.moduleRunnerTransform && !isAhead)
    // Before any hook can fail, for mending the file must reach the page.
    if (!isAhead) this.watch(found)
    return found
  }

  private async transform(node: ModuleNode, found: Found, invalidated: number, isAhead: boolean): Promise<Loaded> {
    const { hooks, native, linker } = this.lanes
    const linkage = found.facts && this.needsNoHook(node.id!, found) && (await linker.link(node, found, false))
    if (!found.facts || typeof linkage !== 'object') return hooks.transform(node, found, invalidated, isAhead)
    // No JavaScript hook has run but live `resolveId` hooks, and no code has crossed into JavaScript.
    if (!isAhead) await linker.updateGraph(node, linkage)
    return native.loaded(node, found, linkage, invalidated)
  }

  private needsNoHook(id: string, { facts }: Drafted): boolean {
    return (
      !facts.namesFiles && !this.lanes.hooks.liveTransformFor(id) && facts.kind === this.parts.transforms.kindOf(id)
    )
  }

  private fitsNativeLane(id: string, found: Drafted): boolean {
    const { hooks, linker } = this.lanes
    if (this.loading.has(id) || this.dependencies.has(id) || !this.needsNoHook(id, found)) return false
    return !hooks.liveLoadFor(id) && this.isPlainFile(id) && !linker.obstacle(id, found.facts)
  }

  /** The wait for the optimizer, or for its scan, is no module's fault. A stylesheet waits for neither. */
  private startClock(id: string): (() => number) | undefined {
    if (this.dependencies.has(id)) return undefined
    const scan = this.parts.environment.depsOptimizer?.scanProcessing
    return this.parts.log.clock.start(scan && !isStyle(id) ? scan : undefined)
  }

  private logModule(loaded: Loaded, time = 0): void {
    const { node, outcome } = loaded
    const { log } = this.parts
    this.onLoaded?.(loaded)
    if (!node?.id || this.targets.isVites(node.id)) return
    log.debug(node.url, outcome)
    if (this.dependencies.has(node.id)) return
    log.count(node.id, outcome.cache === 'hit')
    log.slowness.add(node.url, outcome, time)
  }

  /** Vite watches the root, and each other file that it reads. */
  private watch(found: Found): void {
    const { root } = this.parts.environment.config
    const isInRoot = (file: string | undefined): boolean =>
      !file || (file.startsWith(root) && file[root.length] === '/')
    if (isInRoot(found.id) && isInRoot(found.facts?.tsconfig)) return
    for (const file of filesOf(found)) {
      if (isInRoot(file) || !isAbsolute(file) || this.outside.has(file)) continue
      if (!this.dependencies.has(file) && existsSync(file)) this.outside.watch(file, found.readAt)
    }
  }

  /** Plugins may change the list of hooks until the first request. */
  private get lanes(): Lanes {
    if (this.made) return this.made
    const { drafts, dependencies, targets } = this
    const { environment, behaviour, transforms, styles, memoized, tsconfigPaths } = this.parts
    const resolver = new Resolver(environment, dependencies, behaviour, tsconfigPaths)
    const linker = new Linker(environment, behaviour, targets, dependencies, resolver)
    const forRuns = { environment, behaviour, drafts, dependencies, transforms, linker }
    const native = new NativeLane(environment, drafts, targets, linker, (id, found) => this.fitsNativeLane(id, found))
    return (this.made = { linker, native, hooks: new HookLane(forRuns, targets, styles, memoized) })
  }
}

const hasText = (found: Found): boolean => found.facts !== undefined || found.text !== undefined
