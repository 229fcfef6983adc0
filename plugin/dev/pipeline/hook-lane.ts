// The way of a module that a JavaScript hook may touch. It goes through Vite's own plugin container, in which
// native and memoized stand-ins take the places of the hooks that they stand for.
import { createHash } from 'node:crypto'
import type { Plugin, TransformResult } from 'vite'
import type { Found } from '../../addon/found.js'
import type { MemoizedHooks } from '../../known/memoized-hooks.js'
import type { Styles } from '../../styles/styles.js'
import { liveHook, type LiveHook } from '../../vite/hooks.js'
import {
  derive,
  VITES_REQUEST,
  type Environment,
  type HookContext,
  type ModuleNode,
  type SourceMap,
} from '../../vite/internals.js'
import { loadsNothing, mayChangeDrafts, mayLoadFiles, transformsNothing } from '../../vite/own-hooks.js'
import { forBrowser } from '../../vite/source-maps.js'
import { isStyle } from '../../vite/urls.js'
import { HookRun, type RunParts, type Transformed } from './hook-run.js'
import type { Loaded } from './loaded.js'
import { FINISHER, nativeStandIn, runOf } from './stand-ins.js'
import type { Targets } from './targets.js'
import { isQuiet, isVitest, skipEmptiedStyles } from './vitest.js'

type Container = Environment['pluginContainer']

/** The container of one request. Vite's request names the module only once it has resolved it. */
type Lane = Container & {
  run: HookRun | undefined
  start(id: string): HookRun
  /** Gives what the addon has of the module's file, if it may have it. */
  read(id: string): Promise<Found | undefined>
}

const MODULE_TYPES: Record<string, string> = { jsx: 'jsx', ts: 'ts', mts: 'ts', tsx: 'tsx', json: 'json', css: 'css' }

/** Stands for reading the file, which a crawl has done already. */
const READER = {
  name: 'preheat',
  async load(this: HookContext, id: string): Promise<Transformed> {
    const found = await (this._container as Lane).read(id)
    return found && runOf(this).read(found)
  },
} as unknown as Plugin

export class HookLane {
  private readonly parts: RunParts
  private readonly liveLoads: LiveHook[]
  private readonly liveTransforms: LiveHook[]
  /** Those of them whose results are never in the cache. */
  private readonly uncached: LiveHook[]
  private readonly container: Container
  /** The environment as Vite's request is to see it. */
  private readonly host: Environment

  constructor(
    parts: Omit<RunParts, 'clientInject' | 'hasLateHooks'>,
    targets: Targets,
    styles: Styles,
    memoized: MemoizedHooks,
  ) {
    const { environment, behaviour, dependencies } = parts
    const { uses } = behaviour
    const { config, pluginContainer: container } = environment
    const loads = container.getSortedPlugins('load').filter((plugin) => !loadsNothing(plugin, uses))
    const all = container.getSortedPlugins('transform')
    const transforms = all.filter((it) => !transformsNothing(it, environment, uses))
    this.parts = {
      ...parts,
      clientInject: all.find(({ name }) => name === 'vite:client-inject')!,
      hasLateHooks: all.at(-1)?.name !== 'vite:import-analysis',
    }
    this.liveLoads = loads.filter((it) => mayLoadFiles(it, uses)).map((plugin) => liveHook(plugin, 'load', behaviour))
    this.liveTransforms = transforms
      .filter((plugin) => !nativeStandIn(plugin) && mayChangeDrafts(plugin, uses))
      .map((plugin) => liveHook(plugin, 'transform', behaviour))
    this.uncached = [
      ...this.liveLoads.filter(({ plugin }) => !memoized.has(plugin, 'load')),
      ...this.liveTransforms.filter(({ plugin }) => !memoized.has(plugin, 'transform')),
    ]

    const withReader = (plugins: Plugin[]): Plugin[] => [
      ...plugins.map((plugin) => memoized.standIn(plugin, 'load', runOf) ?? plugin),
      READER,
    ]
    const otherLoads = withReader(loads)
    const fileLoads = withReader(
      loads.filter((plugin) => mayLoadFiles(plugin, uses) || plugin.name.startsWith('vite:')),
    )
    // The optimizer's `load` hook is the first, so no other sees a dependency.
    const dependencyLoads = [READER, ...loads]
    const loadsFor = (id: string): Plugin[] =>
      dependencies.has(id) ? dependencyLoads : /^(?:[a-z]:)?\/(?!.*\.wasm)/i.test(id) ? fileLoads : otherLoads
    const transformList = [
      ...transforms
        .map((it) => nativeStandIn(it) ?? styles.standIn(it, runOf) ?? memoized.standIn(it, 'transform', runOf) ?? it)
        .map((it) => (it.name === 'vite:css' && isVitest(environment) ? skipEmptiedStyles(it) : it)),
      FINISHER,
    ]

    // A hook may load other modules through its context. Those take Vite's way.
    const ownerOf = (lane: Lane, id: string): Container =>
      (lane.run ??= lane.start(id)).id === id && !targets.isVites(id) ? lane : container
    this.container = derive(container, {
      resolveId: (...parameters: Parameters<Container['resolveId']>) => container.resolveId(...parameters),
      load(this: Lane, ...parameters: Parameters<Container['load']>) {
        return container.load.apply(ownerOf(this, parameters[0]), parameters)
      },
      transform(this: Lane, ...parameters: Parameters<Container['transform']>) {
        return container.transform.apply(ownerOf(this, parameters[1]), parameters)
      },
      getSortedPlugins(this: Lane, hook: string) {
        if (hook === 'load') return loadsFor(this.run!.id)
        return hook === 'transform' ? transformList : container.getSortedPlugins(hook)
      },
    })
    // The loader gives a result its last form.
    this.host = derive(environment, {
      config: derive(config, { dev: { ...config.dev, moduleRunnerTransform: false } }),
    })
  }

