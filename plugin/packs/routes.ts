// The HTTP side of packs. It stands just before Vite's transform middleware, so the checks of host and
// origin, the base, the proxy, the public folder and every plugin's middleware come first.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Connect, ResolvedConfig } from 'vite'
import { TooManyModules } from '../addon/limits.js'
import type { Engine, Reply } from '../addon/engine.js'
import type { BrowserLoader } from '../vite/loaders/browser-loader.js'
import { joinUrl, PACK_FOLDER, toModuleUrl, withImportQuery, withoutVersion } from '../vite/urls.js'
import { rewriteHeader } from './headers.js'
import type { Preloads } from './preloads.js'

const FOREVER = 'max-age=31536000,immutable'
const SCRIPT_DESTINATIONS = new Set(['script', 'worker', 'sharedworker'])
const NO_PART: Reply = { name: 'none', text: Buffer.from('export {}') }

/**
 * Only a module script can run a facade. All others (a classic script, a worker of unknown type, a worklet, `fetch`)
 * get plain code. On an insecure origin browsers send no fetch metadata, but a module request has an `Origin`.
 */
function isModuleRequest({ headers, url = '' }: IncomingMessage): boolean {
  const destination = headers['sec-fetch-dest']
  if (destination !== 'empty' && url.includes('worker_file&type=module')) return true
  if (destination === undefined) {
    const namesModule = withImportQuery(url) === url || /[?&](?:import|html-proxy)\b/.test(url)
    return namesModule && headers.origin !== undefined && headers.accept === '*/*'
  }
  return SCRIPT_DESTINATIONS.has(destination) && headers['sec-fetch-mode'] === 'cors'
}

/** Vite has the browser keep plain code with a `?v=` for good, where it would later stand in for a facade. */
const forbidKeeping = (res: ServerResponse): void =>
  rewriteHeader(res, 'cache-control', (value) => (value.includes('immutable') ? 'no-cache' : value))

export function packRoutes(
  config: ResolvedConfig,
  engine: Engine,
  loader: BrowserLoader,
  runtime: Reply,
  preloads: Preloads,
): Connect.NextHandleFunction {
  /** The modules that a page or a native module has loaded by their own URL. */
  const entries = new Set<string>()

  function send(
    req: IncomingMessage,
    res: ServerResponse,
    { name, text }: Reply,
    cacheControl: string,
    type = 'text/javascript',
  ): void {
    const etag = `W/"${name}"`
    const headers = { 'Content-Type': type, 'Cache-Control': cacheControl, Etag: etag, ...config.server.headers }
    for (const [header, value] of Object.entries(headers)) if (value !== undefined) res.setHeader(header, value)
    if (req.headers['if-none-match'] === etag) res.writeHead(304).end()
    else res.end(text)
  }

  async function facade(req: IncomingMessage): Promise<Reply | null> {
    const url = decodeURI(req.url!)
    return loader.withImports(toModuleUrl(url), async (node, id) => {
      // A hot update may pause to fetch more. An entry may not, also when a timestamp is in its URL.
      const stamp = /[?&](t=\d{13})(?:&|$)/.exec(url)?.[1]
      if (!stamp || [...node.importers].every((importer) => importer === node)) entries.add(id)
      const key = loader.pipeline.targets.keyOf(id, joinUrl(config.base, url))
      if (!entries.has(id)) return engine.facade(key, withoutVersion(id), stamp)
      const reply = await engine.facade(key, withoutVersion(id))
      preloads.note(req, engine.packsOf(withoutVersion(id)))
      return reply
    })
  }

  async function part(query: URLSearchParams): Promise<Reply | null> {
    const url = query.get('url') ?? ''
    if (!url.startsWith(config.base)) return null
    const receipts = query.get('have')?.split('.') ?? []
    return loader.withImports(toModuleUrl(url.slice(config.base.length - 1)), (_, id) =>
      engine.part(loader.pipeline.targets.keyOf(id, url), withoutVersion(id), receipts),
    )
  }

  async function sourceMap(name: string): Promise<Reply | null> {
    const maps = engine.mapsNeeded(name).flatMap((id) => {
      const map = loader.sourceMapOf(id)
      return map ? [[id, JSON.stringify(map)]] : []
    })
    const text = await engine.sourceMap(name, Object.fromEntries(maps))
    // The same code can come from another source, so a map is never kept.
    return text && { name: `${name}-${Date.now()}`, text }
  }

  async function answer(req: IncomingMessage, res: ServerResponse, url: string): Promise<boolean> {
    if (!url.startsWith(PACK_FOLDER)) {
      const reply =
        isModuleRequest(req) &&
        (await facade(req).catch((error: unknown) => (error instanceof TooManyModules ? Promise.reject(error) : null)))
      if (reply) send(req, res, reply, 'no-cache')
      else if (/[?&]v=/.test(url)) forbidKeeping(res)
      else await preloads.announce(req, res)
      return Boolean(reply)
    }
    const [, name = '', isMap, query] = /^([\w-]+)\.js(\.map)?(?:\?(.*))?$/.exec(url.slice(PACK_FOLDER.length)) ?? []
    if (name === 'part' && !isMap) {
      send(req, res, (await part(new URLSearchParams(query))) ?? NO_PART, 'no-cache')
      return true
    }
    const reply = isMap ? await sourceMap(name) : name === runtime.name ? runtime : await engine.script(name)
    const placeholder = reply || isMap || query ? undefined : preloads.placeholder(name)
    if (placeholder) send(req, res, { name: 'placeholder', text: Buffer.from(placeholder) }, 'no-store')
    else if (!reply) res.writeHead(404).end()
    else if (isMap) send(req, res, reply, 'no-store', 'application/json')
    else send(req, res, reply, FOREVER)
    return true
  }

  // A module that fails or is refused goes on to Vite, which gives its own status, log line and overlay.
  return function preheatPackMiddleware(req, res, next) {
    if ((req.method !== 'GET' && req.method !== 'HEAD') || !req.url) return next()
    answer(req, res, req.url).then(
      (answered) => answered || next(),
      (error: { code?: string }) => (error.code === 'ERR_CLOSED_SERVER' ? res.writeHead(504).end() : next(error)),
    )
  }
}
