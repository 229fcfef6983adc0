// Modules that stay outside packs, beside those in them.
import { expect } from 'vitest'
import { scenario, site } from '../harness/compare.js'
import { html } from '../harness/project.js'

site('a module that cannot be packed', {}, [
  ...[
    ['direct eval', `import { one } from './one.js'; export const value = eval('one')`],
    ['top-level for await', `export let value; for await (const each of [1]) value = each`],
    ['top-level arguments', `export const value = typeof arguments === 'undefined' ? 1 : 0`],
  ].map(([syntax, code]) => ({
    name: `has ${syntax} and runs in its place`,
    files: {
      'one.js': 'export const one = 1',
      'first.js': `report('first'); export {}`,
      'native.js': `report('native'); ${code}`,
      'main.js': `import './first.js'; import { value } from './native.js'; report(value)`,
    },
    ownUrl: ['native.js', 'one.js'],
    expected: ['first', 'native', 1],
  })),
  {
    name: 'is in a cycle that is entered from a packed module',
    files: {
      'outer.js': `import { inner } from './native.js'; report('outer', inner); export function hoisted() { return 1 }`,
      'native.js': `import { hoisted } from './outer.js'; export const inner = hoisted() + eval('1'); report('native')`,
      'main.js': `import './outer.js'`,
    },
    ownUrl: ['native.js', 'outer.js'],
    expected: ['native', 'outer', 2],
  },
  {
    name: 'sees writes to an export in minified code and in code without semicolons',
    files: {
      'counter.js': `export let n=0;export function next(){return++n}\nexport const first = n++\n[1].map(String)`,
      'native.js': `import { n, next } from './counter.js'; report(n, next(), eval('n'))`,
      'main.js': `import './native.js'`,
    },
    ownUrl: ['native.js', 'counter.js'],
    expected: [1, 2, 2],
  },
  {
    name: 'has writes to its exports seen by packed modules, also through a barrel',
    files: {
      'native.js': `export let n = 0; export const bump = () => eval('n++')`,
      'barrel.js': `export * from './native.js'`,
      'main.js': `
        import { n, bump } from './native.js'
        import { n as relayed } from './barrel.js'
        import * as all from './barrel.js'
        bump(); report(n, relayed, all.n)`,
    },
    ownUrl: ['native.js'],
    expected: [1, 1, 1],
  },
  {
    name: 'makes an import() from text, which is relative to it',
    files: {
      'deep/x.js': `export default 'x'`,
      'deep/loader.js': `export const load = new Function('u', 'return import(u)')`,
      'main.js': `import { load } from './deep/loader.js'; report((await load('./x.js')).default)`,
    },
    ownUrl: ['loader.js', 'x.js'],
    expected: ['x'],
  },
  {
    name: 'stars a module that the barrel beside it stars too, and only its own names clash',
    files: {
      'base.js': `export const one = 1, clash = 1`,
      'native.js': `export * from './base.js'; eval('')`,
      'other.js': `export const clash = eval('2')`,
      'barrel.js': `export * from './base.js'; export * from './native.js'`,
      'clashing.js': `export * from './base.js'; export * from './other.js'`,
      'main.js': `import { one } from './barrel.js'; import * as all from './clashing.js'; report(one, Object.keys(all))`,
    },
    ownUrl: ['native.js', 'base.js', 'other.js'],
    expected: [1, ['one']],
  },
  {
    name: 'awaits what a later packed sibling resolves, and holds up only its importers',
    // WebKit's own loader runs one sibling after another.
    browsers: ['chromium', 'firefox'],
    files: {
      'native.js': `report('waits'); export const value = await new Promise((done) => eval('window.release = done'))`,
      'user.js': `import { value } from './native.js'; report(value)`,
      'sibling.js': `report('sibling'); release('released'); export {}`,
      'script.js': `report('script')`,
      'main.js': `import './user.js'; import './sibling.js'; import './script.js'; report('main')`,
    },
    ownUrl: ['native.js', 'script.js'],
    expected: ['waits', 'sibling', 'script', 'released', 'main'],
  },
  {
    name: 'rejects, and so does each import of its importer',
    // WebKit's own loader rejects only the first.
    browsers: ['chromium', 'firefox'],
    files: {
      'native.js': `await eval('0'); throw new Error('boom')`,
      'lazy.js': `import './native.js'; report('never')`,
      'main.js': `for (const _ of [1, 2]) report(await import('./lazy.js').catch(({ message }) => message)); export {}`,
    },
    ownUrl: ['native.js', 'lazy.js'],
    expected: ['boom', 'boom'],
  },
])

