// A middleware that would refuse or replace a module's request does so for a packed one too.
import { expect } from 'vitest'
import { scenario, site } from '../harness/compare.js'

const config = `
const script = (res, code) => res.setHeader('content-type', 'text/javascript').end(code)
const refuse = (req, res, next) => (req.headers.cookie?.includes('admin=1') ? next() : res.writeHead(401).end())
export default { plugins: [{
  name: 'middlewares',
  configureServer({ middlewares }) {
    middlewares.use((req, res, next) => (req.url.startsWith('/prefix/admin/') ? refuse(req, res, next) : next()))
    middlewares.use('/mounted/Admin', refuse)
    middlewares.use(function viteAuthMiddleware(req, res, next) {
      setTimeout(() => next(req.url.startsWith('/later/admin/') && !req.headers.cookie?.includes('admin=1') ? new Error('no') : undefined))
    })
    middlewares.use((req, res, next) => {
      if (req.url.endsWith('/answered.js')) return script(res, 'export default "answer"')
      req.url = req.url.replace('/rewritten.js', '/substitute.js')
      const { end } = res
      res.end = (body, ...rest) => end.call(res, body && String(body).replace('__BUILD__', 'filled'), ...rest)
      next()
    })
  },
}], server: { hmr: { overlay: false } } }`

const secret = {
  'admin/panel.js': `export { default } from '../behind.js'; 'marker-secret'`,
  'behind.js': `export default 'panel'`,
  'open.js': `export default 'open'`,
  'lazy.js': `import './open.js'; export { default } from './admin/panel.js'`,
  'main.js': `report(await import('./lazy.js').then((it) => it.default, () => 'refused')); export {}`,
}

/** A stranger tries the page, each URL that an admin's page has used, and each other route to the module. */
async function adminThenStranger(app) {
  const tab = await app.newTab()
  await tab.page.context().addCookies([{ name: 'admin', value: '1', url: app.origin }])
  await tab.goto(app.url())
  const asAdmin = await tab.reports()
  await tab.page.context().clearCookies()
  const own = ['lazy.js', 'admin/panel.js'].map((name) => new URL(app.url(name)).pathname)
  const urls = new Set(
    [...tab.scripts, ...own, ...own.map((url) => `/@vite/@preheat/part.js?url=${url}`)].map((url) => app.url(url)),
  )
  const headers = { 'sec-fetch-dest': 'script', 'sec-fetch-mode': 'cors' }
  const leaks = []
  for (const url of urls) {
    const own = await (await fetch(url, { headers: { ...headers, cookie: 'admin=1' } })).text()
    for (const [name] of own.matchAll(/\/@vite\/@preheat\/\w+\.js(?:\.map)?/g)) urls.add(app.url(name))
    if ((await (await fetch(url, { headers })).text()).includes('marker-secret')) leaks.push(url)
  }
  if (app.hasPreheat) expect([...urls].some((name) => name.endsWith('.map'))).toBe(true)
  return { asAdmin, asStranger: await app.visit(), leaks }
}

site('a middleware', { config }, [
  ...[
    ['goes by the start of the URL', 'prefix'],
    // Connect passes the request on in the case of its route, and no file has that name.
    ['is mounted in another case', 'mounted', 'refused'],
    ['fails the request after a pause', 'later'],
  ].map(([way, dir, asAdmin = 'panel']) => ({
    name: `that ${way} keeps a module from a stranger`,
    dir,
    files: secret,
    steps: adminThenStranger,
    ownUrl: ['panel.js', 'lazy.js'],
    expected: { asAdmin: [asAdmin], asStranger: ['refused'], leaks: [] },
  })),
  {
    name: 'answers for a module, rewrites its URL or changes its text, and the others stay packed',
    lane: 'hooks',
    files: {
      'answered.js': `export default 'disk'`,
      'rewritten.js': `export default 'disk'`,
      'substitute.js': `export default import.meta.url.split('/').at(-1)`,
      'changed.js': `export default '__BUILD__'`,
      'other.js': `export default 'other'`,
      'main.js': `${['answered', 'rewritten', 'changed', 'other'].map((name) => `import ${name} from './${name}.js'`).join('\n')}
        report(answered, rewritten, changed, other)`,
    },
    ownUrl: ['answered.js', 'rewritten.js', 'changed.js'],
    expected: ['answer', 'rewritten.js', 'filled', 'other'],
  },
])

scenario('a logger hears of each module once, and turns no pack off', {
  config: `export default { base: '/app/', plugins: [{
    name: 'logger',
    configureServer: ({ middlewares }) => void middlewares.use((req, res, next) => {
      const { url } = req
      res.setHeader('cross-origin-embedder-policy', 'require-corp').on('finish', () => /^.app.\\w+\\.js$/.test(url) && note(url))
      next()
    }),
  }] }`,
  base: '/app/',
  files: { 'a.js': 'export {}', 'b.js': 'export {}', 'main.js': `import './a.js'; import './b.js'; report('ran')` },
  async steps(app) {
    return [await app.visit(), (await app.stop()).notes.toSorted()]
  },
  expected: [['ran'], ['/app/a.js', '/app/b.js', '/app/main.js']],
})

scenario('an app with no middleware of its own is asked nothing', {
  // Each request ends in a `push`, also one that no browser made.
  config: `
    import { IncomingMessage } from 'node:http'
    const { push } = IncomingMessage.prototype
    IncomingMessage.prototype.push = function (chunk) { note(this.url); return push.call(this, chunk) }
    export default {}`,
  files: { '.env': 'VITE_A=a', 'a.js': 'export {}', 'main.js': `import './a.js'; report(import.meta.env.VITE_A)` },
  async steps(app) {
    const reports = await app.visit()
    const { notes } = await app.stop()
    expect([notes.includes('/main.js'), notes.includes('/a.js')]).toEqual([true, !app.hasPreheat])
    return reports
  },
  expected: ['a'],
})

scenario("in middleware mode, a guard of the app's own server keeps a module from a stranger", {
  files: {
    ...secret,
    'server.js': `
      import { createServer as createHttpServer } from 'node:http'
      import { createServer } from 'vite'
      const server = createHttpServer()
      const vite = await createServer({ server: { middlewareMode: true, hmr: { server } } })
      server.on('request', (req, res) =>
        req.url.startsWith('/admin/') && !req.headers.cookie?.includes('admin=1') ? res.writeHead(401).end() : vite.middlewares(req, res))
      server.listen(process.env.PORT, '127.0.0.1')
      process.once('SIGTERM', () => vite.close().finally(() => process.exit()))`,
  },
  script: 'server.js',
  steps: adminThenStranger,
  ownUrl: ['panel.js', 'lazy.js'],
  expected: { asAdmin: ['panel'], asStranger: ['refused'], leaks: [] },
})
