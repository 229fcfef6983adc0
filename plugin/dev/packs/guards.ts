// A middleware decides for each request, and a packed module makes none. So the app's own middlewares are asked about
// each module that a reply would hold, in the name of the client that is to get it.
import { randomUUID } from 'node:crypto'
import type { EventEmitter } from 'node:events'
import type { IncomingMessage } from 'node:http'
import type { ViteDevServer } from 'vite'
import type { Packed } from '../../../index.js'
import type { Graph } from '../../addon/session.js'
import type { BrowserLoader } from '../loaders/browser-loader.js'
import { headersLike, socketLike, TrialRequest } from './trial-request.js'

const HEADER = 'x-preheat-trial'

/** Vite's and Preheat's. None tells one module from another in a way that packs do not know. */
const KNOWN =
  /^(?:vite(?:Base|CachedTransform|HMRPing|HostCheck|Proxy|Reject(?:Invalid|NoCors)Request|ServePublic|Time)Middleware|(?:cors|hostValidation|launchEditor)Middleware|hideCacheFile|checkOutsideFiles|revalidateDependencies)$/

/** In milliseconds. A module whose request is held for longer is left for the browser to ask for. */
const PATIENCE = 10_000

/** For so many milliseconds after a facade, the same client gets its packs without a second round of questions. */
const GRACE = 3000

const clientOf = ({ headers, socket }: IncomingMessage): string =>
  JSON.stringify([
    socket.remoteAddress,
    Object.entries(headers).filter(([name]) => !/^(?::path|referer|if-|priority)/.test(name)),
  ])

export class Guards {
  private readonly trials = new Map<string, (req: IncomingMessage) => void>()
  private readonly passed = new Set<string>()
  private readonly token = randomUUID()
  private count = 0

  constructor(
    private readonly server: ViteDevServer,
    private readonly graph: Graph,
    private readonly loader: BrowserLoader,
  ) {}

  get exist(): boolean {
    return this.routes().length > 0
  }

  /** Ends a request that is one of the questions. */
  intercept(req: IncomingMessage): boolean {
    const name = req.headers[HEADER]
    if (typeof name !== 'string' || !name.startsWith(this.token)) return false
    this.trials.get(name)?.(req)
    return true
  }

  /** The ids of the modules in the scripts `names` that `req` would not get as they are. `asked` is its own module. */
  async refusedIn(names: string[], req: IncomingMessage, asked?: string): Promise<string[]> {
    const routes = this.routes()
    if (routes.length === 0) return []
    const isInReach = ({ key }: Packed): boolean => routes.some((route) => key.toLowerCase().includes(route))
    const modules = names.flatMap((name) => this.graph.modulesIn(name)).filter((it) => it.id !== asked && isInReach(it))
    return this.ask(modules, req)
  }

  /** The client of `req` has passed for the scripts `names`, and will fetch them next. */
  admit(names: string[], req: IncomingMessage): void {
    if (!this.exist) return
    const passes = names.map((name) => name + clientOf(req))
    for (const pass of passes) this.passed.add(pass)
    setTimeout(() => passes.forEach((pass) => this.passed.delete(pass)), GRACE).unref()
  }

  /** Whether `req` may have the script `name`, or its source map. */
  async allows(name: string, req: IncomingMessage): Promise<boolean> {
    return this.passed.delete(name + clientOf(req)) || (await this.refusedIn([name], req)).length === 0
  }

  /** Where the app's own middlewares are mounted. In middleware mode, those of its server come first, unseen. */
  private routes(): string[] {
    const { config, middlewares } = this.server
    if (config.server.middlewareMode) return ['']
    const nameOf = ({ handle }: (typeof middlewares.stack)[number]): string =>
      typeof handle === 'function' ? handle.name : ''
    const end = middlewares.stack.findIndex((layer) => nameOf(layer) === 'preheatPackMiddleware')
    const own = middlewares.stack.slice(0, end).filter((layer) => !KNOWN.test(nameOf(layer)))
    return own.map(({ route }) => route.toLowerCase())
  }

  private async ask(modules: Packed[], real: IncomingMessage): Promise<string[]> {
    if (modules.length === 0) return []
    const { config, middlewares } = this.server
    const host = config.server.middlewareMode ? (real.socket as { server?: EventEmitter }).server : undefined
    const [socket, headers] = [socketLike(real.socket), headersLike(real)]
    const trials: TrialRequest[] = []
    const refused: string[] = []
    const tryOne = ({ key, id }: Packed): Promise<void> =>
      new Promise((done) => {
        const name = `${this.token}-${this.count++}`
        const url = encodeURI(key.replace(/#.*/s, ''))
        const trial = new TrialRequest(url, { ...headers, [HEADER]: name }, socket, (passes) => {
          this.trials.delete(name)
          if (!passes) refused.push(id)
          done()
        })
        trials.push(trial)
        this.trials.set(name, (req) => {
          const isSame = req.url === url || req.url === url.slice(encodeURI(config.base).length - 1)
          if (isSame) trial.arrive(() => this.loader.codeOf(id) ?? '')
          else trial.close(false)
        })
        try {
          if (host?.listenerCount('request')) host.emit('request', trial.req, trial.res)
          else middlewares(trial.req, trial.res, () => trial.close(false))
        } catch {
          trial.close(false)
        }
      })
    const timer = setTimeout(() => trials.forEach((trial) => trial.close(false)), PATIENCE).unref()
    await Promise.all(modules.map(tryOne))
    clearTimeout(timer)
    socket.destroy()
    return refused
  }
}
