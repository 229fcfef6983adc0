// A page cannot go on without a pack that it has asked for. After such a failure it reloads, and gets native modules.
import type { Connect, ViteDevServer } from 'vite'
import { TooManyModules } from '../../addon/limits.js'
import type { Log } from '../../log.js'
import { faultText } from '../../vite/faults.js'
import { PACK_FOLDER } from '../../vite/urls.js'
import { revalidateDependencies } from './headers.js'

/** `addRoutes` adds the middleware for packs. */
export function withFallback(server: ViteDevServer, log: Log, addRoutes: () => void): void {
  const { stack } = server.middlewares
  const others = new Set(stack)
  addRoutes()
  const layer = stack.find((it) => !others.has(it))!
  const routes = layer.handle as Connect.NextHandleFunction
  let hasFailed = false
  const preheatPackMiddleware: Connect.NextHandleFunction = (req, res, next) => {
    const isForPack = req.url?.startsWith(PACK_FOLDER) && !req.url.endsWith('.map')
    const reload = (): void =>
      void res
        .writeHead(200, { 'Content-Type': 'text/javascript', 'Cache-Control': 'no-store' })
        .end('globalThis.location?.reload?.(); export default await new Promise(() => {})')
    if (hasFailed) return isForPack ? reload() : revalidateDependencies(req, res, next)
    routes(req, res, (error?: unknown) => {
      if (!error || !isForPack || error instanceof TooManyModules || res.headersSent) return next(error)
      if (!hasFailed) log.stepAside(`from packs alone: it failed to make one (${faultText(error)})`)
      hasFailed = true
      server.hot.send({ type: 'full-reload' })
      reload()
    })
  }
  layer.handle = preheatPackMiddleware
}