scenario('a cycle through a virtual module with a % in its URL runs in the order of native modules', {
  lane: 'hooks',
  config: `export default { plugins: [{
    name: 'leaf',
    resolveId: (id) => (id.startsWith('virtual:') ? '\\0' + id : null),
    load: (id) => (id.startsWith('\\0virtual:') ? 'import { name } from "/app.js"; export const leaf = name()' : null),
  }] }`,
  files: {
    'app.js': `import { leaf } from 'virtual:leaf%2Fall'; export function name() { return 'app' }; report(leaf)`,
    'main.js': `import './app.js'`,
  },
  ownUrl: ['app.js', '__x00__virtual:leaf%2Fall'],
  expected: ['app'],
})

scenario('an import that fails once and then loads', {
  lane: 'hooks',
  config: `
    let calls = 0
    let fail
    const failed = new Promise((done) => (fail = done))
    export default { plugins: [{
      name: 'flaky',
      transform(code, id) {
        if (!id.endsWith('/flaky.js') || calls++ > 0) return
        setImmediate(fail)
        throw new Error('once')
      },
      // A request that came sooner would share the try that fails.
      configureServer(server) {
        server.middlewares.use((request, _response, next) => (request.url === '/flaky.js' ? failed.then(() => next()) : next()))
      },
    }] }`,
  files: {
    'flaky.js': 'export const value = 1',
    'lazy.js': `export { value } from './flaky.js'`,
    'main.js': `import('./lazy.js').then(({ value }) => report(value)); export {}`,
  },
  async steps(app) {
    const reports = await app.visit()
    expect(app.tabs[0].scripts).toContain(app.url('flaky.js'))
    return reports
  },
  ownUrl: ['flaky.js'],
  expected: [1],
})

scenario("a plugin's middleware answers for a file that is also on disk", {
  config: `
    const answer = (request, response) => response.setHeader('content-type', 'text/javascript').end('export default "middleware"')
    export default { plugins: [{ name: 'mounted', configureServer: (server) => void server.middlewares.use('/config.js', answer) }] }`,
  files: { 'config.js': `export default 'disk'`, 'main.js': `import config from './config.js'; report(config)` },
  ownUrl: ['config.js'],
  expected: ['middleware'],
})

scenario('a proxy that takes the path of packs leaves the page whole', {
  config: `export default { server: { proxy: { '^/(?!$|src/|@vite/client|@fs|node_modules/)': { target: 'http://127.0.0.1:' + process.env.PORT, bypass: () => false } } } }`,
  files: {
    'index.html': html('<script type="module" src="/src/main.js"></script>'),
    'src/lib.js': 'export default 1',
    'src/main.js': `import value from './lib.js'; report(value)`,
  },
  packs: false,
  expected: [1],
})

scenario('a font on an insecure origin, whose request looks like that of a module, gets its file', {
  files: { 'font.woff2': 'glyphs', 'main.js': `report('ready'); export {}` },
  async steps(app) {
    await app.visit()
    return (await fetch(app.url('font.woff2'), { headers: { origin: app.origin, accept: '*/*' } })).text()
  },
  expected: 'glyphs',
})

scenario('virtual modules that differ in a `v` parameter are two modules', {
  lane: 'hooks',
  config: `export default { plugins: [{
    name: 'versions',
    resolveId: (id) => (id.startsWith('virtual:') ? '\\0' + id : null),
    load: (id) => (id.startsWith('\\0virtual:') ? 'export default ' + id.at(-1) : null),
  }] }`,
  files: { 'main.js': `import a from 'virtual:x?v=1'; import b from 'virtual:x?v=2'; report(a, b)` },
  expected: [1, 2],
})
