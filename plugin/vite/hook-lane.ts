// The way of a module that a JavaScript hook may touch. It is Vite's own request, through Vite's own plugin
// container, in which native and memoized stand-ins take the places of the hooks that they stand for.
import type { Plugin, TransformResult } from 'vite'
import { withinLimits } from '../limits.js'
import type { Drafted, Found, Recipe } from '../native.js'
import type { Outcome } from '../report.js'
import type { Dependencies } from './dependencies.js'
import { filesOf, type Drafts } from './drafts.js'
import { handlerOf, liveHook, standIn, type LiveHook } from './hooks.js'
import { derive, type Environment, type HookContext, type ModuleNode } from './internals.js'
import type { Linker } from './linker.js'
import { REFRESH_WRAPPER, type Recipes } from './recipes.js'
import { Served, type Plan } from './served.js'
import { deferChain, draftMap, forBrowser, lazyMap } from './source-maps.js'
import type { StyleState, Styles } from './styles.js'
import type { Targets } from './targets.js'
import type { Trust } from './trust.js'
import { isDirectCss, isStyle } from './urls.js'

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

/** A draft is all of these hooks' work. */
const NATIVE = new Set(['vite:oxc', 'builtin:vite-json', REFRESH_WRAPPER, 'vite:import-analysis'])

/** These act only on code that a draft marks as `namesFiles` or `unlinkable`. */
const BY_CODE = new Set([
  'vite:wasm-helper',
  'vite:worker-import-meta-url',
  'vite:asset-import-meta-url',
  'vite:dynamic-import-vars',
  'vite:import-glob',
])

/** One module on its way through the hooks. */
export interface Job extends StyleState {
  id?: string
  /** The draft of the code as it stands, if `expected` is that code. */
  found?: Found | undefined
  expected?: string | undefined
  untouched?: boolean
  /** What the addon read for it, and Vite would have watched. */
  files: string[]
  served?: Served | undefined
  outcome: Outcome
}

export interface LaneParts {
  environment: Environment
  drafts: Drafts
  dependencies: Dependencies
  recipes: Recipes
  targets: Targets
  linker: Linker
  styles: Styles
  trust: Trust
}

type Transformed = string | { code: string; map?: unknown; moduleType?: string } | null | undefined
type Stage = (
  job: Job & { id: string },
  context: HookContext,
  code: string,
  vites: (code?: string) => Promise<Transformed>,
  options: { moduleType?: string },
) => Promise<Transformed>

export const jobOf = (context: HookContext): Job & { id: string } =>
  (context._container as { job: Job & { id: string } }).job

export class HookLane {
  private readonly live: LiveHook[]
  private readonly container: object
  private readonly clientInject: Plugin
  private readonly hasLateHooks: boolean

