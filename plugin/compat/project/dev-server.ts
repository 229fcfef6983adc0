// webpack's `devServer`, of versions 3 to 5.
import { existsSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { requireFrom } from '../packages.js'
import type { ExpressApp, Middleware, Project } from './project.js'
import { fallbackProxy, readProxy } from './proxy.js'

type Folder = string | { directory?: string; publicPath?: string | string[]; staticOptions?: { dotfiles?: string } }
type Keys = Record<string, string | Buffer>
type Hook = (...parameters: unknown[]) => unknown
type Listed = Middleware | { path?: string; middleware: Middleware }

export interface DevServer {
  host?: string
  port?: number | string
  open?: boolean | string | object
  https?: boolean | Keys
  server?: string | { type?: string; options?: Keys }
  headers?: Record<string, string> | { key: string; value: string }[] | Hook
  allowedHosts?: string | string[]
  disableHostCheck?: boolean
  proxy?: unknown
  static?: boolean | Folder | Folder[]
  staticOptions?: { dotfiles?: string }
  contentBase?: false | string | string[]
  historyApiFallback?: boolean | { index?: string; rewrites?: { from: RegExp; to: string | Hook }[] }
  before?: Hook
  setup?: Hook
  after?: Hook
  onBeforeSetupMiddleware?: Hook
  onAfterSetupMiddleware?: Hook
  setupMiddlewares?: (list: Listed[], server: object) => Listed[]
}

const HOOKS = ['setup', 'before', 'onBeforeSetupMiddleware', 'after', 'onAfterSetupMiddleware'] as const
const READ =
  'host port open https server headers allowedHosts disableHostCheck proxy static staticOptions contentBase historyApiFallback setupMiddlewares'
/** They set how webpack logs, reloads and watches. */
const NEEDLESS =
  'hot hotOnly liveReload inline compress overlay client clientLogLevel quiet noInfo stats progress watchOptions watchContentBase webSocketServer sockHost sockPort sockPath public publicPath devMiddleware useLocalIp'

export function readDevServer(project: Project, options: DevServer, defaultFolder?: string): void {
  const { server, root } = project
  const { host, port, open, headers, allowedHosts, proxy, historyApiFallback: fallback } = options
  project.noticeOthers('devServer.', options, [...HOOKS, ...READ.split(' '), ...NEEDLESS.split(' ')], {
    onListening: "use a plugin's configureServer hook",
    watchFiles: 'use vite-plugin-full-reload',
    writeToDisk: 'run `preheat build` for files on disk',
  })
  if (host) server.host = host.startsWith('local-ip') ? true : host
  // Vite would let any page on localhost read the answers. Here only `headers` does.
  server.cors = false
  if (Number(port)) server.port = Number(port)
  if (open) server.open = typeof open === 'string' && open.startsWith('/') ? open : true
  if (typeof headers === 'function') project.notice('devServer.headers as a function', 'give an object')
  else if (headers)
    server.headers = Array.isArray(headers) ? Object.fromEntries(headers.map((it) => [it.key, it.value])) : headers
  if (options.disableHostCheck || allowedHosts === 'all') server.allowedHosts = true
  else if (allowedHosts && allowedHosts !== 'auto') server.allowedHosts = [allowedHosts].flat()
  if (proxy) server.proxy = typeof proxy === 'string' ? fallbackProxy(project, proxy) : readProxy(project, proxy)
  readHttps(project, options)

  const folders = options.static === true ? defaultFolder : (options.static ?? options.contentBase ?? defaultFolder)
  for (const folder of folders ? [folders].flat() : []) {
    const {
      directory = 'public',
      publicPath = '/',
      staticOptions,
    } = typeof folder === 'string' ? { directory: folder } : folder
    const dotfiles = (staticOptions ?? options.staticOptions)?.dotfiles
    const hides = dotfiles === 'allow' ? undefined : dotfiles ? 'dotted paths' : 'dotfiles'
    for (const path of [publicPath].flat())
      project.served.push({ from: resolve(root, directory), to: path.replace(/^\/|\/$/g, ''), ignore: [], hides })
  }
  if (fallback) {
    const { index = '/index.html', rewrites = [] } = fallback === true ? {} : fallback
    project.fallbacks = [...rewrites, { from: /./, to: index }].flatMap(({ from, to }) => {
      if (typeof to === 'string') return { from, to }
      project.notice('devServer.historyApiFallback with a function', 'give `to` as a path')
      return []
    })
  }
  readHooks(project, options)
}

function readHttps(project: Project, { https, server }: DevServer): void {
  const { type, options } = typeof server === 'object' ? server : { type: server, options: undefined }
  if (!https && (type ?? 'http') === 'http') return
  const read = (value: string | Buffer, name: string): string | Buffer =>
    name !== 'passphrase' && typeof value === 'string' && existsSync(value) ? readFileSync(value) : value
  const keys = Object.entries((typeof https === 'object' ? https : options) ?? {})
  if (keys.some(([name]) => name === 'key' || name === 'pfx'))
    project.server.https = Object.fromEntries(keys.map(([name, value]) => [name, read(value, name)]))
  else project.needsCertificate = true
}

function readHooks({ hooks, root }: Project, options: DevServer): void {
  // It stands for the server object, of which hooks use little but its app.
  const serverOf = (app: ExpressApp): object => ({ app, options, sockets: [], sockWrite() {}, sendMessage() {} })
  for (const name of HOOKS) {
    const hook = options[name]
    if (!hook) continue
    const takesApp = !name.startsWith('on')
    const modules = takesApp ? Object.values(requireFrom(root).cache) : []
    hooks.push({
      name: `devServer.${name}`,
      install: (app: ExpressApp) => (takesApp ? hook(app, serverOf(app)) : hook(serverOf(app))),
      file: modules.find((module) => module?.exports === hook)?.filename,
      isLate: /after/i.test(name),
    })
  }
  const { setupMiddlewares } = options
  if (!setupMiddlewares) return
  // What is put after webpack's own middlewares must not take Vite's requests.
  const own: Listed = Object.assign(
    { middleware: ((_, __, next) => next()) as Middleware },
    { name: 'webpack-dev-middleware' },
  )
  let list: Listed[] = []
  const use = (app: ExpressApp, items: Listed[]): void => {
    for (const item of items) app.use(...(typeof item === 'function' ? [item] : [item.path ?? '/', item.middleware]))
  }
  const name = 'devServer.setupMiddlewares'
  hooks.push(
    {
      name,
      install(app) {
        list = setupMiddlewares([own], serverOf(app))
        use(app, list.splice(0, list.includes(own) ? list.indexOf(own) : list.length))
      },
    },
    { name, install: (app) => use(app, list), isLate: true },
  )
}
