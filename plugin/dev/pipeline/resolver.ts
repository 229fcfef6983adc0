// Resolves an import as Vite's `resolveId` hooks would: live hooks in their place, the addon's answer for
// Vite's own, and Vite itself where the addon has none.
import { posix } from 'node:path'
import { normalizePath } from 'vite'
import type { Import } from '../../addon/found.js'
import type { TsconfigPaths } from '../../known/tsconfig-paths.js'
import type { Dependencies } from './dependencies.js'
import { MappedImports, type Request } from './mapped-imports.js'
import type { Behaviour } from '../../vite/behaviour.js'
import { handlerOf, liveHook, type LiveHook } from '../../vite/hooks.js'
import { contextOf, type Environment, type ResolvedId } from '../../vite/internals.js'
import { mayResolveFiles, REFRESH_WRAPPER, RESOLVERS } from '../../vite/own-hooks.js'
import { isBare, isInstalled, isRemote, REFRESH_URL } from '../../vite/urls.js'
import { isQuiet } from './vitest.js'

const HOOK_OPTIONS = {
  attributes: {},
  importerAttributes: {},
  importerPhase: 'evaluation',
  isEntry: false,
  scan: false,
}

type Call = readonly [hook: LiveHook, specifier: string]

export class Resolver {
  /** The live hooks that come before aliases are applied, and those after; all come before Vite's resolver. */
  private readonly early: LiveHook[]
  private readonly late: LiveHook[]
  /** The live hooks that follow Vite's resolver. */
  private readonly last: LiveHook[]
  private readonly hasRefresh: boolean
  private readonly mapped: MappedImports | undefined
  private readonly calls = new Map<string, Call[]>()
  /** Vite's answers for installed packages, by folder and specifier. */
  private readonly installed = new Map<string, Promise<ResolvedId | undefined>>()

  constructor(
    private readonly environment: Environment,
    private readonly dependencies: Dependencies,
    private readonly behaviour: Behaviour,
    paths: TsconfigPaths | undefined,
  ) {
    const plugins = environment.pluginContainer.getSortedPlugins('resolveId')
    const position = (name: string): number => plugins.findIndex((plugin) => plugin.name === name)
    const live = (from: number, to: number): LiveHook[] =>
      plugins
        .slice(from, to)
        .flatMap((plugin) => (mayResolveFiles(plugin) ? liveHook(plugin, 'resolveId', behaviour) : []))
    this.early = live(0, position('alias'))
    const resolver = Math.max(...RESOLVERS.map(position))
    this.late = live(position('alias'), resolver)
    this.last = live(resolver + 1, plugins.length)
    this.hasRefresh = position(REFRESH_WRAPPER) >= 0
    this.mapped = paths && new MappedImports(paths, [...this.early, ...this.late], (it) => this.isAliased(it))
  }

  forget(): void {
    this.installed.clear()
    this.calls.clear()
  }

  /** The imports of a module, as `resolve` and `resolveAtOnce` take them. */
  requestsOf(imports: Import[], importer: string): Request[] {
    const { mapped } = this
    return mapped ? imports.map((request) => mapped.requestFor(request, importer)) : imports
  }

  async resolve(request: Request, importer: string): Promise<ResolvedId | null> {
    const { specifier, aliased } = request
    if (specifier === REFRESH_URL && this.hasRefresh) return { id: specifier }
    const { depsOptimizer, pluginContainer } = this.environment
    if (depsOptimizer?.scanProcessing && isBare(specifier)) await depsOptimizer.scanProcessing
    const id = this.nativeAnswer(request)
    const calls = this.callsFor(request)
    if (
      id === undefined &&
      calls.length > 0 &&
      !this.isVirtual(specifier) &&
      (!isBare(specifier) || this.isAliased(specifier))
    )
      return pluginContainer.resolveId(specifier, importer)

    for (const [{ plugin }, source] of calls) {
      const options = { ...HOOK_OPTIONS, importerRawId: importer, ssr: this.environment.config.consumer === 'server' }
      const result = (await handlerOf(plugin, 'resolveId').call(
        contextOf(this.environment, plugin),
        source,
        importer,
        options,
      )) as ResolvedId | string | null
      if (!result) continue
      const resolved = typeof result === 'string' ? { id: result } : result
      // Vite may pre-bundle what an alias leads to.
      if (aliased && isInstalled(resolved.id)) return pluginContainer.resolveId(specifier, importer)
      return isRemote(resolved.id) || resolved.id.startsWith('\0')
        ? resolved
        : { ...resolved, id: normalizePath(resolved.id) }
    }
    return id === undefined ? this.askVite(specifier, importer, calls) : { id }
  }

