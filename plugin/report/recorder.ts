// Puts clocks around the hooks of one server. All of it is done from outside, so no other server pays for it.
import type { Connect, Plugin } from 'vite'
import type { ObservedModule, ObservedParts, ObservedPipeline } from '../vite/observer.js'
import { handlerOf } from '../vite/hooks.js'
import { derive, type Environment } from '../vite/internals.js'
import { COMPILERS, JSON_PLUGINS, REFRESH_WRAPPER, RESOLVERS } from '../vite/own-hooks.js'
import { Patches } from '../vite/patches.js'
import { isStyleHook } from '../styles/css-hook.js'
import { isMemoized } from '../known/memoized-hooks.js'
import { withoutVersion } from '../vite/urls.js'
import type { Kind } from './data.js'
import { Profiler, type Profile, type Call } from './profiler.js'

type Handler = (this: unknown, ...parameters: unknown[]) => unknown

/** The name under which all native work is counted. */
export const PREHEAT = 'preheat'

const NATIVE_PLUGINS = [...RESOLVERS, ...COMPILERS, ...JSON_PLUGINS, REFRESH_WRAPPER, 'vite:import-analysis']

const START_HOOKS = ['config', 'configResolved', 'configureServer', 'buildStart', 'transformIndexHtml']

export class Recorder {
  readonly profiler = new Profiler()
  /** The first way of each module through the pipeline, by its id. */
  readonly loads = new Map<string, ObservedModule>()
  /** The other files that each module's memoized results were made from. */
  readonly inputs = new Map<string, string[]>()
  /** The plugins in the project's config. */
  readonly usersPlugins = new Set<string>()
  /** Vite's plugins whose work is native. */
  standsFor: string[] = []
  private readonly timed = new WeakSet<object>()

  /** Times the hooks that run once. */
  watchStart(plugins: Plugin[]): void {
    for (const plugin of plugins) {
      const isOwn = plugin.name?.startsWith(PREHEAT)
      if (!isOwn) this.usersPlugins.add(plugin.name)
      const profile = isOwn ? this.profiler.profile(PREHEAT, 'start', 'native') : undefined
      // The env plugins take their HTML hooks out and put them back.
      for (const hook of START_HOOKS)
        if (!isOwn || hook !== 'transformIndexHtml') this.timeInPlace(plugin, hook, profile)
    }
  }

  watchPipeline(
    { environment, drafts, memo, styles }: ObservedParts,
    pipeline: ObservedPipeline,
    trust: readonly string[],
  ): void {
    const { profiler } = this
    const native = (hook: string): Profile => profiler.profile(PREHEAT, hook, 'native')
    this.standsFor = NATIVE_PLUGINS.filter((name) => environment.plugins.some((plugin) => plugin.name === name))
    for (const plugin of environment.plugins)
      if (this.usersPlugins.has(plugin.name)) this.timeInPlace(plugin, 'resolveId')
    for (const hook of ['load', 'transform'] as const) this.timeLanes(environment, hook, trust)

    around(drafts, 'crawl', (real) => profiler.time(native('compile'), undefined, true, real))
    around(drafts, 'inspect', (real, id) => profiler.time(native('compile'), id, true, real))
    around(memo, 'remember', (real, _key, _value, files) => {
      const id = profiler.current?.module
      if (id) this.inputs.set(id, [...(this.inputs.get(id) ?? []), ...files])
      return real()
    })
    around(styles, 'prepare', (real, id) =>
      profiler.time(profiler.profile('vite:css', 'transform', 'memoized'), id, true, (call) => {
        call.isAhead = true
        return real()
      }),
    )
    around(pipeline, 'load', (real, _url, _checks, node) =>
      profiler.time(native('link'), node?.id ?? undefined, false, real),
    )
    around(pipeline, 'loadNatively', (real) => profiler.time(native('link'), undefined, false, real))
    pipeline.onLoaded = (module) => {
      const id = module.node?.id && withoutVersion(module.node.id)
      if (id && !this.loads.has(id)) this.loads.set(id, module)
    }
  }

  watchPacks({ stack }: Connect.Server): void {
    const { profiler } = this
    const layer = stack.find(({ handle }) => (handle as { name?: string }).name === 'preheatPackMiddleware')
    const real = layer?.handle as Connect.NextHandleFunction
    // Packs find their place in the stack by this name.
    const preheatPackMiddleware: Connect.NextHandleFunction = (req, res, next) =>
      profiler.time(profiler.profile(PREHEAT, 'pack', 'native'), undefined, false, () =>
        real(req, res, (error) => profiler.outside(() => next(error))),
      )
    if (layer) layer.handle = preheatPackMiddleware
  }

