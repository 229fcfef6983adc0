// Gives a page a head start with what it loaded last time.
//
// Chromium compiles a module script anew each time it comes from the disk cache, and uses its code cache only if it
// was preloaded as a classic script. So a page's response names its packs. Only a facade or a part says which run.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { ResolvedConfig } from 'vite'
import type { Memo } from '../../memo/memo.js'
import { joinUrl, PACK_FOLDER, withoutVersion } from '../../vite/urls.js'
import { rewriteHeader } from './headers.js'
import { Visits, type Visit } from './visits.js'

/** A dynamic import that comes so many milliseconds after the page's last reply is the user's doing, not its start's. */
const START_PAUSE = 1500

export class Preloads {
  private readonly visits: Visits
  private readonly named = new Set<string>()
  /** A request for a part does not say which page makes it, so it counts for the latest. */
  private latest: { visit: Visit; expected: string[]; repliedAt: number } | undefined

  constructor(
    private readonly config: ResolvedConfig,
    memo: Memo,
  ) {
    this.visits = new Visits(memo)
  }

  /** Adds the header if `req` is for a page that this browser has had before. */
  async announce(req: IncomingMessage & { originalUrl?: string }, res: ServerResponse): Promise<void> {
    const { headers } = req
    const { appType, html, base } = this.config
    const destination = String(headers['sec-fetch-dest'])
    if (!/^(?:document|iframe)$/.test(destination)) return
    const { last, current } = await this.visits.begin(req.originalUrl ?? '')
    if (destination === 'document') this.latest = { visit: current, expected: last?.imports ?? [], repliedAt: 0 }
    // A preload has no nonce, and a framework's own pages may need one.
    if (appType === 'custom' || html?.cspNonce || !headers['user-agent']?.includes('Chrome/')) return
    // Without a code cache, a preloaded pack would be compiled on the main thread.
    if (!last?.packs.length || !headers['if-none-match']) return

    for (const name of last.packs) this.named.add(name)
    const links = last.packs.map((name) => `<${joinUrl(base, PACK_FOLDER)}${name}.js>`)
    // The second takes over the first, and loads the code cache while the server still links.
    res.appendHeader(
      'Link',
      links.map((it) => `${it};rel=preload;as=script;crossorigin,${it};rel=modulepreload`).join(),
    )
    // The browser keeps the header with the page, and no 304 may bring it back, least of all plain Vite's.
    delete headers['if-none-match']
    rewriteHeader(res, 'etag', (etag) => etag.replace(/"$/, '-preloads"'))
  }

  /** `req` was for an entry's facade, which has these packs. Gives what the page is likely to import next. */
  noteEntry({ headers }: IncomingMessage, packs: string[]): string[] {
    const visit = this.visits.of(headers.referer ?? '')
    if (!visit || headers['sec-fetch-dest'] !== 'script') return []
    this.visits.add(visit, packs)
    if (visit !== this.latest?.visit) return []
    this.latest.repliedAt = performance.now()
    return this.latest.expected
  }

  /** The part for the module `url`, which has these packs, was asked for at `askedAt`. */
  notePart(url: string, packs: string[], askedAt: number): void {
    const { latest } = this
    if (!latest || askedAt - latest.repliedAt > START_PAUSE) return
    latest.repliedAt = performance.now()
    // A dependency's URL has a version, which does not last.
    this.visits.add(latest.visit, packs, url === withoutVersion(url) ? [url] : [])
  }

  /**
   * For a preload that comes before its pack is made, or that never will be. The browser keeps a failure for the
   * page's own import. By the time of that import, the pack is there.
   */
  placeholder(name: string): string | undefined {
    return this.named.has(name) ? `export { default } from './${name}.js?again'` : undefined
  }
}
