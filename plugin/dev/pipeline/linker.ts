// Import analysis from a draft's facts: where each import leads, what is injected, and Vite's module graph.
import { posix } from 'node:path'
import { checkModuleCount, TooManyModules } from '../../addon/limits.js'
import type { Drafted, Facts, Import, Interop } from '../../addon/engine.js'
import type { Dependencies } from './dependencies.js'
import { Externals } from './externals.js'
import type { Behaviour } from '../../vite/behaviour.js'
import type { Environment, ModuleNode } from '../../vite/internals.js'
import type { Job } from './job.js'
import { Resolver } from './resolver.js'
import type { Edge, Plan } from './served.js'
import type { Targets } from './targets.js'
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

/** Thrown where only Vite's own import analysis gives the right result, warning or error. */
class LeftToVite extends Error {}

export class Linker {
  readonly resolver: Resolver
  private readonly clientUrl: string
  private readonly env: string
  private readonly nodeEnv: string | undefined
  private readonly keepsNodeEnv: boolean
  /** For a server environment. */
  private readonly externals: Externals | undefined
  private lastPrune = 0

  constructor(
    private readonly environment: Environment,
    private readonly behaviour: Behaviour,
    private readonly targets: Targets,
    private readonly dependencies: Dependencies,
  ) {
    const { config } = environment
    this.externals = config.consumer === 'server' ? new Externals(environment) : undefined
    this.resolver = new Resolver(environment, dependencies)
    this.clientUrl = posix.join(config.base, CLIENT_URL)
    this.env = envExpression(environment)
    const nodeEnv: unknown =
      config.define?.['process.env.NODE_ENV'] || JSON.stringify(process.env.NODE_ENV || config.mode)
    this.nodeEnv = typeof nodeEnv === 'string' && /^"[\w-]*"$/.test(nodeEnv) ? nodeEnv : undefined

    this.keepsNodeEnv = this.externals !== undefined || nodeEnv === 'process.env.NODE_ENV'
  }

  /** Gives the reason when the module must go through Vite's own import analysis. */
  async link(
    node: ModuleNode,
    { facts, draft }: Drafted,
    untouched: boolean,
    effects: Job['effects'],
  ): Promise<Plan | string> {
    const id = node.id!
    checkModuleCount(this.environment.moduleGraph, id)
    if (facts.unlinkable) return facts.unlinkable
    if (skipsAnalysis(id)) return facts.kind === 'json' ? { draft, edges: [], injected: {}, untouched } : 'it is data'
    const setsNodeEnv = facts.usesNodeEnv && !this.keepsNodeEnv
    if (setsNodeEnv && !this.nodeEnv) return 'process.env.NODE_ENV is defined as an expression'
    if (id.includes('worker_file') && id.includes('type=classic')) return 'it is a classic worker'
    if (this.environment.config.experimental.hmrPartialAccept) return 'experimental.hmrPartialAccept is on'
    let edges: Edge[]
    try {
      edges = await Promise.all(facts.imports.map((request) => this.follow(request, id, facts)))
    } catch (error) {
      if (error instanceof TooManyModules) throw error
      return error instanceof LeftToVite ? error.message : 'a resolveId hook failed'
    }
    // A stylesheet's node is filled by Vite's CSS analysis.
    if (!isStyle(id)) {
      if (effects) effects.push(() => this.updateGraph(node, edges, facts))
      else await this.updateGraph(node, edges, facts)
    }
    const injected = {
      hot:
        facts.usesHot && !this.externals
          ? { client: this.clientUrl, path: this.behaviour.wrapsHotPaths ? wrapId(node.url) : node.url }
          : undefined,
      env: facts.usesEnv ? this.env : undefined,
      nodeEnv: setsNodeEnv ? this.nodeEnv : undefined,
    }
    return { draft, edges, injected, untouched }
  }

