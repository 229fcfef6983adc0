// The scripts that stand for modules: what each holds for one request. `null` leaves the answer to Vite.
import type { IncomingMessage } from 'node:http'
import type { ResolvedConfig } from 'vite'
import type { Wanted } from '../../../index.js'
import type { Graph, Reply } from '../../addon/session.js'
import type { ModuleNode } from '../../vite/internals.js'
import type { BrowserLoader } from '../loaders/browser-loader.js'
import { fileOf, joinUrl, toModuleUrl, withoutVersion } from '../../vite/urls.js'
import type { Guards } from './guards.js'
import { asksForCode, type Natives } from './natives.js'

/** A facade quotes its module for those who read it, unless that is longer than this. */
const MAX_QUOTE = 64 << 10

/** A native dependency may import hundreds, and a facade takes three requests. Such a sheet can run twice unnoticed. */
const INSTALLED_SHEET = /\/node_modules\/[^?]*(?<!\.module)\.(?:css|s[ac]ss|less)$/

export interface Facade extends Reply {
  /** The names of its packs, if it is for an entry. */
  packs?: string[]
}

export interface Part extends Reply {
  /** The URL of the module that it is for. */
  url: string
  packs: string[]
}

export class Replies {
  /** The modules that a page or a native module has loaded by their own URL. */
  private readonly entries = new Set<string>()

  constructor(
    private readonly config: ResolvedConfig,
    private readonly graph: Graph,
    private readonly loader: BrowserLoader,
    private readonly natives: Natives,
    private readonly guards: Guards,
  ) {}

  /** For a module's own URL. */
  async facade(req: IncomingMessage & { originalUrl?: string }): Promise<Facade | null> {
    this.natives.noteRequest(req)
    // A middleware has put this module in the place of another, under whose URL it is to run.
    const isSubstitute = req.originalUrl !== undefined && !fileOf(req.originalUrl).endsWith(fileOf(req.url!))
    if (!asksForCode(req) || isSubstitute || INSTALLED_SHEET.test(req.url!)) return null
    const url = decodeURI(req.url!)
    if (!(await this.natives.mayPack(req, toModuleUrl(url)))) return null
    const stamp = /[?&]t=(\d{13})(?:&|$)/.exec(url)?.[1]
    // A hot update may pause to fetch more. An entry may not, also when a timestamp is in its URL.
    const updateOf = (root: ModuleNode): number | undefined => {
      const id = withoutVersion(root.id!)
      if (!stamp || [...root.importers].every((importer) => importer === root)) this.entries.add(id)
      return this.entries.has(id) ? undefined : Number(stamp)
    }
    const pack = async (root: ModuleNode, all: ModuleNode[], update: number | undefined): Promise<Facade | null> => {
      const id = withoutVersion(root.id!)
      const wanted = this.wanted(joinUrl(this.config.base, url), root, all)
      const reply = await this.guarded(wanted, req, id, () =>
        this.graph.facade(wanted, update ? `t=${update}` : undefined),
      )
      if (!reply || update) return reply
      return { ...quoting(reply, this.loader.codeOf(id) ?? ''), packs: this.graph.packsOf(id) }
    }
    return this.loader.withImports(toModuleUrl(url), pack, updateOf)
  }

  /** For a dynamic import. */
  async part(req: IncomingMessage, query: URLSearchParams): Promise<Part | null> {
    const { base } = this.config
    const url = query.get('url') ?? ''
    if (!url.startsWith(base)) return null
    const partIds = query.get('have')?.split('.') ?? []
    const moduleUrl = toModuleUrl(url.slice(base.length - 1).replace(/#.*/s, ''))
    const reply = await this.loader.withImports(moduleUrl, (root, all) => {
      const wanted = this.wanted(url, root, all)
      return this.guarded(wanted, req, undefined, () => this.graph.part(wanted, partIds))
    })
    return reply && { ...reply, url: moduleUrl, packs: reply.sources.filter((name) => name !== reply.name) }
  }

  /** Loads modules that a page is likely to import, while the browser runs its entry. */
  loadAhead(urls: string[]): void {
    this.loader.loadImported(urls).catch(() => {})
  }

  /** A page tells of the paths that its import map redirects. */
  mapped(query: URLSearchParams): void {
    this.natives.noteMapped(query.getAll('path'))
  }

  script(name: string): Promise<Reply | null> {
    return this.graph.script(name)
  }

  async sourceMap(name: string): Promise<Reply | null> {
    const modules = this.graph.modulesIn(name)
    const maps = modules.flatMap(({ id, needsMap }) => {
      const map = needsMap && this.loader.sourceMapOf(id)
      return map ? [[id, JSON.stringify(map)]] : []
    })
    const isIgnored = (id: string): boolean => this.config.server.sourcemapIgnoreList(fileOf(id), `${fileOf(id)}.map`)
    const text = await this.graph.sourceMap(
      name,
      Object.fromEntries(maps),
      modules.map(({ id }) => id).filter(isIgnored),
    )
    // The same code can come from another source, so a map is never kept.
    return text && { name: `${name}-${Date.now()}`, text, sources: [] }
  }

  private wanted(url: string, root: ModuleNode, all: ModuleNode[]): Wanted {
    return {
      key: this.loader.pipeline.targets.keyOf(root.id!, url),
      id: withoutVersion(root.id!),
      natives: this.natives.among(all).map(({ id }) => withoutVersion(id!)),
    }
  }

  /** Makes the reply again without what a middleware keeps from this client. The browser then asks for that itself. */
  private async guarded(
    wanted: Wanted,
    req: IncomingMessage,
    asked: string | undefined,
    make: () => Promise<Reply | null>,
  ): Promise<Reply | null> {
    for (;;) {
      const reply = await make()
      const refused = reply ? await this.guards.refusedIn(reply.sources, req, asked) : []
      if (reply && refused.length === 0) this.guards.admit(reply.sources, req)
      if (refused.length === 0) return reply
      wanted.natives.push(...refused)
    }
  }
}

function quoting(facade: Reply, code: string): Reply {
  if (code.length > MAX_QUOTE) return facade
  // A comment in the code must not name a source map for the facade.
  const lines = code.split(/\r\n|[\n\r\u2028\u2029]/).map((line) => `// ${line.replaceAll('sourceMappingURL=', '')}`)
  const text = Buffer.concat([
    facade.text,
    Buffer.from(`\n// This module runs from a pack. Its code is:\n${lines.join('\n')}`),
  ])
  return { ...facade, text }
}
