// What the project's own dev server does besides compiling: pages, mock routes, static folders, HTTPS.
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import type { ServerOptions } from 'node:https'
import { dirname, isAbsolute, join } from 'node:path'
import { send, type Connect, type Plugin, type UserConfig, type ViteDevServer } from 'vite'
import { tagsIn } from '../../addon/markup.js'
import { insertBeforeFiles } from '../../vite/internals.js'
import { borrow } from '../packages.js'
import { exposes } from '../project/exposure.js'
import type { Express, Page, Project } from '../project/project.js'
import { entryUrl } from './entries.js'
import { fileAt, isPrivate, onlyImported, pathIn } from './private.js'
import { entriesOf, renderPage, tag } from './template.js'
import { publicFolder } from './vite-config.js'

const THROUGH = ['react-scripts', '@vue/cli-service', 'webpack-dev-server']
const CERTIFICATE_DAYS = 30

export async function serveConfig(project: Project): Promise<UserConfig> {
  const parts = Object.values(project.entries).flat()
  const https = project.needsCertificate ? await certificate(project) : project.server.https
  return {
    appType: 'custom',
    input: parts.filter((part) => isAbsolute(part)),
    optimizeDeps: { include: parts.filter((part) => !isAbsolute(part) && !/\.(?:css|s[ac]ss|less)$/.test(part)) },
    // Express cannot answer over HTTP/2.
    server: { fs: onlyImported(project), ...(https && { https: { ...https, ALPNCallback: () => 'http/1.1' } }) },
    plugins: [servePlugin(project)],
  }
}

function servePlugin(project: Project): Plugin {
  const { pages, fallbacks, base } = project
  const pageAt = (path: string): Page | undefined =>
    pages.find(({ filename }) => `/${filename}` === path.replace(/\/$/, '/index.html'))
  const pathOf = ({ url }: Connect.IncomingMessage): string => url!.split('?')[0]!
  const inBase = (path: string): string => (`${path}/`.startsWith(base) ? path.slice(base.length - 1) || '/' : path)
  return {
    name: 'preheat:pages',
    async configureServer(server) {
      const answer =
        (find: (request: Connect.IncomingMessage) => Page | undefined): Connect.NextHandleFunction =>
        (request, response, next) => {
          const page = request.method === 'GET' || request.method === 'HEAD' ? find(request) : undefined
          if (!page) return next()
          const { headers } = server.config.server
          render(server, project, page).then((html) => send(request, response, html, 'html', { headers }), next)
        }
      const [early, late] = [await expressApp(project, false), await expressApp(project, true)]
      // Vite would set them only on its own answers.
      const headers = Object.entries(server.config.server.headers ?? {})
      if (headers.length > 0)
        server.middlewares.use((_, response, next) => {
          for (const [name, value] of headers) if (value !== undefined) response.setHeader(name, value)
          next()
        })
      if (early) server.middlewares.use(early)
      // Vite would serve a template in the public folder as it is.
      server.middlewares.use(
        answer((it) => (`${pathOf(it)}/`.startsWith(base) ? pageAt(inBase(pathOf(it))) : undefined)),
      )
      server.watcher.on('change', (file) => {
        if (pages.some(({ template }) => template === file)) server.hot.send({ type: 'full-reload' })
      })
      const fallBack = answer((request) => {
        const wantsPage =
          /text\/html|^\*\/\*$/.test(request.headers.accept ?? '') && request.headers['sec-fetch-dest'] !== 'script'
        const fallback = wantsPage && fallbacks.find(({ from }) => pathOf(request).search(from) >= 0)
        return fallback && !(late && !request.headers.accept?.includes('html'))
          ? pageAt(inBase(fallback.to))
          : undefined
      })
      const noFile: Connect.NextHandleFunction = (request, response, next) => {
        const end = (error?: unknown): void =>
          error ? next(error) : void response.writeHead(request.method === 'OPTIONS' ? 204 : 404).end()
        fallBack(request, response, (error) => (error || !late ? end(error) : late(request, response, end)))
      }
      return () => {
        insertBeforeFiles(server, (request, response, next) => {
          if (request.method === 'OPTIONS') return noFile(request, response, next)
          isPrivate(server, project, request).then((is) => (is ? noFile(request, response, next) : next()), next)
        })
        server.middlewares.use(noFile)
      }
    },
  }
}

