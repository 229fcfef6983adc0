// A page has one instance of each module, whatever stands between it and the server, and wherever the code runs.
import { get } from 'node:http'
import { expect } from 'vitest'
import { scenario, site } from '../harness/compare.js'
import { dependency, html } from '../harness/project.js'
import { listen } from '../harness/server.js'

const view = (word) =>
  `import { runs } from './store.js'; import 'shared'; report('${word} ' + runs); import.meta.hot.accept()`

const counted = {
  ...dependency('shared', { 'index.js': `report('dependency'); export {}` }),
  'store.js': `export const runs = window.runs = (window.runs ?? 0) + 1`,
  'view.js': view('v1'),
  'evals.js': `import { runs } from './store.js'; import 'shared'; report('native ' + eval('runs'))`,
}

const WORKER = `oninstall = () => skipWaiting(); onactivate = (event) => event.waitUntil(clients.claim())`

for (const [way, handler] of [
  ['as it is', 'fetch(event.request)'],
  ['with new headers, as MSW does', 'fetch(event.request.clone(), { headers: new Headers(event.request.headers) })'],
]) {
  scenario(`a service worker passes each request on ${way}`, {
    files: {
      ...counted,
      'public/worker.js': `${WORKER}; onfetch = (event) => event.request.mode === 'navigate' || event.respondWith(${handler})`,
      'main.js': `
        import './view.js'
        await navigator.serviceWorker.register('/worker.js')
        if (!navigator.serviceWorker.controller) await new Promise((done) => (navigator.serviceWorker.oncontrollerchange = done))
        await import('./evals.js')`,
    },
    async steps(app) {
      const tab = await app.open()
      await tab.reports(3)
      await app.write({ 'view.js': view('v2') })
      const first = await tab.reports(4)
      // A server that has only ever heard from the worker.
      await app.stop()
      await app.start()
      const again = await app.open()
      await again.reports(3)
      const isPacked = again.scripts.some((url) => url.includes('/@preheat/'))
      expect([isPacked, again.scripts.includes(app.url('view.js'))]).toEqual([app.hasPreheat, !app.hasPreheat])
      await app.write({ 'view.js': view('v3') })
      return [first, await again.reports(4)]
    },
    ownUrl: ['evals.js', 'store.js'],
    expected: [
      ['dependency', 'v1 1', 'native 1', 'v2 1'],
      ['dependency', 'v2 1', 'native 1', 'v3 1'],
    ],
  })
}

scenario('a proxy drops all headers', {
  lane: 'vite',
  files: {
    ...counted,
    'plugin.js': `import { runs } from './store.js'; report('plugin ' + runs)`,
    'lazy.js': `import './plugin.js'; report('lazy')`,
    'main.js': `
      import './view.js'
      import './evals.js'
      await import(/* @vite-ignore */ location.origin + '/plugin.js')
      await import('./lazy.js')`,
  },
  config: `export default { server: { hmr: { clientPort: Number(process.env.PORT) } } }`,
  async steps(app) {
    const proxy = await listen((request, response) =>
      get(app.url(request.url), (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers))).on(
        'error',
        () => response.destroy(),
      ),
    )
    const tab = await app.open(proxy.origin)
    await tab.reports(5)
    await app.write({ 'view.js': view('v2') })
    return tab.reports(6).finally(proxy.close)
  },
  ownUrl: ['evals.js', 'store.js', 'plugin.js'],
  expected: ['dependency', 'v1 1', 'native 1', 'plugin 1', 'lazy', 'v2 1'],
})

const withMap = (map) =>
  html(`<script type="importmap">${JSON.stringify(map)}</script><script type="module" src="./main.js"></script>`)
const apis = {
  'api.js': `export default 'real'`,
  'fake.js': `export default 'fake'`,
  'in/user.js': `export { default } from '../api.js'`,
}

