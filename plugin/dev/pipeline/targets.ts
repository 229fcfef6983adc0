// What an import leads to: a node of Vite's module graph, its URL, and whether it may go into a pack.
import { existsSync } from 'node:fs'
import { isAbsolute, join } from 'node:path'
import { isFileLoadingAllowed } from 'vite'
import { checkModuleCount } from '../../addon/limits.js'
import type { Dependencies } from './dependencies.js'
import type { Environment, ModuleNode, ResolvedId } from '../../vite/internals.js'
import { isVitesUrl } from '../../vite/own-hooks.js'
import {
  fileOf,
  joinUrl,
  moduleUrlOf,
  REFRESH_URL,
  skipsAnalysis,
  toBrowserUrl,
  withImportQuery,
  withoutVersion,
  wrapId,
} from '../../vite/urls.js'

export class Target {
  private stamped: { timestamp: number; url: string } | undefined

  constructor(
    readonly id: string,
    readonly moduleUrl: string,
    /** As Vite lists it among a node's static imports. */
    readonly listedUrl: string,
    private readonly base: string,
    private readonly unstampedUrl: string,
    readonly node: ModuleNode,
    /** Whether its imports can be known. A cycle through a native module must be found too. */
    readonly isLoadable: boolean,
    /** Whether a request for its URL is sure to give this module. */
    readonly packable: boolean,
    /** Its name in packs, where that is not its URL. */
    readonly key?: string,
  ) {}

  /** With the timestamp of its latest hot update. */
  browserUrl(): string {
    const timestamp = this.node.lastHMRTimestamp
    if (timestamp === 0) return this.unstampedUrl
    if (this.stamped?.timestamp !== timestamp)
      this.stamped = { timestamp, url: toBrowserUrl(this.moduleUrl, this.base, timestamp) }
    return this.stamped.url
  }
}

export class Targets {
  private readonly readable = new Set<string>()
  private readonly inPublic = new Map<string, boolean>()
  private readonly known = new Map<string, Target>()

  constructor(
    private readonly environment: Environment,
    private readonly dependencies: Dependencies,
    private readonly isClaimed: (url: string) => boolean,
  ) {}

  /** Vite's client is Vite's alone, and stays a native module. */
  isVites(id: string): boolean {
    return (
      (id === REFRESH_URL && isVitesUrl(this.environment, id)) ||
      (id.includes('/dist/client/') && /vite[^/]*\/dist\/client\/(?:client|env)\.mjs(?:$|\?)/.test(id))
    )
  }

  /** A page has one version of each dependency, so packs need not know which, and outlive a new one. */
  keyOf(id: string, browserUrl: string): string {
    return this.dependencies.has(id) ? withoutVersion(browserUrl) : browserUrl
  }

  /** By `server.fs`. */
  mayRead(id: string): boolean {
    if (!this.readable.has(id) && isFileLoadingAllowed(this.environment.config, fileOf(id))) this.readable.add(id)
    return this.readable.has(id)
  }

  isPublic(url: string): boolean {
    const { publicDir } = this.environment.config
    if (publicDir === '' || !url.startsWith('/')) return false
    // Most URLs begin with one folder, which the public folder does not have.
    const [first = ''] = fileOf(url).slice(1).split('/', 1)
    if (!this.inPublic.has(first)) this.inPublic.set(first, existsSync(join(publicDir, first)))
    return this.inPublic.get(first)! && existsSync(join(publicDir, fileOf(url)))
  }

  /** Drops what is known of the disk. */
  forget(): void {
    this.inPublic.clear()
  }

  find(id: string): Target | undefined {
    const target = this.known.get(id)
    return target && this.environment.moduleGraph.idToModuleMap.get(id) === target.node ? target : undefined
  }

  async add(resolved: ResolvedId): Promise<Target> {
    const { config, moduleGraph } = this.environment
    const { id } = resolved
    checkModuleCount(moduleGraph, id)
    const moduleUrl = moduleUrlOf(id, config.root, this.dependencies.has(id))
    const node = await moduleGraph._ensureEntryFromUrl(moduleUrl, skipsAnalysis(moduleUrl), resolved)
    return this.find(id) ?? this.keep(id, moduleUrl, node)
  }

  /** For a URL that Vite's own import analysis wrote. */
  async addByUrl(moduleUrl: string): Promise<Target | undefined> {
    const node = await this.environment.moduleGraph.getModuleByUrl(moduleUrl)
    if (!node?.id) return undefined
    const target = this.find(node.id)
    return target?.moduleUrl === moduleUrl ? target : this.make(node.id, moduleUrl, node)
  }

  private keep(id: string, moduleUrl: string, node: ModuleNode): Target {
    // As in Vite, a file that a served module imports may be served.
    this.environment.config.safeModulePaths.add(id).add(fileOf(id))
    const target = this.make(id, moduleUrl, node)
    this.known.set(id, target)
    return target
  }

  private make(id: string, moduleUrl: string, node: ModuleNode): Target {
    const { base } = this.environment.config
    const listedUrl = withImportQuery(moduleUrl)
    const url = joinUrl(base, wrapId(listedUrl))
    const key = this.keyOf(id, url)
    const isLoadable = node.id === id && this.isLoadable(id)
    const packable = isLoadable && this.reachesModule(moduleUrl, url)
    return new Target(id, moduleUrl, listedUrl, base, url, node, isLoadable, packable, key === url ? undefined : key)
  }

  private isLoadable(id: string): boolean {
    return !this.isVites(id) && !this.isDenied(id)
  }

  private isDenied(id: string): boolean {
    const isVirtual = id.startsWith('/@') && !existsSync(fileOf(id))
    return isAbsolute(id) && !isVirtual && !this.mayRead(id)
  }

  isPackable(id: string, moduleUrl: string): boolean {
    return (
      this.isLoadable(id) && this.reachesModule(moduleUrl, toBrowserUrl(moduleUrl, this.environment.config.base, 0))
    )
  }

  private reachesModule(moduleUrl: string, url: string): boolean {
    // A request decodes `%` and drops `#`, so it may name another module than the import did.
    if (/[%#]/.test(moduleUrl) || this.isClaimed(url)) return false
    return /[?&](?:import|url)\b/.test(url) || !this.isPublic(moduleUrl)
  }
}
