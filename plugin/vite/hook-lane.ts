// The way of a module that a JavaScript hook may touch. It is Vite's own request, through Vite's own plugin
// container, in which native and memoized stand-ins take the places of the hooks that they stand for.
import type { TransformResult } from 'vite'
import { liveHook, type LiveHook } from './hooks.js'
import { derive, type Environment, type ModuleNode } from './internals.js'
import { jobOf, type Job } from './job.js'
import { REFRESH_WRAPPER } from './recipes.js'
import { Stages, type StageParts } from './stages.js'
import type { Styles } from './styles.js'
import type { Trust } from './trust.js'

/** Vite's hooks that do nothing for a file of the client environment. */
const IDLE = {
  load: new Set([
    'builtin:oxc-runtime',
    'vite:optimized-deps',
    'builtin:vite-resolve',
    'builtin:vite-json',
    REFRESH_WRAPPER,
    'builtin:vite-wasm-fallback',
  ]),
  transform: new Set([
    'builtin:oxc-runtime',
    'builtin:vite-resolve',
    'builtin:vite-wasm-fallback',
    'vite:define',
    'vite:client-inject',
  ]),
}

/** These act only on code that a draft marks as `namesFiles` or `unlinkable`. */
const BY_CODE = new Set([
  'vite:wasm-helper',
  'vite:worker-import-meta-url',
  'vite:asset-import-meta-url',
  'vite:dynamic-import-vars',
  'vite:import-glob',
])

export class HookLane {
  private readonly live: LiveHook[]
  private readonly container: object

  constructor(
    private readonly parts: StageParts & { styles: Styles; trust: Trust },
    private readonly vitesRequest: Environment['transformRequest'],
  ) {
    const { environment, dependencies, targets, styles, trust } = parts
    const container = environment.pluginContainer
    const [loads, transforms] = [container.getSortedPlugins('load'), container.getSortedPlugins('transform')]
    const fileLoads = loads.filter(({ name }) => !IDLE.load.has(name))
    const active = transforms.filter(({ name }) => !IDLE.transform.has(name))
    const stages = new Stages(parts)
    this.live = [
      ...fileLoads.map((plugin) => liveHook(plugin, 'load')),
      ...active
        .filter((plugin) => !stages.standIn(plugin) && !BY_CODE.has(plugin.name))
        .map((plugin) => liveHook(plugin, 'transform')),
    ]

    const loadLists = [fileLoads, loads].map((list) => [
      ...list.map((plugin) => trust.standIn(plugin, 'load', jobOf) ?? plugin),
      stages.reader(),
    ])
    // The optimizer's `load` hook is the first, so no other sees a dependency.
    const dependencyLoads = [stages.reader(), ...loads]
    const transformList = [
      ...active.map(
        (plugin) =>
          stages.standIn(plugin) ??
          styles.standIn(plugin, jobOf) ??
          trust.standIn(plugin, 'transform', jobOf) ??
          plugin,
      ),
      stages.finisher(),
    ]

    type Lane = typeof container & { job: Job }
    // A hook may load other modules through its context. Those take Vite's way.
    const ownerOf = (lane: Lane, id: string): typeof container =>
      (lane.job.id ??= id) === id && !targets.isVites(id) ? lane : container
    this.container = derive(container, {
      resolveId: (...parameters: Parameters<typeof container.resolveId>) => container.resolveId(...parameters),
      load(this: Lane, ...parameters: Parameters<typeof container.load>) {
        return container.load.apply(ownerOf(this, parameters[0]), parameters)
      },
      transform(this: Lane, ...parameters: Parameters<typeof container.transform>) {
        return container.transform.apply(ownerOf(this, parameters[1]), parameters)
      },
      getSortedPlugins(this: Lane, hook: string) {
        if (hook === 'load' && dependencies.has(this.job.id!)) return dependencyLoads
        if (hook === 'load') return loadLists[/^(?:[a-z]:)?\/(?!.*\.wasm)/i.test(this.job.id!) ? 0 : 1]
        return hook === 'transform' ? transformList : container.getSortedPlugins(hook)
      },
    })
  }

  /** The first hook that keeps `id` out of the native lane. */
  liveHookFor(id: string): string | undefined {
    return this.live.find((hook) => hook.mayApply(id))?.plugin.name
  }

  /** Gives Vite's result, which counts only if `job` ends without a served module. */
  run(url: string, job: Job, checksAccess: boolean): Promise<TransformResult | null> {
    const { environment } = this.parts
    const { moduleGraph } = environment
    // Vite calls this unless the module was invalidated on the way.
    const updateModuleTransformResult = (node: ModuleNode, result: TransformResult): void => {
      if (job.served) node.transformResult = job.served.result
      else moduleGraph.updateModuleTransformResult(node, result)
    }
    const lane = derive(environment, {
      _pluginContainer: derive(this.container, { job }),
      _pendingRequests: new Map(),
      _skipFsCheck: !checksAccess,
      moduleGraph: derive(moduleGraph, { updateModuleTransformResult }),
    })
    return this.vitesRequest.call(lane, url)
  }
}