site('one instance', {}, [
  {
    name: 'an import map sends one module to another',
    dir: 'mapped',
    files: {
      ...apis,
      'index.html': withMap({ imports: { '/mapped/api.js': './fake.js' } }),
      'main.js': `import a from './api.js'; import b from './in/user.js'; report(a, b)`,
    },
    ownUrl: ['api.js', 'fake.js'],
    expected: ['fake', 'fake'],
  },
  {
    name: 'only an import map that the browser sees counts, however its tag is written',
    dir: 'written',
    files: {
      ...apis,
      'index.html': html(`<p title="größe 😀"></p>
        <!-- <script type="importmap">{ "imports": { "/written/in/user.js": "./fake.js" } }</script> -->
        <script data-note="a > b" TYPE = 'importmap'>{ "imports": { "/written/api.js": "./fake.js" } }</script>
        <script type="module" src="./main.js"></script>`),
      'main.js': `import a from './api.js'; import b from './in/user.js'; report(a, b)`,
    },
    ownUrl: ['api.js', 'fake.js'],
    expected: ['fake', 'fake'],
  },
  {
    name: 'an import map does so within a scope',
    files: {
      ...apis,
      'index.html': withMap({ scopes: { './in/': { './api.js': './fake.js' } } }),
      'main.js': `import a from './api.js'; import b from './in/user.js'; report(a, b)`,
    },
    ownUrl: ['api.js', 'fake.js', 'user.js'],
    expected: ['real', 'fake'],
  },
  {
    name: 'so does an import map that the server has not seen',
    files: {
      ...apis,
      'index.html': html(`
        <script>document.head.append(Object.assign(document.createElement('script'), { type: 'import' + 'map', text: '{ "imports": { "./api.js": "./fake.js" } }' }))</script>
        <script type="module" src="./main.js"></script>`),
      'main.js': `import a from './api.js'; report(a, sessionStorage.runs = Number(sessionStorage.runs ?? 0) + 1)`,
    },
    ownUrl: ['api.js', 'fake.js'],
    expected: ['fake', 1],
  },
  {
    name: 'an AudioWorklet runs with its import',
    files: {
      'gain.js': `export const gain = 2`,
      'worklet.js': `
        import { gain } from './gain.js'
        registerProcessor('p', class extends AudioWorkletProcessor {
          constructor() { super(); this.port.postMessage([gain, import.meta.url.includes('worklet.js')]) }
          process() {}
        })`,
      'main.js': `
        import url from './worklet.js?worker&url'
        const context = window.context = new OfflineAudioContext(1, 128, 44100)
        await context.audioWorklet.addModule(url)
        window.node = new AudioWorkletNode(context, 'p')
        node.port.onmessage = ({ data }) => report(...data)`,
    },
    ownUrl: ['worklet.js', 'gain.js'],
    expected: [2, true],
  },
  {
    name: 'a worker that is in a cycle runs once',
    files: {
      'w.js': `import './back.js'; self.runs = (self.runs ?? 0) + 1; setTimeout(() => postMessage(self.runs))`,
      'back.js': `import './w.js'`,
      'main.js': `new Worker(location.href + 'w.js', { type: 'module' }).onmessage = ({ data }) => report(data); export {}`,
    },
    ownUrl: ['w.js'],
    expected: [1],
  },
  {
    name: 'a tool gets the code of a module that a page has in a pack, and the next page has it there too',
    files: { 'lib.js': `export default 1`, 'main.js': `import one from './lib.js'; report(one)` },
    async steps(app) {
      await app.visit()
      return [(await (await fetch(app.url('lib.js'))).text()).split('\n')[0], await app.visit()]
    },
    expected: ['export default 1', [1]],
  },
  {
    name: 'a script that the page only fetches comes as its code',
    files: {
      'sample.js': `export const sample = 1`,
      'main.js': `report((await (await fetch('./sample.js')).text()).split('\\n')[0]); export {}`,
    },
    expected: ['export const sample = 1'],
  },
])

scenario('a run under PREHEAT=0 or PREHEAT_PACKS=0 leaves nothing in the browser that a run with packs would mix in', {
  files: { ...counted, 'main.js': `import './view.js'; import './evals.js'` },
  manual: true,
  async steps(app) {
    const seen = []
    for (const env of [{ PREHEAT: '0' }, { PREHEAT_PACKS: '0' }, {}]) {
      app.tabs = []
      const { reports, server } = await app.run({ count: 3, env })
      const isPacked = app.tabs[0].scripts.some((url) => url.includes('/@preheat/'))
      expect(isPacked).toBe(app.hasPreheat && Object.keys(env).length === 0)
      seen.push([reports, /re-optimizing/i.test(server.output)])
    }
    return seen
  },
  ownUrl: ['evals.js', 'store.js'],
  expected: [1, 2, 3].map(() => [['dependency', 'v1 1', 'native 1'], false]),
})
