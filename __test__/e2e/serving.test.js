import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { get } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'vitest'
import { BINARY } from '../fixtures/assets.js'
import { DEPTH, generatedApp, MODULES } from '../fixtures/generated-app.js'
import { scenario } from '../harness/compare.js'
import { dependency, html } from '../harness/project.js'
import { listen } from '../harness/server.js'

const view = (word) => `report('${word}'); import.meta.hot.accept(); export {}`

const files = {
  ...dependency('tiny', { 'index.js': `export default 'dependency'` }),
  'sheet.css': 'body { --mark: styled }',
  'image.png': BINARY,
  'lazy.js': `export default 'lazy'`,
  'view.js': view('v1'),
  'main.js': `
    import tiny from 'tiny'
    import './sheet.css'
    import image from './image.png'
    import './view.js'
    const lazy = await import('./lazy.js')
    report(tiny, style('--mark'), lazy.default, image.replace(new URL(import.meta.url).origin, 'origin'))`,
}
const shown = (image = '/image.png') => ['v1', 'dependency', 'styled', 'lazy', image, 'v2']

async function loadAndEdit(app, url) {
  const tab = await app.open(url)
  await tab.reports(5)
  await app.write({ 'view.js': view('v2') })
  return tab.reports(6)
}

scenario('under a base path', {
  lane: 'hooks',
  files,
  config: `export default { base: '/app/' }`,
  base: '/app/',
  async steps(app) {
    const reports = await loadAndEdit(app)
    expect(app.tabs[0].scripts.filter((url) => !url.startsWith(app.url()))).toEqual([])
    return reports
  },
  expected: shown('/app/image.png'),
})

scenario('in middleware mode', {
  lane: 'hooks',
  files: {
    ...files,
    'server.js': `
      import { readFileSync } from 'node:fs'
      import { createServer as createHttpServer } from 'node:http'
      import { createServer } from 'vite'
      const server = createHttpServer()
      const vite = await createServer({ appType: 'custom', server: { middlewareMode: true, hmr: { server } } })
      server.on('request', (request, response) => vite.middlewares(request, response, async () => {
        response.setHeader('content-type', 'text/html')
        response.end(await vite.transformIndexHtml(request.url, readFileSync('index.html', 'utf8')))
      }))
      server.listen(process.env.PORT, '127.0.0.1')
      process.once('SIGTERM', () => vite.close().finally(() => process.exit()))`,
  },
  script: 'server.js',
  steps: loadAndEdit,
  expected: shown(),
})

scenario("from a backend's HTML, with server.origin", {
  lane: 'hooks',
  files: { ...files, 'index.html': '' },
  config: `export default { server: { origin: 'http://127.0.0.1:' + process.env.PORT }, optimizeDeps: { entries: ['main.js'] } }`,
  async steps(app) {
    const scripts = ['@vite/client', 'main.js'].map((path) => `<script type="module" src="${app.url(path)}"></script>`)
    const backend = await listen((_request, response) =>
      response.setHeader('content-type', 'text/html').end(html(scripts.join(''))),
    )
    return loadAndEdit(app, backend.origin).finally(backend.close)
  },
  expected: shown('origin/image.png'),
})

scenario('over HTTPS', {
  lane: 'hooks',
  files,
  config: `export default { server: { https: { key: '../key.pem', cert: '../cert.pem' } } }`,
  protocol: 'https',
  manual: true,
  async steps(app) {
    const command =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=127.0.0.1 -keyout key.pem -out cert.pem'
    execFileSync('openssl', command.split(' '), { cwd: app.project.home, stdio: 'pipe' })
    await app.start()
    return loadAndEdit(app)
  },
  expected: shown(),
})

scenario('under a CSP that allows only a nonce', {
  lane: 'hooks',
  files,
  config: `
    export default {
      html: { cspNonce: 'n0nce' },
      server: { headers: { 'content-security-policy': "script-src 'nonce-n0nce'; style-src 'nonce-n0nce'" } },
    }`,
  async steps(app) {
    const reports = await loadAndEdit(app)
    const [tab] = app.tabs
    const violations = tab.console.filter((line) => line.includes('Content Security Policy'))
    await tab.read(
      `document.body.append(Object.assign(document.createElement('script'), { text: 'window.ran = true' }))`,
    )
    return { reports, violations, isEnforced: await tab.read('!window.ran') }
  },
  expected: { reports: shown(), violations: [], isEnforced: true },
})