  /** Imports of packages wait for Vite's search for what to pre-bundle. */
  watchScan(scan: Promise<void> | undefined): void {
    if (scan)
      void this.profiler.time(this.profiler.profile('vite:dep-scan', 'scan', 'live'), undefined, true, () => scan)
  }

  private timeInPlace(plugin: Plugin, name: string, given?: Profile): void {
    const hook = Reflect.get(plugin, name) as Handler | { handler?: Handler; filter?: unknown } | undefined
    const real = typeof hook === 'function' ? hook : hook?.handler
    if (!real || this.timed.has(real)) return
    const profile = given ?? this.profiler.profile(plugin.name, name, 'live')
    profile.hasFilter = typeof hook === 'object' && Boolean(hook.filter)
    const handler = this.timedHandler(profile, real)
    // A hook that is an object stays that object, for plugins set its filter later.
    const [owner, key] = (typeof hook === 'object' ? [hook, 'handler'] : [plugin, name]) as [
      Record<string, Handler>,
      string,
    ]
    // As a patch, it still shows Preheat whose hook it is.
    new Patches().wrap(owner, key, () => handler)
    this.timed.add(owner[key]!)
  }

  /** Preheat reads the plugins' own `load` and `transform` functions, so these are timed on copies. */
  private timeLanes({ pluginContainer }: Environment, hook: 'load' | 'transform', trust: readonly string[]): void {
    const copies = new WeakMap<Plugin, Plugin>()
    const copyOf = (plugin: Plugin, isAhead: boolean): Plugin => {
      if (copies.has(plugin)) return copies.get(plugin)!
      const isNative = plugin.name === PREHEAT || NATIVE_PLUGINS.includes(plugin.name)
      const isKept = (hook === 'transform' && isStyleHook(plugin)) || isMemoized(plugin, hook, trust)
      const kind: Kind = isNative ? 'native' : isKept ? 'memoized' : 'live'
      const profile = this.profiler.profile(isNative ? PREHEAT : plugin.name, isNative ? 'link' : hook, kind)
      const { filter } = plugin[hook] as { filter?: unknown }
      profile.hasFilter = Boolean(filter)
      const handler = this.timedHandler(profile, handlerOf(plugin, hook), hook, isAhead)
      copies.set(plugin, derive(plugin, { [hook]: { handler, filter } }))
      return copies.get(plugin)!
    }
    const real = pluginContainer[hook] as Handler
    function timed(this: typeof pluginContainer, ...parameters: unknown[]): unknown {
      // What a hook loads through its context counts as that hook's time.
      if (this === pluginContainer) return real.apply(this, parameters)
      const getSortedPlugins = (name: string): Plugin[] =>
        this.getSortedPlugins(name).map((plugin: Plugin) => (name === hook ? copyOf(plugin, !('run' in this)) : plugin))
      return real.apply(derive(this, { getSortedPlugins }), parameters)
    }
    Object.assign(pluginContainer, { [hook]: timed })
  }

  private timedHandler(profile: Profile, real: Handler, hook = profile.hook, isAhead = false): Handler {
    const { profiler } = this
    const at = { load: 0, transform: 1, resolveId: 1 }[hook] ?? -1
    const waits = profile.kind !== 'native' || hook === 'start'
    return function (...parameters) {
      const id = parameters[at]
      return profiler.time(profile, typeof id === 'string' ? id : undefined, waits, (call) => {
        call.isAhead = isAhead
        const result = real.apply(this, parameters)
        const note = (value: unknown): void => noteResult(call, value, hook === 'transform' ? parameters[0] : null)
        if (result instanceof Promise) result.then(note, () => {})
        else note(result)
        return result
      })
    }
  }
}

function noteResult(call: Call, value: unknown, input: unknown): void {
  const output = typeof value === 'object' && value !== null && 'code' in value ? value.code : value
  call.hasResult = output != null && output !== input
}

type Method<T> = T extends (...parameters: infer Given) => infer Result
  ? (real: () => Result, ...parameters: Given) => Result
  : never

function around<Owner extends object, Name extends keyof Owner>(
  owner: Owner,
  name: Name,
  wrapper: Method<Owner[Name]>,
): void {
  const real = owner[name] as Handler
  const wrapped: Handler = (...parameters) => wrapper(() => real.apply(owner, parameters), ...parameters)
  Object.assign(owner, { [name]: wrapped })
}
