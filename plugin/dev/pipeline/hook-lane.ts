// The way of a module that a JavaScript hook may touch. It goes through Vite's own plugin container, in which
// native and memoized stand-ins take the places of the hooks that they stand for.
import { createHash } from 'node:crypto'
import type { Plugin, TransformResult } from 'vite'
import { liveHook, type LiveHook } from '../../vite/hooks.js'
import { derive, VITES_REQUEST, type Environment, type ModuleNode, type SourceMap } from '../../vite/internals.js'
import { jobOf, type Job } from './job.js'
import { loadsNothing, mayChangeDrafts, mayLoadFiles, transformsNothing } from '../../vite/own-hooks.js'
import { forBrowser } from '../../vite/source-maps.js'
import { Stages, type StageParts } from './stages.js'
import type { Styles } from '../../styles/styles.js'
import type { MemoizedHooks } from '../../known/memoized-hooks.js'
import { isStyle } from '../../vite/urls.js'
import { isQuiet, isVitest, skipEmptiedStyles } from './vitest.js'

type Container = Environment['pluginContainer']
type Lane = Container & { job: Job }

const MODULE_TYPES: Record<string, string> = { jsx: 'jsx', ts: 'ts', mts: 'ts', tsx: 'tsx', json: 'json', css: 'css' }

export class HookLane {
  private readonly liveLoads: LiveHook[]
  private readonly liveTransforms: LiveHook[]
  private readonly stages: Stages
  private readonly container: Container
  /** The environment as Vite's request is to see it. */
  private readonly host: Environment

  constructor(private readonly parts: StageParts & { styles: Styles; memoized: MemoizedHooks }) {
    const { environment, dependencies, targets, styles, memoized } = parts
    const { config, pluginContainer: container } = environment
    const loads = container.getSortedPlugins('load').filter((plugin) => !loadsNothing(plugin))
    const transforms = container.getSortedPlugins('transform').filter((it) => !transformsNothing(it, environment))
    const stages = (this.stages = new Stages(parts))
    this.liveLoads = loads.filter(mayLoadFiles).map((plugin) => liveHook(plugin, 'load'))
    this.liveTransforms = transforms
      .filter((plugin) => !stages.standIn(plugin) && mayChangeDrafts(plugin))
      .map((plugin) => liveHook(plugin, 'transform'))

    const withReader = (plugins: Plugin[]): Plugin[] => [
      ...plugins.map((plugin) => memoized.standIn(plugin, 'load', jobOf) ?? plugin),
      stages.reader(),
    ]
    const otherLoads = withReader(loads)
    const fileLoads = withReader(loads.filter((plugin) => mayLoadFiles(plugin) || plugin.name.startsWith('vite:')))
    // The optimizer's `load` hook is the first, so no other sees a dependency.
    const dependencyLoads = [stages.reader(), ...loads]
    const loadsFor = (id: string): Plugin[] =>
      dependencies.has(id) ? dependencyLoads : /^(?:[a-z]:)?\/(?!.*\.wasm)/i.test(id) ? fileLoads : otherLoads
    const transformList = [
      ...transforms
        .map((it) => stages.standIn(it) ?? styles.standIn(it, jobOf) ?? memoized.standIn(it, 'transform', jobOf) ?? it)
        .map((it) => (it.name === 'vite:css' && isVitest(environment) ? skipEmptiedStyles(it) : it)),
      stages.finisher(),
    ]

    // A hook may load other modules through its context. Those take Vite's way.
    const ownerOf = (lane: Lane, id: string): Container =>
      (lane.job.id ??= id) === id && !targets.isVites(id) ? lane : container
    this.container = derive(container, {
      resolveId: (...parameters: Parameters<Container['resolveId']>) => container.resolveId(...parameters),
      load(this: Lane, ...parameters: Parameters<Container['load']>) {
        return container.load.apply(ownerOf(this, parameters[0]), parameters)
      },
      transform(this: Lane, ...parameters: Parameters<Container['transform']>) {
        return container.transform.apply(ownerOf(this, parameters[1]), parameters)
      },
      getSortedPlugins(this: Lane, hook: string) {
        if (hook === 'load') return loadsFor(this.job.id!)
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

  /** Whether the hooks may run for `id` without a plugin noticing. */
  isUnobserved(id: string): boolean {
    if (isStyle(id) && !isVitest(this.parts.environment)) return false
    return this.liveTransforms.every((hook) => isQuiet(hook.plugin) || !hook.mayApply(id))
  }

  /** Vite's whole request. Its result counts only if `job` ends without a served module. */
  request(url: string, job: Job, checksAccess: boolean): Promise<TransformResult | null> {
    const { moduleGraph } = this.parts.environment
    // Vite calls this unless the module was invalidated on the way; before any hook, for a result that it had.
    const updateModuleTransformResult = (node: ModuleNode, result: TransformResult): void => {
      if (job.id === undefined) moduleGraph.updateModuleTransformResult(node, result)
      else job.invalidated = node.lastInvalidationTimestamp
    }
    const lane = derive(this.host, {
      moduleGraph: derive(moduleGraph, { updateModuleTransformResult }),
      _pluginContainer: this.containerFor(job),
      _pendingRequests: new Map(),
      _skipFsCheck: !checksAccess,
    })
    return this.host[VITES_REQUEST].call(lane, url)
  }

  /** The `transform` hooks alone, for a file that the addon has read. Gives nothing if `job` ends with a served module. */
  async transform(id: string, job: Job): Promise<TransformResult | null> {
    const { code: source, map: inMap } = this.stages.read(id, job)!
    const options = { inMap, moduleType: MODULE_TYPES[id.slice(id.lastIndexOf('.') + 1)] } as object
    const { code, map } = await this.containerFor(job).transform(source, id, options)
    if (job.served) return null
    const etag = `W/"${createHash('sha1').update(code).digest('hex')}"`
    return { code, map: forBrowser(map as SourceMap | null, id, this.parts.environment), etag }
  }

  private containerFor(job: Job): Lane {
    const lane: Lane = Object.create(this.container)
    lane.job = job
    return lane
  }
}
