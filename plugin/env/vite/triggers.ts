// When code is searched for variables that nothing sets. Every start loads this, so it stays small.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Plugin, ResolvedConfig, ViteDevServer } from 'vite'
import { stateOf } from '../state.js'

/** In milliseconds. */
const IDLE_TIME = 2000

/** With no schema, any key may be optional. */
const mayWarn = (config: ResolvedConfig): boolean =>
  Boolean(stateOf(config)?.project?.spec ?? stateOf(config)?.usesModule)

export const warnInBuild = (): Plugin => ({
  name: 'preheat:env-uses',
  async buildEnd(error) {
    if (!error && mayWarn(this.environment.getTopLevelConfig()))
      await (await import('./uses.js')).warnOfUses(this.environment, [...this.getModuleIds()])
  },
})

/** Only after a request and with none under way, so that no page waits for it. */
export function warnWhenIdle({ config, httpServer, middlewares, environments }: ViteDevServer): void {
  let timer: NodeJS.Timeout | undefined
  let open = 0
  const search = async (): Promise<void> => (await import('./uses.js')).warnOfNewUses(Object.values(environments))
  const count = (request: IncomingMessage, response: ServerResponse): void => {
    // A stream of events never ends.
    if (request.headers.accept === 'text/event-stream') return
    open++
    clearTimeout(timer)
    response.once('close', () => {
      if (--open === 0 && mayWarn(config)) timer = setTimeout(() => search().catch(() => {}), IDLE_TIME).unref()
    })
  }
  // A middleware might refuse a module, so packs would ask it about each one.
  if (httpServer) httpServer.prependListener('request', count)
  else
    middlewares.use(function preheatEnvIdle(request, response, next) {
      count(request, response)
      next()
    })
}