scenario("a slow proxy's delay is paid a few times, not once for each level of imports", {
  files: generatedApp(),
  async steps(app) {
    // A request's round is one more than the latest round that had been answered when it came.
    let rounds = 0
    const proxy = await listen(async (request, response) => {
      const round = rounds + 1
      await sleep(50)
      get(app.url(request.url), { headers: request.headers }, (answer) => {
        rounds = Math.max(rounds, round)
        answer.pipe(response.writeHead(answer.statusCode, answer.headers))
      }).on('error', () => response.destroy())
    })
    const reports = await app.visit(1, proxy.origin).finally(proxy.close)
    if (app.hasPreheat) expect(rounds).toBeLessThanOrEqual(8)
    else expect(rounds).toBeGreaterThan(DEPTH)
    return reports
  },
  expected: [MODULES],
})

scenario('scripts obey allowedHosts and CORS', {
  files: { 'lib.js': `export default 'lib'`, 'main.js': `import lib from './lib.js'; report(lib)` },
  async steps(app) {
    await app.visit()
    const url = app.tabs[0].scripts.find((script) => script.includes(app.hasPreheat ? '/@preheat/' : '/lib.js'))
    async function ask(headers) {
      const [response] = await once(get(url, { headers }), 'response')
      response.resume()
      return [response.statusCode, response.headers['access-control-allow-origin'] ?? 'no CORS']
    }
    return {
      localOrigin: await ask({ origin: 'http://localhost:1' }),
      otherOrigin: await ask({ origin: 'http://other.invalid' }),
      otherHost: await ask({ host: 'other.invalid' }),
    }
  },
  expected: { localOrigin: [200, 'http://localhost:1'], otherOrigin: [200, 'no CORS'], otherHost: [403, 'no CORS'] },
})

/** Opens the page, runs `action`, and lists the `marker-…` words in every response that the browser got. */
async function markersSent(app, action) {
  const tab = await app.newTab()
  const bodies = []
  tab.page.on('response', (response) => bodies.push(response.text().catch(() => '')))
  await tab.goto(app.url())
  const reports = await tab.reports()
  tab.isLoading = false
  await action?.(tab)
  return { reports, markers: [...new Set((await Promise.all(bodies)).join().match(/marker-\w+/g))].toSorted() }
}

// Vite does not apply fs.deny to a module that it has transformed ahead of the request.
const guarded = {
  config: `export default { server: { preTransformRequests: false, fs: { deny: ['.env', '**/denied/**'] } } }`,
  files: {
    '.env': 'TOKEN=marker-env',
    'denied/module.js': `export default 'marker-denied'`,
    'denied/text.txt': 'marker-text',
    '../outside/module.js': `export default 'marker-outside'`,
    'allowed.js': `export default 'marker-allowed'`,
  },
}

scenario('a file outside fs.allow or in fs.deny is refused, by its own URL and in a pack URL', {
  ...guarded,
  files: { ...guarded.files, 'main.js': `import './allowed.js'; report('ready')` },
  steps: (app) =>
    markersSent(app, async (tab) => {
      const outside = `/@fs${app.project.home}/outside/module.js`
      const own = [
        outside,
        `${outside}?raw`,
        '/../outside/module.js',
        '/denied/module.js',
        '/denied/text.txt?import&raw',
        '/.env?import&raw',
      ]
      const parts = own.map((url) => `/@vite/@preheat/part.js?url=${encodeURIComponent(url)}`)
      for (const url of [...own, ...parts]) await tab.read(`import('${url}').then(() => {}, () => {})`)
    }),
  expected: { reports: ['ready'], markers: ['marker-allowed'] },
})

for (const [specifier, ownUrl] of [
  ['./denied/module.js', 'module.js'],
  ['./denied/text.txt?raw', 'text.txt'],
]) {
  scenario(`an import of ${specifier} in fs.deny is refused`, {
    ...guarded,
    files: {
      ...guarded.files,
      'lazy.js': `export { default } from '${specifier}'`,
      'main.js': `import './allowed.js'; report(await import('./lazy.js').then(() => 'loaded', () => 'refused'))`,
    },
    ownUrl: [ownUrl],
    steps: markersSent,
    expected: { reports: ['refused'], markers: ['marker-allowed'] },
  })
}
