// Import analysis from a draft's facts: where each import leads, and Vite's module graph. The addon writes the code.
import { posix } from 'node:path'
import type { LinkOptions } from '../../../index.js'
import type { Drafted, Facts, Import } from '../../addon/found.js'
import { checkModuleCount, TooManyModules } from '../../addon/limits.js'
import type { Behaviour } from '../../vite/behaviour.js'
import type { Environment, ModuleNode } from '../../vite/internals.js'
import {
  CLIENT_URL,
  fileOf,
  isRemote,
  isStyle,
  skipsAnalysis,
  toBrowserUrl,
  toModuleUrl,
  wrapId,
} from '../../vite/urls.js'
import type { Dependencies } from './dependencies.js'
import { Externals } from '../../vite/externals.js'
import type { Resolver } from './resolver.js'
import type { Edge, Linkage } from './served.js'
import type { Targets } from './targets.js'

/** Thrown where only Vite's own import analysis gives the right result, warning or error. */
class LeftToVite extends Error {}

const isExternalId = (id: string): boolean => /^(?:\.|__vite-browser-external)/.test(id) || isRemote(id)

export class Linker {
  private readonly clientUrl: string
  private readonly options: LinkOptions
  private readonly hasOddNodeEnv: boolean
  /** For a server environment. */
  private readonly externals: Externals | undefined
  private lastPrune = 0

  constructor(
    private readonly environment: Environment,
    private readonly behaviour: Behaviour,
    private readonly targets: Targets,
    private readonly dependencies: Dependencies,
    readonly resolver: Resolver,
  ) {
    const { config } = environment
    this.externals = config.consumer === 'server' ? new Externals(environment) : undefined
    this.clientUrl = posix.join(config.base, CLIENT_URL)
    const nodeEnv: unknown =
      config.define?.['process.env.NODE_ENV'] || JSON.stringify(process.env.NODE_ENV || config.mode)
    const keepsNodeEnv = this.externals !== undefined || nodeEnv === 'process.env.NODE_ENV'
    const isLiteral = typeof nodeEnv === 'string' && /^"[\w-]*"$/.test(nodeEnv)
    this.hasOddNodeEnv = !keepsNodeEnv && !isLiteral
    this.options = {
      client: this.externals ? undefined : this.clientUrl,
      env: envExpression(environment),
      nodeEnv: isLiteral && !keepsNodeEnv ? nodeEnv : undefined,
      nodeInterop: config.legacy?.inconsistentCjsInterop ? 'none' : behaviour.nodeInterop,
    }
  }

  /** Why the module must go through Vite's own import analysis, whatever it imports. */
  obstacle(id: string, facts: Facts): string | undefined {
    if (!this.behaviour.uses.link) return 'the probe of link failed'
    if (facts.unlinkable) return facts.unlinkable
    if (skipsAnalysis(id)) return facts.kind === 'json' ? undefined : 'it is data'
    if (facts.usesNodeEnv && this.hasOddNodeEnv) return 'process.env.NODE_ENV is defined as an expression'
    if (id.includes('worker_file') && id.includes('type=classic')) return 'it is a classic worker'
    return this.environment.config.experimental.hmrPartialAccept ? 'experimental.hmrPartialAccept is on' : undefined
  }

  /** Gives the reason when the module must go through Vite's own import analysis. */
  async link(node: ModuleNode, found: Drafted, isChanged: boolean): Promise<Linkage | string> {
    const id = node.id!
    checkModuleCount(this.environment.moduleGraph, id)
    const obstacle = this.obstacle(id, found.facts)
    if (obstacle) return obstacle
    try {
      const edges = await Promise.all(
        this.resolver.requestsOf(found.imports, id).map((request) => this.follow(request, id)),
      )
      return this.linkageOf(node, found, edges, isChanged)
    } catch (error) {
      if (error instanceof TooManyModules) throw error
      return error instanceof LeftToVite ? error.message : 'a resolveId hook failed'
    }
  }

  linkageOf({ url }: ModuleNode, { draft, facts }: Drafted, edges: Edge[], isChanged?: boolean): Linkage {
    const hotPath = !facts.usesHot ? undefined : this.behaviour.wrapsHotPaths ? wrapId(url) : url
    return { draft, facts, edges, options: this.options, hotPath, isChanged }
  }

  /** For code that has been through Vite's own import analysis, and so imports URLs. */
  async adopt(node: ModuleNode, { facts, imports, draft }: Drafted): Promise<Linkage> {
    const { base } = this.environment.config
    const edges = imports.map(async ({ specifier, dynamic }): Promise<Edge> => {
      const url = /^\.\.?\//.test(specifier)
        ? posix.join(toBrowserUrl(fileOf(node.url), base, 0), '..', specifier)
        : specifier
      if (url === this.clientUrl || isRemote(url) || !url.startsWith(base)) return { url, dynamic }
      const target = await this.targets.addByUrl(toModuleUrl(url.slice(base.length - 1))).catch(() => undefined)
      return { target, url: url === target?.browserUrl() ? undefined : url, dynamic }
    })
    return { draft, facts, edges: await Promise.all(edges), options: this.options, isAnalysed: true, isChanged: true }
  }

