import { BINARY, WASM } from '../fixtures/assets.js'
import { scenario, site } from '../harness/compare.js'
import { html } from '../harness/project.js'

const counter = `report('counter ran'); export let n = 0; export function bump() { return ++n }`

const config = `
export default {
  plugins: [{
    name: 'inject',
    transformIndexHtml(_html, { path }) {
      if (!path.startsWith('/injected/')) return
      const src = '/@fs' + process.cwd() + '/injected/tool.js'
      return [{ tag: 'script', attrs: { type: 'module', src }, injectTo: 'body' }]
    },
  }],
}`

site('ways into a module', { config }, [
  {
    name: 'a script that a plugin injects shares the instance',
    dir: 'injected',
    files: {
      'counter.js': counter,
      'tool.js': `import { bump } from './counter.js'; report(bump())`,
      'main.js': `import { bump } from './counter.js'; report(bump())`,
    },
    ownUrl: ['tool.js'],
    expected: ['counter ran', 1, 2],
  },
  {
    name: 'a computed import shares the instance',
    lane: 'vite',
    files: {
      'counter.js': counter,
      'main.js': `
        import { bump, n } from './counter.js'
        const url = location.href + 'counter.js'
        const again = await import(/* @vite-ignore */ url)
        report(again.bump === bump, again.bump(), n)`,
    },
    ownUrl: ['counter.js'],
    expected: ['counter ran', true, 1, 1],
  },
  {
    name: 'a computed path, to which Vite adds ?import, is a second instance whose imports are shared',
    lane: 'vite',
    files: {
      'counter.js': counter,
      'deep/user.js': `import { bump } from '../counter.js'; report(bump())`,
      'deep/loader.js': `export const load = (path) => import(/* @vite-ignore */ path)`,
      'main.js': `
        import './deep/user.js'
        import { load } from './deep/loader.js'
        report(await load('./user.js') === await load(location.pathname + 'deep/user.js'))`,
    },
    ownUrl: ['user.js'],
    expected: ['counter ran', 1, 2, true],
  },
  {
    name: "bindings are live through a module's own URL",
    files: { 'counter.js': counter, 'main.js': `import { bump } from './counter.js'; window.bump = bump` },
    ownUrl: ['counter.js'],
    async steps(app) {
      const tab = await app.open()
      await tab.until('Boolean(window.bump)')
      await tab.read(
        `import('${app.url('counter.js')}').then((own) => { report(own.n); bump(); report(own.n, Object.keys(own)) })`,
      )
      return tab.reports()
    },
    expected: ['counter ran', 0, 1, ['bump', 'n']],
  },
  {
    name: 'inline and entry scripts run once each, in order, on two pages',
    lane: 'hooks',
    files: {
      'counter.js': counter,
      'one.js': `import { bump } from './counter.js'; report('one ' + bump())`,
      'two.js': `import './one.js'; import { bump } from './counter.js'; report('two ' + bump())`,
      'index.html': html(`
        <script type="module" src="./one.js"></script>
        <script type="module">import { bump } from './counter.js'; report('inline ' + bump())</script>
        <script type="module" src="./two.js"></script>
        <script type="module" src="./one.js"></script>`),
      'other.html': html(`<script type="module" src="./two.js"></script>`),
    },
    ownUrl: ['one.js', 'two.js'],
    steps: async (app) => [await app.visit(4), await app.visit(3, 'other.html')],
    expected: [
      ['counter ran', 'one 1', 'inline 2', 'two 3'],
      ['counter ran', 'one 1', 'two 2'],
    ],
  },
  {
    name: 'classic scripts stay classic',
    files: {
      'classic.js': `var fromClassic = 'global'; report(this === window)`,
      '/public/vendor.js': `report('public')`,
      'lib.js': `export const seen = window.fromClassic`,
      'main.js': `import { seen } from './lib.js'; report(seen)`,
      'index.html': html(`
        <script type="module" src="./main.js"></script>
        <script src="./classic.js"></script>
        <script src="/vendor.js"></script>`),
    },
    ownUrl: ['classic.js', 'vendor.js'],
    expected: [true, 'public', 'global'],
  },
  ...[
    ['new Worker', `const worker = new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })`],
    ['?worker', `import Thread from './worker.js?worker'; const worker = new Thread()`],
  ].map(([form, create]) => ({
    name: `a module worker (${form}) gets a message posted at once, and its own instances`,
    lane: form === '?worker' ? 'native' : 'hooks',
    files: {
      'shared.js': `export let n = 0; export const bump = () => ++n`,
      'worker.js': `import { bump } from './shared.js'; onmessage = ({ data }) => postMessage([data, bump(), typeof document])`,
      'main.js': `
        import { bump } from './shared.js'
        ${create}
        worker.postMessage('early')
        worker.onmessage = ({ data }) => report(...data)
        report(bump())`,
    },
    ownUrl: ['worker.js'],
    expected: [1, 'early', 1, 'undefined'],
  })),
  ...['with space', 'quo"te', "apo'strophe", 'naïve-файл-模块', 'a+b&c=d', '[id]', '$dollar@at'].map((stem) => ({
    name: `a file may be named ${stem}.js`,
    files: {
      [`${stem}.js`]: `export default 'loaded'`,
      'main.js': `import value from ${JSON.stringify(`./${stem}.js`)}; report(value)`,
    },
    expected: ['loaded'],
  })),
])

