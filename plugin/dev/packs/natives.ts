// Which modules the browser gets as plain code, although they could be packed. A page that got one module both ways
// would run it twice, so a module keeps the form in which it was first sent, whatever a later request's headers say.
import type { IncomingMessage } from 'node:http'
import { createFilter, isCSSRequest, type ViteDevServer } from 'vite'
import { scriptsOfType } from '../../addon/markup.js'
import { isMapped, mappedPaths } from '../../client/import-maps.js'
import { moduleScripts } from '../../entries.js'
import type { ModuleNode } from '../../vite/internals.js'
import type { Patches } from '../../vite/patches.js'
import { fileOf, toBrowserUrl, toModuleUrl, withImportQuery } from '../../vite/urls.js'

const DOCUMENTS = /^(?:document|iframe|frame|fencedframe)$/
const SCRIPTS = /^script$|work(?:er|let)$/

/** Whether Vite would answer with a module's JavaScript. Only here do headers decide, as they do in Vite. */
export function asksForCode({ headers, url = '' }: IncomingMessage): boolean {
  const destination = String(headers['sec-fetch-dest'])
  if (DOCUMENTS.test(destination) || url === '/' || fileOf(url).endsWith('.map')) return false
  if (isCSSRequest(url)) return !headers.accept?.includes('text/css')
  return destination === 'script' || withImportQuery(url) === url || /[?&](?:import|html-proxy)\b/.test(url)
}

/** On an insecure origin browsers send no fetch metadata, but a module request has an `Origin`. */
function isSurelyForScript({ headers, url = '' }: IncomingMessage): boolean {
  const destination = headers['sec-fetch-dest']
  if (/[?&](?:t=\d{13}|html-proxy|worker_file&type=module)\b/.test(url)) return true
  return destination === undefined ? headers.origin !== undefined : SCRIPTS.test(destination)
}

/** A browser sends at least one of these with a request for a module, also through a service worker. */
const isBare = ({ headers }: IncomingMessage): boolean =>
  headers['sec-fetch-dest'] === undefined && headers.origin === undefined && headers.referer === undefined

const isPageUrl = (url: string): boolean => /^\/(?!@)(?:.*\.html|(?:.*\/)?[^./]*)$/.test(fileOf(url))

export class Natives {
  private readonly packed = new WeakSet<ModuleNode>()
  /** The URLs of the modules that a page may have got as plain code. */
  private readonly plain = new Set<string>()
  /** A page was asked for without a browser's headers, as through a proxy that drops them. */
  private hasBarePages = false
  /** The module URLs that pages name in their script tags. */
  private readonly entries = new Set<string>()
  /** Paths that import maps redirect, or whose imports they do. */
  private readonly mapped = new Set<string>()
  private readonly excluded = new WeakMap<ModuleNode, boolean>()
  private readonly matches: ((file: string) => boolean) | undefined

  constructor(
    private readonly server: ViteDevServer,
    exclude: readonly (string | RegExp)[],
    patches: Patches,
  ) {
    this.matches = exclude.length > 0 ? createFilter(exclude, null, { resolve: server.config.root }) : undefined
    // A hook would not see what later hooks add to the page.
    patches.wrap(server, 'transformIndexHtml', (transform) => async (url, ...rest) => {
      const html = await transform.call(server, url, ...rest)
      this.readPage(url, html)
      return html
    })
  }

  /**
   * Whether a request for the module `url` may get a facade. A service worker's request for a script looks like a
   * `fetch()` of its text, so plain code goes only where nothing is known to run the module.
   */
  async mayPack(req: IncomingMessage, url: string): Promise<boolean> {
    // No page with packs has come this way, so it is a tool such as curl, which runs nothing.
    if (this.plain.has(url) || (isBare(req) && !this.hasBarePages)) return false
    if (this.entries.has(url) || isSurelyForScript(req)) return true
    const { moduleGraph } = this.server.environments.client
    const node = await moduleGraph.getModuleByUrl(url).catch(() => undefined)
    const isImported = node && [...node.importers].some((importer) => importer !== node)
    if (node && (this.packed.has(node) || isImported)) return true
    if (node || !isPageUrl(url)) this.plain.add(url)
    return false
  }

  noteRequest(req: IncomingMessage): void {
    this.hasBarePages ||= isBare(req) && isPageUrl(req.url!)
  }

  noteMapped(paths: string[]): void {
    for (const path of paths) this.mapped.add(path)
  }

  /** Those of `modules` that must stay out of packs. The others are about to be packed. */
  among(modules: ModuleNode[]): ModuleNode[] {
    return modules.filter((module) => {
      if (this.plain.has(module.url) || this.isExcluded(module) || this.isMapped(module)) return true
      this.packed.add(module)
      return false
    })
  }

  private isExcluded(module: ModuleNode): boolean {
    if (!this.matches) return false
    if (!this.excluded.has(module)) this.excluded.set(module, this.matches(fileOf(module.id!).replace('\0', '')))
    return this.excluded.get(module)!
  }

  private isMapped({ url }: ModuleNode): boolean {
    return this.mapped.size > 0 && isMapped(toBrowserUrl(url, this.server.config.base, 0), this.mapped)
  }

  private readPage(url: string, html: string): void {
    const { base } = this.server.config
    const page = `http://localhost${url.startsWith(base) ? '' : base.slice(0, -1)}/${url.replace(/^\//, '')}`
    const pathOf = (reference: string): string[] => {
      try {
        const { pathname, search } = new URL(reference, page)
        return [decodeURI(pathname + search)]
      } catch {
        return []
      }
    }
    for (const path of moduleScripts(html).flatMap(pathOf))
      if (path.startsWith(base)) this.entries.add(toModuleUrl(path.slice(base.length - 1)))
    for (const { contentStart, contentEnd } of scriptsOfType(html, 'importmap'))
      this.noteMapped(mappedPaths(html.slice(contentStart, contentEnd), page))
  }
}