/** Vite sees a page that has nothing but the entries, for webpack does not touch a template's own tags either. */
async function render(server: ViteDevServer, project: Project, page: Page): Promise<string> {
  const urls = entriesOf(project, page).map((name) => entryUrl(project, name))
  const scripts = urls.map((src) => tag('script', { type: 'module', src })).join('')
  const skeleton = await server.transformIndexHtml(
    `/${page.filename}`,
    `<html><head></head><body>${scripts}</body></html>`,
  )
  const [head = '', body = ''] = ['head', 'body'].map((name) => {
    const tags = tagsIn(skeleton, name, `/${name}`)
    return skeleton.slice(tags[0]?.end ?? 0, tags.at(-1)?.start ?? 0)
  })
  const { base } = project
  return renderPage(project, page, {
    base,
    head: head.trim(),
    body,
    scripts: urls.map((url) => base + url.slice(1)),
    styles: [],
  })
}

/** The project's hooks are written for Express, which its own dev server brings. */
async function expressApp(project: Project, isLate: boolean): Promise<Connect.NextHandleFunction | undefined> {
  const { root, base } = project
  const hooks = project.hooks.filter((hook) => Boolean(hook.isLate) === isLate)
  const isVites = (from: string, to: string): boolean =>
    (from === root && to === '') || join(publicFolder(project) ?? root, to) === from
  const folders = isLate ? [] : [...project.copies, ...project.served].filter(({ from, to }) => !isVites(from, to))
  if (hooks.length + folders.length === 0) return undefined
  const express = await borrow<Express>(root, hooks[0]?.name ?? `Serving ${folders[0]!.from}`, 'express', ...THROUGH)
  const app = express()
  for (const { name, install } of hooks) {
    try {
      await install(app)
    } catch (cause) {
      throw new Error(`${name} failed: ${(cause as Error).message}`, { cause })
    }
  }
  for (const copy of folders) {
    const send = express.static(copy.from, { index: false, redirect: false, dotfiles: 'allow' })
    app.use(base + copy.to, ((request, response, next) => {
      const file = fileAt(copy.from, pathIn(request) ?? '\0')
      if (!file) return next()
      exposes(copy, file).then((isExposed) => (isExposed ? send(request, response, next) : next()), next)
    }) satisfies Connect.NextHandleFunction)
  }
  return (request, response, next) => {
    const prototypes = [request, response].map((it) => [it, Object.getPrototypeOf(it)] as const)
    app(request, response, (error) => {
      for (const [object, prototype] of prototypes) Object.setPrototypeOf(object, prototype)
      next(error)
    })
  }
}

/** It is kept, so that the browser's exception holds. Vite serves no `.pem` file. */
async function certificate({ root }: Project): Promise<ServerOptions> {
  const file = join(root, 'node_modules/.vite/dev-server.pem')
  const age = Date.now() - (statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0)
  if (age > (CERTIFICATE_DAYS - 1) * 86_400_000) {
    type Maker = { generate(names: object[], options: object): Promise<{ private: string; cert: string }> }
    const altNames = [
      { type: 2, value: 'localhost' },
      { type: 7, ip: '127.0.0.1' },
    ]
    const maker = await borrow<Maker>(root, 'HTTPS with no certificate', 'selfsigned', ...THROUGH)
    const made = await maker.generate([{ name: 'commonName', value: 'localhost' }], {
      days: CERTIFICATE_DAYS,
      keySize: 2048,
      algorithm: 'sha256',
      extensions: [{ name: 'subjectAltName', altNames }],
    })
    mkdirSync(dirname(file), { recursive: true })
    writeFileSync(file, made.private + made.cert, { mode: 0o600 })
  }
  const both = readFileSync(file)
  return { key: both, cert: both }
}
