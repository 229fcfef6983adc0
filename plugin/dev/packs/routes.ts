// The HTTP side of packs. It stands just before Vite's transform middleware, so the checks of host and
// origin, the base, the proxy, the public folder and every plugin's middleware come first.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Connect, ResolvedConfig } from 'vite'
import { TooManyModules } from '../../addon/limits.js'
import type { Reply } from '../../addon/session.js'
import { PACK_FOLDER } from '../../vite/urls.js'
import type { Guards } from './guards.js'
import { forbidKeeping } from './headers.js'
import type { Preloads } from './preloads.js'
import type { Replies } from './replies.js'

const FOREVER = 'max-age=31536000,immutable'
const NO_PART = { name: 'none', text: Buffer.from('export {}') }

export function packRoutes(
  config: ResolvedConfig,
  replies: Replies,
  guards: Guards,
  runtime: Reply,
  preloads: Preloads,
): Connect.NextHandleFunction {
  function send(
    req: IncomingMessage,
    res: ServerResponse,
    { name, text }: Pick<Reply, 'name' | 'text'>,
    cacheControl: string,
    type = 'text/javascript',
  ): void {
    const etag = `W/"${name}"`
    const headers = { 'Content-Type': type, 'Cache-Control': cacheControl, Etag: etag, ...config.server.headers }
    for (const [header, value] of Object.entries(headers)) if (value !== undefined) res.setHeader(header, value)
    if (req.headers['if-none-match'] === etag) res.writeHead(304).end()
    else res.end(text)
  }

  async function answerForModule(req: IncomingMessage, res: ServerResponse): Promise<boolean> {
    const facade = await replies
      .facade(req)
      .catch((error: unknown) => (error instanceof TooManyModules ? Promise.reject(error) : null))
    if (facade) {
      send(req, res, facade, 'no-cache')
      if (facade.packs) replies.loadAhead(preloads.noteEntry(req, facade.packs))
      return true
    }
    forbidKeeping(req.url, res)
    await preloads.announce(req, res)
    return false
  }

  async function answer(req: IncomingMessage, res: ServerResponse, url: string): Promise<boolean> {
    if (!url.startsWith(PACK_FOLDER)) return answerForModule(req, res)
    const [, name = '', isMap, query] = /^([\w-]+)\.js(\.map)?(?:\?(.*))?$/.exec(url.slice(PACK_FOLDER.length)) ?? []
    if (name === 'part' && !isMap) {
      const askedAt = performance.now()
      const part = await replies.part(req, new URLSearchParams(query))
      // The module's own URL is the page's next try.
      send(req, res, part ?? NO_PART, 'no-cache')
      if (part) preloads.notePart(part.url, part.packs, askedAt)
      return true
    }
    if (name === 'mapped') {
      replies.mapped(new URLSearchParams(query))
      send(req, res, NO_PART, 'no-store')
      return true
    }
    const reply = isMap ? await replies.sourceMap(name) : name === runtime.name ? runtime : await replies.script(name)
    const placeholder = reply || isMap || query ? undefined : preloads.placeholder(name)
    if (placeholder) send(req, res, { name: 'placeholder', text: Buffer.from(placeholder) }, 'no-store')
    else if (!reply) res.writeHead(404).end()
    else if (!(await guards.allows(name, req))) res.writeHead(403).end()
    else if (isMap) send(req, res, reply, 'no-store', 'application/json')
    else send(req, res, reply, guards.exist ? `private,${FOREVER}` : FOREVER)
    return true
  }

  // A module that fails or is refused goes on to Vite, which gives its own status, log line and overlay.
  return function preheatPackMiddleware(req, res, next) {
    if (guards.intercept(req)) return
    if ((req.method !== 'GET' && req.method !== 'HEAD') || !req.url) return next()
    answer(req, res, req.url).then(
      (answered) => answered || next(),
      (error: { code?: string }) => (error.code === 'ERR_CLOSED_SERVER' ? res.writeHead(504).end() : next(error)),
    )
  }
}