for (const [stem, expected] of [
  ['hash#tag', 'refused'],
  ['100%', 'refused'],
  ['a%20b', 'refused'],
]) {
  scenario(`a file named ${stem}.js is ${expected}, and the rest of the page works`, {
    files: {
      [`${stem}.js`]: `export default 'loaded'`,
      'lazy.js': `export { default } from './${stem}.js'`,
      'main.js': `report(await import('./lazy.js').then((lazy) => lazy.default, () => 'refused')); export {}`,
    },
    ownUrl: ['lazy.js', stem.split('#')[0], `${stem}.js`, `${encodeURIComponent(stem)}.js`],
    expected: [expected],
  })
}

scenario('ids with queries reach plugins unchanged', {
  lane: 'vite',
  config: `
    export default {
      plugins: [{
        name: 'queries',
        enforce: 'pre',
        load(id) {
          if (id.includes('/site/data/')) note(id)
          if (id.includes('?shout')) return 'export default ' + JSON.stringify(id.split('?')[1])
        },
      }],
    }`,
  files: {
    'data/text.txt': 'plain text',
    'data/code.js': `export default 'code'`,
    'data/sheet.css': 'body{--mark:applied}',
    'data/worker.js': `postMessage('worker'); export {}`,
    'data/answer.wasm': WASM,
    'data/a.png': BINARY,
    'main.js': `
      import text from './data/text.txt?raw'
      import source from './data/code.js?raw'
      import url from './data/code.js?url'
      import sheet from './data/sheet.css?inline'
      import Thread from './data/worker.js?worker'
      import init from './data/answer.wasm?init'
      import query from './data/code.js?shout&b=2&a=1'
      const image = new URL('./data/a.png', import.meta.url)
      const { data } = await new Promise((done) => { new Thread().onmessage = done })
      const bytes = await (await fetch(image)).arrayBuffer()
      report(text, source, url, sheet, style('--mark'), data, (await init()).exports.answer(), query, image.pathname, bytes.byteLength)`,
  },
  ownUrl: ['worker.js'],
  async steps(app) {
    const page = await app.visit()
    return { page, ids: [...new Set((await app.stop()).notes)].toSorted() }
  },
  expected: {
    page: [
      'plain text',
      `export default 'code'`,
      '/data/code.js',
      'body{--mark:applied}',
      '',
      'worker',
      42,
      'shout&b=2&a=1',
      '/data/a.png',
      5000,
    ],
    ids: [
      '/data/answer.wasm?init',
      '/data/code.js?raw',
      '/data/code.js?shout&b=2&a=1',
      '/data/code.js?url',
      '/data/sheet.css?inline',
      '/data/text.txt?raw',
      '/data/worker.js?worker',
      '/data/worker.js?worker_file&type=module',
    ],
  },
})