  /** For code that has been through Vite's own import analysis, and so imports URLs. */
  async adopt(node: ModuleNode, { facts, draft }: Drafted): Promise<Plan> {
    const { base } = this.environment.config
    const edges = facts.imports.map(async ({ specifier, dynamic }): Promise<Edge> => {
      const url = /^\.\.?\//.test(specifier)
        ? posix.join(toBrowserUrl(fileOf(node.url), base, 0), '..', specifier)
        : specifier
      if (url === this.clientUrl || isRemote(url) || !url.startsWith(base)) return { url, dynamic }
      const target = await this.targets.addByUrl(toModuleUrl(url.slice(base.length - 1))).catch(() => undefined)
      return { target, url: url === target?.browserUrl(base) ? undefined : url, dynamic }
    })
    return { draft, edges: await Promise.all(edges), injected: {}, untouched: false }
  }

  private async follow(request: Import, importer: string, facts: Facts): Promise<Edge> {
    const { specifier, dynamic, star } = request
    const isExternal = isRemote(specifier) && !specifier.startsWith('file://') && !this.resolver.isAliased(specifier)
    if (isExternal || specifier === this.clientUrl) return { url: specifier, dynamic }
    if (this.externals && !/^[./]/.test(specifier) && (await this.externals.has(specifier, importer)))
      return { url: specifier, dynamic }
    if (!request.id && !specifier.startsWith('/@') && this.targets.isPublic(specifier))
      throw new LeftToVite('it imports a public file')

    const isInDependency = this.dependencies.has(importer)
    // Vite resolves such an import from the dependency's own folder.
    if (isInDependency && !specifier.startsWith('.')) throw new LeftToVite(`it leaves ${specifier} out of its bundle`)

    const resolved = await this.resolver.resolve(request, importer)
    if (!resolved || resolved.meta?.['vite:alias']?.noResolved || resolved.meta?.['vite-alias']?.noResolved) {
      throw new LeftToVite(`${specifier} is not found`)
    }
    if (/^(?:\.|__vite-browser-external)/.test(resolved.id) || isRemote(resolved.id))
      throw new LeftToVite(`${specifier} is external`)
    const target = this.targets.find(resolved.id) ?? (await this.targets.add(resolved))
    const needsInterop =
      !isInDependency && this.dependencies.has(target.id) && (await this.dependencies.needsInterop(target.id))
    if (needsInterop === undefined) throw new LeftToVite(`the optimizer does not know ${specifier}`)
    // A server's URLs have no base, no `?import` and no timestamp.
    const url = this.externals && wrapId(target.moduleUrl)
    if (!needsInterop) return { target, url, dynamic }
    if (star) throw new LeftToVite(`it exports all of ${specifier}, which is CommonJS`)
    return { target, url, dynamic, interop: this.interopFor(importer, facts, dynamic) }
  }

  private interopFor(importer: string, { packageType }: Facts, dynamic: boolean | undefined): Interop {
    if (!this.behaviour.interopFollowsFormat || this.environment.config.legacy?.inconsistentCjsInterop) return 'babel'
    const format =
      /\.m[jt]s$/.test(importer) || importer.startsWith('\0')
        ? 'module'
        : /\.c[jt]s$/.test(importer)
          ? 'commonjs'
          : packageType
    return format === 'module' || (format === 'commonjs' && dynamic && this.behaviour.tellsDynamicImportsApart)
      ? 'node'
      : 'babel'
  }

  private async updateGraph(node: ModuleNode, edges: Edge[], facts: Facts): Promise<void> {
    const { moduleGraph, hot } = this.environment
    const [imports, urls] = [new Set<ModuleNode>(), new Set<string>()]
    for (const { target } of edges) {
      if (!target) continue
      imports.add(target.node)
      urls.add(this.externals ? target.moduleUrl : target.listedUrl)
    }
    const acceptsSelf = facts.acceptsSelf || (this.externals !== undefined && node.isSelfAccepting === true)
    const pruned = await moduleGraph.updateModuleInfo(node, imports, null, new Set(), null, acceptsSelf, urls)
    if (!pruned || (this.behaviour.prunesOnlyHot && !facts.usesHot)) return
    this.lastPrune = Math.max(Date.now(), this.lastPrune + 1)
    for (const module of pruned)
      Object.assign(module, { lastHMRTimestamp: this.lastPrune, lastHMRInvalidationReceived: false })
    hot.send({ type: 'prune', paths: [...pruned].map(({ url }) => url) })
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
