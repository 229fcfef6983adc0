// Chromium compiles a module script anew each time it comes from the disk cache, and uses its code cache only if it
// was preloaded as a classic script. So a page's response names the packs that the page had last. That is a guess,
// and cannot make a page stale: only a facade says which packs run.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { ResolvedConfig } from 'vite'
import { hashOf, type Memo } from '../../memo/memo.js'
import { joinUrl, PACK_FOLDER } from '../../vite/urls.js'
import { rewriteHeader } from './headers.js'

const KEY = ['preloads']
const MAX_PAGES = 32

/** Servers and proxies limit the size of a header. */
const MAX_PACKS = 20

/** A path may hold a token. */
const pageOf = (url: string): string => hashOf(url.replace(/^\w+:\/\/[^/]*|[?#].*/g, ''))

export class Preloads {
  /** The page that was loaded last comes last. */
  private readonly packs = new Map<string, string[]>()
  private readonly named = new Set<string>()
  private readonly recalled: Promise<void>
  private stored = ''

  constructor(
    private readonly config: ResolvedConfig,
    private readonly memo: Memo,
  ) {
    this.recalled = this.recall().catch(() => {})
  }

  /** Adds the header if `req` is for a page that this browser has had before. */
  async announce(req: IncomingMessage & { originalUrl?: string }, res: ServerResponse): Promise<void> {
    const { headers } = req
    const { appType, html, base } = this.config
    if (!/^(?:document|iframe)$/.test(String(headers['sec-fetch-dest']))) return
    // A preload has no nonce, and a framework's own pages may need one.
    if (appType === 'custom' || html?.cspNonce || !headers['user-agent']?.includes('Chrome/')) return
    await this.recalled
    const page = pageOf(req.originalUrl ?? '')
    const packs = this.packs.get(page) ?? []
    this.packs.delete(page)
    this.packs.set(page, [])
    if (this.packs.size > MAX_PAGES) this.packs.delete(this.packs.keys().next().value!)
    // Without a code cache, a preloaded pack would be compiled on the main thread.
    if (packs.length === 0 || !headers['if-none-match']) return

    for (const name of packs) this.named.add(name)
    const links = packs.map((name) => `<${joinUrl(base, PACK_FOLDER)}${name}.js>`)
    // The second takes over the first, and loads the code cache while the server still links.
    res.appendHeader(
      'Link',
      links.map((it) => `${it};rel=preload;as=script;crossorigin,${it};rel=modulepreload`).join(),
    )
    // The browser keeps the header with the page, and no 304 may bring it back, least of all plain Vite's.
    delete headers['if-none-match']
    rewriteHeader(res, 'etag', (etag) => etag.replace(/"$/, '-preloads"'))
  }

  /** `req` was for a facade, which has these packs. */
  note({ headers }: IncomingMessage, packs: string[]): void {
    const page = pageOf(headers.referer ?? '')
    const known = this.packs.get(page)
    if (!known || packs.length === 0 || headers['sec-fetch-dest'] !== 'script') return
    this.packs.set(page, [...new Set([...known, ...packs])].slice(0, MAX_PACKS))
    const all = JSON.stringify([...this.packs])
    if (all !== this.stored) this.memo.remember(KEY, [...this.packs], [], Date.now()).catch(() => {})
    this.stored = all
  }

  /**
   * For a preload that comes before its pack is made, or that never will be. The browser keeps a failure for the
   * page's own import. By the time of that import, the pack is there.
   */
  placeholder(name: string): string | undefined {
    return this.named.has(name) ? `export { default } from './${name}.js?again'` : undefined
  }

  private async recall(): Promise<void> {
    const { value = [] } = (await this.memo.recall<[string, string[]][]>('preloads', KEY)) ?? {}
    // The cache may come from an archive, and these go into a header.
    for (const [page, packs] of value) if (packs.every((name) => /^\w{20}$/.test(name))) this.packs.set(page, packs)
    this.stored = JSON.stringify(value)
  }
}