  /** The first hook that may load the file `id` in its own way. */
  liveLoadFor(id: string): string | undefined {
    return this.liveLoads.find((hook) => hook.mayApply(id))?.plugin.name
  }

  /** The first hook that may change the draft of `id`. */
  liveTransformFor(id: string): string | undefined {
    return this.liveTransforms.find((hook) => hook.mayApply(id))?.plugin.name
  }

  /** Whether a plugin's own code runs for `id` at each start. */
  runsPlugins(id: string): boolean {
    return this.uncached.some((hook) => hook.mayApply(id))
  }

  /** Whether the hooks may run for `id` without a plugin noticing. */
  isUnobserved(id: string): boolean {
    if (isStyle(id) && !isVitest(this.parts.environment)) return false
    return this.liveTransforms.every((hook) => isQuiet(hook.plugin) || !hook.mayApply(id))
  }

  /** Vite's whole request. `reason` is why it takes this lane, and `read` is asked if no hook loads the module. */
  async request(url: string, checksAccess: boolean, reason: string | undefined, read: Lane['read']): Promise<Loaded> {
    const { moduleGraph } = this.parts.environment
    let invalidated: number | undefined
    let found: Found | undefined
    const lane: Lane = Object.create(this.container)
    lane.start = (id) => new HookRun(this.parts, id, reason)
    lane.read = async (id) => (found ??= await read(id))
    // Vite calls this unless the module was invalidated on the way; before any hook, for a result that it had.
    const updateModuleTransformResult = (node: ModuleNode, result: TransformResult): void => {
      if (lane.run) invalidated = node.lastInvalidationTimestamp
      else moduleGraph.updateModuleTransformResult(node, result)
    }
    const environment = derive(this.host, {
      moduleGraph: derive(moduleGraph, { updateModuleTransformResult }),
      _pluginContainer: lane,
      _pendingRequests: new Map(),
      _skipFsCheck: !checksAccess,
    })
    const result = await this.host[VITES_REQUEST].call(environment, url)
    const { product } = lane.run ?? lane.start(url)
    return { ...product, node: lane.run && moduleGraph.getModuleById(lane.run.id), result, invalidated, found }
  }

  /** The `transform` hooks alone, for a file whose text the addon has. */
  async transform(node: ModuleNode, found: Found, invalidated: number, isAhead: boolean): Promise<Loaded> {
    const id = node.id!
    const lane: Lane = Object.create(this.container)
    const reason = !found.facts && isStyle(id) ? 'vite:css' : this.liveTransformFor(id)
    const run = (lane.run = new HookRun(this.parts, id, reason, isAhead))
    const { code: source, map: inMap } = run.read(found)!
    const options = { inMap, moduleType: MODULE_TYPES[id.slice(id.lastIndexOf('.') + 1)] } as object
    const { code, map } = await lane.transform(source, id, options)
    const { product } = run
    const result = product.served ? null : this.resultOf(id, code, map as SourceMap | null)
    return { ...product, node, result, invalidated, found }
  }

  private resultOf(id: string, code: string, map: SourceMap | null): TransformResult {
    const etag = `W/"${createHash('sha1').update(code).digest('hex')}"`
    return { code, map: forBrowser(map, id, this.parts.environment), etag }
  }
}