  constructor(
    private readonly parts: LaneParts,
    private readonly vitesRequest: Environment['transformRequest'],
  ) {
    const { environment, dependencies, targets, styles, trust } = parts
    const container = environment.pluginContainer
    const [loads, transforms] = [container.getSortedPlugins('load'), container.getSortedPlugins('transform')]
    const fileLoads = loads.filter(({ name }) => !IDLE.load.has(name))
    const active = transforms.filter(({ name }) => !IDLE.transform.has(name))
    this.clientInject = transforms.find(({ name }) => name === 'vite:client-inject')!
    this.hasLateHooks = active.at(-1)?.name !== 'vite:import-analysis'
    this.live = [
      ...fileLoads.map((plugin) => liveHook(plugin, 'load')),
      ...active
        .filter(({ name }) => !NATIVE.has(name) && !BY_CODE.has(name))
        .map((plugin) => liveHook(plugin, 'transform')),
    ]

    const stages: Record<string, Stage> = {
      'vite:oxc': (job, _, code, vites) => this.compile(job, code, vites, ['compile', 'refresh']),
      'builtin:vite-json': async (job, _, code, vites, { moduleType }) =>
        moduleType === 'json' ? this.compile(job, code, vites, ['json']) : null,
      [REFRESH_WRAPPER]: (job, _, code, vites) => this.addFooter(job, code, vites),
      'vite:import-analysis': (job, context, code, vites) => this.link(job, context, code, vites),
    }
    const loadLists = [fileLoads, loads].map((list) => [
      ...list.map((plugin) => trust.standIn(plugin, 'load', jobOf) ?? plugin),
      this.reader(),
    ])
    // The optimizer's `load` hook is the first, so no other sees a dependency.
    const dependencyLoads = [this.reader(), ...loads]
    const transformList = [
      ...active.map((plugin) => {
        const stage = Object.hasOwn(stages, plugin.name) ? stages[plugin.name] : undefined
        return stage
          ? staged(plugin, stage)
          : (styles.standIn(plugin, jobOf) ?? trust.standIn(plugin, 'transform', jobOf) ?? plugin)
      }),
      this.finisher(),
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

  /** Stands for reading the file, which a crawl has done already. */
  private reader(): Plugin {
    const { drafts, dependencies, targets } = this.parts
    async function load(this: HookContext, id: string): Promise<Transformed> {
      const isDependency = dependencies.has(id)
      if (isDependency ? !(await dependencies.isReady(id)) : !targets.mayRead(id)) return undefined
      const job = jobOf(this)
      const found = (job.found ??= await drafts.take(id))
      job.files.push(...filesOf(found))
      withinLimits(found)
      job.untouched = true
      if (!found.facts) {
        job.outcome.reason = found.declined ?? job.outcome.reason
        return (job.expected = found.style)
      }
      const code = (job.expected = found.draft.source())
      return isDependency ? { code, map: lazyMap(() => draftMap(found.draft, 'plain')) } : code
    }
    return { name: 'preheat', load } as unknown as Plugin
  }

  private async compile(
    job: Job & { id: string },
    code: string,
    vites: () => Promise<Transformed>,
    mine: Recipe[],
  ): Promise<Transformed> {
    const recipe = this.parts.recipes.for(job.id)
    if (recipe && !mine.includes(recipe)) return null
    const found = recipe && (await this.draftOf(job, code, recipe))
    if (!found) {
      job.expected = undefined
      return vites().catch((error: unknown) => Promise.reject(withPlaceOfBinary(error, job.id, code)))
    }
    job.expected = found.draft.compiled()
    return { code: job.expected, map: lazyMap(() => draftMap(found.draft, found.facts.recipe)), moduleType: 'js' }
  }

  private async addFooter(
    job: Job & { id: string },
    code: string,
    vites: () => Promise<Transformed>,
  ): Promise<Transformed> {
    const { found } = job
    if (code === job.expected && found?.facts && found.facts.recipe === 'refresh')
      return { code: (job.expected += found.draft.footer()) }
    const recipe = this.parts.recipes.for(job.id)
    return recipe && recipe !== 'refresh' ? null : vites()
  }

  /** The draft that the crawl guessed, if no hook has changed the code, and otherwise a new one. */
  private async draftOf(job: Job & { id: string }, code: string, recipe: Recipe): Promise<Drafted | undefined> {
    if (code !== job.expected || job.found?.facts?.recipe !== recipe) {
      job.untouched = false
      job.found = await this.parts.drafts.inspect(job.id, code, recipe)
    } else if (job.untouched) {
      job.outcome.cache = job.found.facts.fromCache ? 'hit' : 'miss'
    }
    if (job.found.facts) return job.found
    job.outcome.reason = job.found.declined
    return undefined
  }

  private async link(
    job: Job & { id: string },
    context: HookContext,
    code: string,
    vites: (code?: string) => Promise<Transformed>,
  ): Promise<Transformed> {
    const { id } = job
    const { environment, linker, recipes } = this.parts
    const node = environment.moduleGraph.getModuleById(id)
    if (isDirectCss(id) || !node) return vites()
    let plan: Plan | string | undefined = 'a hook watches other files for it'
    if (!context._addedImports || isStyle(id)) {
      // Code that the native stages made has been scanned already.
      const made = job.found?.facts?.recipe
      const found = await this.draftOf(
        job,
        code,
        code === job.expected && made && made === recipes.for(id) ? made : 'plain',
      )
      plan = found && (await linker.link(node, found, job.untouched ?? false))
    }
    if (typeof plan === 'object') {
      job.served = new Served(plan, environment.config.base, () => null)
      job.expected = this.hasLateHooks ? job.served.result.code : code
      return job.expected
    }
    Object.assign(job.outcome, { lane: 'vite', reason: plan ?? job.outcome.reason })
    const injected = (await handlerOf(this.clientInject, 'transform').call(context, code, id)) as
      | { code: string; map: unknown }
      | undefined
    if (injected?.map) context.sourcemapChain.push(injected.map)
    return (await vites(injected?.code)) ?? injected?.code
  }

  /** The last `transform` hook: whatever the code has become, it is made ready for packs. */
  private finisher(): Plugin {
    const { environment, drafts, linker } = this.parts
    async function transform(this: HookContext, code: string, id: string): Promise<undefined> {
      const job = jobOf(this)
      const node = environment.moduleGraph.getModuleById(id)
      if (node && !isDirectCss(id) && (!job.served || code !== job.expected)) {
        const found = await drafts.inspect(id, code, 'plain')
        job.served = found.facts && new Served(await linker.adopt(node, found), environment.config.base, () => null)
      }
      if (!job.served) return
      const combined = deferChain(this)
      job.served.makeMap = () => forBrowser(combined(), id, environment)
    }
    return { name: 'preheat', transform } as unknown as Plugin
  }
}

function staged(plugin: Plugin, stage: Stage): Plugin {
  return standIn(
    plugin,
    'transform',
    function (this: HookContext, code: string, id: string, options: { moduleType?: string }) {
      const vites = async (input = code): Promise<Transformed> =>
        (await handlerOf(plugin, 'transform').call(this, input, id, options)) as Transformed
      return stage(jobOf(this), this, code, vites, options)
    },
  )
}

/** Vite's compiler names no line for a file that is not text. */
function withPlaceOfBinary(error: unknown, id: string, code: string): unknown {
  const at = code.indexOf('\uFFFD')
  if (at < 0 || !(error instanceof Error) || /:\d+:\d+/.test(error.message)) return error
  const lines = code.slice(0, at).split('\n')
  const loc = { file: id, line: lines.length, column: lines.at(-1)!.length }
  return Object.assign(error, {
    loc,
    frame: 'This is not UTF-8 text. Save it as UTF-8, or give it the extension of what it is.',
  })
}