  /**
   * For a browser's module that is no optimized dependency: an edge, and the id of the target that it still lacks.
   * Nothing if a hook, Vite's resolver or the optimizer must be asked.
   */
  followAtOnce(request: Import): { id?: string; edge: Edge } | undefined {
    const { specifier, dynamic, star } = request
    if (this.staysAsWritten(specifier)) return { edge: { url: specifier, dynamic } }
    const id = this.namesPublicFile(request) ? undefined : this.resolver.resolveAtOnce(request)
    const isCommonjs = id !== undefined && this.dependencies.has(id) && this.dependencies.knownInterop(id)
    if (id === undefined || isCommonjs === undefined || (isCommonjs && star) || isExternalId(id)) return undefined
    return { id, edge: { target: undefined, dynamic, isCommonjs: isCommonjs || undefined } }
  }

  private staysAsWritten(specifier: string): boolean {
    if (specifier === this.clientUrl) return true
    return isRemote(specifier) && !specifier.startsWith('file://') && !this.resolver.isAliased(specifier)
  }

  private namesPublicFile({ id, specifier }: Import): boolean {
    return !id && !specifier.startsWith('/@') && this.targets.isPublic(specifier)
  }

  private async follow(request: Import, importer: string): Promise<Edge> {
    const { specifier, dynamic, star } = request
    if (this.staysAsWritten(specifier)) return { url: specifier, dynamic }
    if (this.externals && !/^[./]/.test(specifier) && (await this.externals.has(specifier, importer)))
      return { url: specifier, dynamic }
    if (this.namesPublicFile(request)) throw new LeftToVite('it imports a public file')

    const isInDependency = this.dependencies.has(importer)
    // Vite resolves such an import from the dependency's own folder.
    if (isInDependency && !specifier.startsWith('.')) throw new LeftToVite(`it leaves ${specifier} out of its bundle`)

    const resolved = await this.resolver.resolve(request, importer)
    if (!resolved || resolved.meta?.['vite:alias']?.noResolved || resolved.meta?.['vite-alias']?.noResolved) {
      throw new LeftToVite(`${specifier} is not found`)
    }
    if (isExternalId(resolved.id)) throw new LeftToVite(`${specifier} is external`)
    const target = this.targets.find(resolved.id) ?? (await this.targets.add(resolved))
    const needsInterop =
      !isInDependency && this.dependencies.has(target.id) && (await this.dependencies.needsInterop(target.id))
    if (needsInterop === undefined) throw new LeftToVite(`the optimizer does not know ${specifier}`)
    // A server's URLs have no base, no `?import` and no timestamp.
    const url = this.externals && wrapId(target.moduleUrl)
    if (!needsInterop) return { target, url, dynamic }
    if (star) throw new LeftToVite(`it exports all of ${specifier}, which is CommonJS`)
    return { target, url, dynamic, isCommonjs: true }
  }

  /** Vite's graph has the imports at once. The promise is for telling the page of those that are gone. */
  updateGraph(node: ModuleNode, { edges, facts }: Linkage): Promise<void> | undefined {
    // A stylesheet's node is filled by Vite's CSS analysis.
    if (isStyle(node.id!) || skipsAnalysis(node.id!)) return undefined
    const { moduleGraph } = this.environment
    const [imports, urls] = [new Set<ModuleNode>(), new Set<string>()]
    for (const { target } of edges) {
      if (!target) continue
      imports.add(target.node)
      urls.add(this.externals ? target.moduleUrl : target.listedUrl)
    }
    const acceptsSelf = facts.acceptsSelf || (this.externals !== undefined && node.isSelfAccepting === true)
    const mayPrune = node.importedModules.size > 0 && (facts.usesHot || !this.behaviour.prunesOnlyHot)
    const update = moduleGraph.updateModuleInfo(node, imports, null, new Set(), null, acceptsSelf, urls)
    return mayPrune ? update?.then((pruned) => pruned && this.prune(pruned)) : undefined
  }

  private prune(pruned: Set<ModuleNode>): void {
    this.lastPrune = Math.max(Date.now(), this.lastPrune + 1)
    for (const module of pruned)
      Object.assign(module, { lastHMRTimestamp: this.lastPrune, lastHMRInvalidationReceived: false })
    this.environment.hot.send({ type: 'prune', paths: [...pruned].map(({ url }) => url) })
  }
}

function envExpression(environment: Environment): string {
  const { env, define = {} } = environment.getTopLevelConfig()
  const members = new Map<string, string>(
    Object.entries({ ...env, SSR: environment.config.consumer === 'server' }).map(([name, value]) => [
      name,
      JSON.stringify(value),
    ]),
  )
  for (const [name, value] of Object.entries(define)) {
    if (name.startsWith('import.meta.env.'))
      members.set(name.slice(16), typeof value === 'string' ? value : JSON.stringify(value))
  }
  return `{${[...members.keys()]
    .toSorted()
    .map((name) => `${JSON.stringify(name)}: ${members.get(name)}`)
    .join(', ')}}`
}
