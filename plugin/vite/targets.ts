// What an import leads to: a node of Vite's module graph, its URL, and whether it may go into a pack.
import { existsSync } from 'node:fs'
import { isAbsolute, join } from 'node:path'
import { isFileLoadingAllowed } from 'vite'
import type { Environment, ModuleNode, ResolvedId } from './internals.js'
import { fileOf, moduleUrlOf, REFRESH_URL, skipsAnalysis, toBrowserUrl, withImportQuery } from './urls.js'

export class Target {
  /** As Vite lists it among a node's static imports. */
  readonly listedUrl: string
  private stamped: { timestamp: number; url: string } | undefined

  constructor(
    readonly id: string,
    readonly moduleUrl: string,
    readonly node: ModuleNode,
    /** Whether a request for its URL is sure to give this module. */
    readonly packable: boolean,
    /** For an optimized dependency: its URL without the version. A page has one version, and packs need not know which. */
    readonly key?: string,
  ) {
    this.listedUrl = withImportQuery(moduleUrl)
  }

  /** With the timestamp of its latest hot update. */
  browserUrl(base: string): string {
    const timestamp = this.node.lastHMRTimestamp
    if (this.stamped?.timestamp !== timestamp)
      this.stamped = { timestamp, url: toBrowserUrl(this.moduleUrl, base, timestamp) }
    return this.stamped.url
  }
}

export class Targets {
  private readonly known = new Map<string, Target>()
  private readonly proxied: (string | RegExp)[]

  constructor(private readonly environment: Environment) {
    this.proxied = Object.keys(environment.config.server.proxy ?? {}).map((path) =>
      path.startsWith('^') ? new RegExp(path) : path,
    )
  }

  /** Vite's client and optimized dependencies are Vite's alone, and stay native modules. */
  isVites(id: string): boolean {
    const isClient = id === REFRESH_URL || /\/vite\/dist\/client\/\w+\.mjs(?:$|\?)/.test(id)
    return isClient || (this.environment.depsOptimizer?.isOptimizedDepFile(id) ?? false)
  }

  /** By `server.fs`. */
  mayRead(id: string): boolean {
    return isFileLoadingAllowed(this.environment.config, fileOf(id))
  }

  isPublic(url: string): boolean {
    const { publicDir } = this.environment.config
    return publicDir !== '' && url.startsWith('/') && existsSync(join(publicDir, fileOf(url)))
  }

  find(id: string): Target | undefined {
    const target = this.known.get(id)
    return target && this.environment.moduleGraph.idToModuleMap.get(id) === target.node ? target : undefined
  }

  async add(resolved: ResolvedId): Promise<Target> {
    const { config, moduleGraph, depsOptimizer } = this.environment
    const { id } = resolved
    const moduleUrl = moduleUrlOf(id, config.root, depsOptimizer?.isOptimizedDepFile(id) ?? false)
    const node = await moduleGraph._ensureEntryFromUrl(moduleUrl, skipsAnalysis(moduleUrl), resolved)
    return this.find(id) ?? this.keep(id, moduleUrl, node)
  }

  /** For a URL that Vite's own import analysis wrote. */
  async addByUrl(moduleUrl: string): Promise<Target | undefined> {
    const node = await this.environment.moduleGraph.getModuleByUrl(moduleUrl)
    if (!node?.id) return undefined
    const target = this.find(node.id)
    return target?.moduleUrl === moduleUrl
      ? target
      : new Target(node.id, moduleUrl, node, this.isPackable(node.id, moduleUrl))
  }

  private keep(id: string, moduleUrl: string, node: ModuleNode): Target {
    // As in Vite, a file that a served module imports may be served.
    this.environment.config.safeModulePaths.add(id).add(fileOf(id))
    const key = this.environment.depsOptimizer?.isOptimizedDepFile(id) ? fileOf(moduleUrl) : undefined
    const target = new Target(id, moduleUrl, node, node.id === id && this.isPackable(id, moduleUrl), key)
    this.known.set(id, target)
    return target
  }

  isPackable(id: string, moduleUrl: string): boolean {
    // A request decodes `%` and drops `#`, so it may name another module than the import did.
    if (this.isVites(id) || /[%#]/.test(moduleUrl)) return false
    if (isAbsolute(id) && !this.mayRead(id)) return false
    const url = toBrowserUrl(moduleUrl, this.environment.config.base, 0)
    if (this.proxied.some((path) => (typeof path === 'string' ? url.startsWith(path) : path.test(url)))) return false
    return /[?&](?:import|url)\b/.test(url) || !this.isPublic(moduleUrl)
  }
}