  /** The id, if no hook has a say in it and nothing must be waited for. It is the same for any importer. */
  resolveAtOnce(request: Request): string | undefined {
    const { specifier } = request
    if (specifier === REFRESH_URL && this.hasRefresh) return specifier
    if (this.environment.depsOptimizer?.scanProcessing && isBare(specifier)) return undefined
    return this.callsFor(request).length > 0 ? undefined : this.nativeAnswer(request)
  }

  private nativeAnswer({ specifier, id, aliased }: Import): string | undefined {
    if (!this.behaviour.uses.resolve) return undefined
    const optimizer = this.environment.depsOptimizer
    if (!optimizer) return id
    const { metadata, options } = optimizer
    if (isBare(specifier)) {
      const dependency = metadata.optimized[specifier] ?? metadata.discovered[specifier]
      if (dependency) return aliased || this.isAliased(specifier) ? undefined : optimizer.getOptimizedDepId(dependency)
      if (options.include?.some((name) => name.endsWith(specifier)) || (id && isInstalled(id))) return undefined
    }
    if (!id) return undefined
    if (this.dependencies.has(id))
      return specifier.startsWith('.') && !id.includes('?') ? this.dependencies.idOf(id) : undefined
    if (!isInstalled(id) && !isInstalled(specifier)) return id
    // Only some versions of Vite count a folder such as `my_node_modules` as installed.
    if (id.includes('?') || !id.includes('/node_modules/')) return undefined
    const isScript = /\.[cm]?[jt]s$/.test(id) || options.extensions?.some((extension) => id.endsWith(extension))
    return isScript && metadata.browserHash ? `${id}?v=${metadata.browserHash}` : id
  }

  /** Whether these can be resolved without a plugin noticing. */
  isUnobserved(imports: Import[], importer: string): boolean {
    return this.requestsOf(imports, importer).every(
      (request) =>
        this.callsFor(request).every(([{ plugin }]) => isQuiet(plugin)) &&
        (request.id !== undefined || !this.last.some((hook) => hook.mayApply(request.specifier))),
    )
  }

  isAliased(specifier: string): boolean {
    return this.environment.config.resolve.alias.some(({ find }) =>
      typeof find === 'string' ? specifier === find || specifier.startsWith(`${find}/`) : specifier.search(find) >= 0,
    )
  }

  /** Vite's own resolver passes over it, and each question to that is a round trip to Rolldown's threads. */
  private isVirtual(specifier: string): boolean {
    return this.behaviour.uses.resolve && /^\0(?!@oxc)/.test(specifier) && !this.isAliased(specifier)
  }

  private callsFor({ specifier, aliased, isSettled }: Request): Call[] {
    if (isSettled) return []
    let calls = this.calls.get(specifier)
    if (!calls) {
      const offer = (hooks: LiveHook[], source: string): Call[] =>
        hooks.filter((hook) => hook.mayApply(source)).map((hook) => [hook, source])
      calls = [
        ...offer(this.early, specifier),
        ...(aliased ? offer(this.early, aliased) : []),
        ...offer(this.late, aliased ?? specifier),
        ...(this.isVirtual(specifier) ? offer(this.last, specifier) : []),
      ]
      this.calls.set(specifier, calls)
    }
    return calls
  }

  /** The hooks of `made` have been called, and had no answer. */
  private async askVite(specifier: string, importer: string, made: Call[]): Promise<ResolvedId | null> {
    const key = `${posix.dirname(importer)}\n${specifier}`
    const ask = (): Promise<ResolvedId | null> => {
      const skipCalls = made.map(([{ plugin }]) => ({ id: specifier, importer, plugin }))
      return this.environment.pluginContainer.resolveId(specifier, importer, { skipCalls })
    }
    const known = this.installed.get(key)
    if (known) return (await known) ?? ask()
    // A hook that follows Vite's resolver may wait for another module, and so others must not wait for it.
    const mayBeHooks = this.last.some((hook) => hook.mayApply(specifier))
    const ifVites = (resolved: ResolvedId | null): ResolvedId | undefined =>
      resolved?.id.includes('/node_modules/') && (!mayBeHooks || resolved.id.includes('?v=')) ? resolved : undefined
    const asking = ask()
    const answer = asking.then(ifVites, () => undefined)
    if (!mayBeHooks || (await answer)) this.installed.set(key, answer)
    return asking
  }
}
