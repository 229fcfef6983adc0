import { scenario, site } from '../harness/compare.js'
import { dependency } from '../harness/project.js'
import { until } from '../harness/until.js'

// A reload empties the page's reports, so a list that keeps its first entries proves a hot update.
const accepting = (word, imports = '') => `${imports}\nreport(${word})\nimport.meta.hot.accept()\nexport {}`
const value = (word) => `export const value = '${word}'`

/** Each edit is `[files, count]`: the page has `count` reports once the edit has arrived. */
const editing =
  (...edits) =>
  async (app) => {
    const tab = await app.open()
    await tab.reports()
    for (const [files, count] of edits) {
      await app.write(files)
      await tab.reports(count)
    }
    return tab.reports()
  }

site('import.meta.hot', {}, [
  {
    name: 'a module accepts itself, and its imports do not run again',
    files: {
      'stable.js': `report('stable'); export {}`,
      'lib.js': accepting(`'v1'`, `import './stable.js'`),
      'main.js': `import './lib.js'`,
    },
    steps: editing([{ 'lib.js': accepting(`'v2'`, `import './stable.js'`) }, 3]),
    expected: ['stable', 'v1', 'v2'],
  },
  {
    name: 'an accept callback gets the new exports, and importers keep the old',
    files: {
      'lib.js': `${value('v1')}; import.meta.hot.accept((next) => report(next.value, held()))`,
      'main.js': `import { value } from './lib.js'; window.held = () => value; report(value)`,
    },
    steps: editing([{ 'lib.js': `${value('v2')}; import.meta.hot.accept()` }, 3]),
    expected: ['v1', 'v2', 'v1'],
  },
  {
    name: 'a module accepts one dependency, or a list',
    lane: 'vite',
    files: {
      'a.js': value('a1'),
      'b.ts': value('b1'),
      'c.js': value('c1'),
      'main.js': `
        import './a.js'; import './b'; import './c.js'
        import.meta.hot.accept('./a.js', (a) => report(a.value))
        import.meta.hot.accept(['./b', './c.js'], (updates) => report(updates.map((update) => update?.value ?? 'same')))
        report('main')`,
    },
    steps: editing([{ 'a.js': value('a2') }, 2], [{ 'b.ts': value('b2') }, 3]),
    expected: ['main', 'a2', ['b2', 'same']],
  },
  {
    name: 'dispose runs first and hands data on',
    files: {
      'lib.js': accepting(`'v1'`, `import.meta.hot.dispose((data) => { data.kept = 'kept'; report('disposed') })`),
      'main.js': `import './lib.js'`,
    },
    steps: editing([{ 'lib.js': accepting('import.meta.hot.data.kept') }, 3]),
    expected: ['v1', 'disposed', 'kept'],
  },
  {
    name: 'a module that is no longer imported is pruned',
    files: {
      'extra.js': `import.meta.hot.prune(() => { window.pruned = true }); export {}`,
      'extra.css': `body { --mark: on }`,
      'lib.js': accepting(`style('--mark')`, `import './extra.js'; import './extra.css'`),
      'main.js': `import './lib.js'`,
    },
    async steps(app) {
      const tab = await app.open()
      await tab.reports()
      await app.write({ 'lib.js': accepting(`'v2'`) })
      await tab.until(`window.pruned && style('--mark') === ''`)
      return tab.reports(2)
    },
    expected: ['on', 'v2'],
  },
  {
    name: 'invalidate passes the update to the importer',
    files: {
      'lib.js': `${value('v1')}; import.meta.hot.accept(() => import.meta.hot.invalidate())`,
      'parent.js': accepting('value', `import { value } from './lib.js'`),
      'main.js': `import './parent.js'`,
    },
    steps: editing([{ 'lib.js': `${value('v2')}; import.meta.hot.accept()` }, 2]),
    expected: ['v1', 'v2'],
  },
  {
    name: 'an edit that nothing accepts reloads the page',
    files: { 'lib.js': value('v1'), 'main.js': `import { value } from './lib.js'; report(value)` },
    async steps(app) {
      const tab = await app.open()
      await tab.reports()
      await app.write({ 'lib.js': value('v2') })
      return tab.until(`reports.includes('v2') && reports`)
    },
    expected: ['v2'],
  },
  ...[
    ['CSS', 'sheet.css', { 'sheet.css': 'body { --mark: v1 }' }, { 'sheet.css': 'body { --mark: v2 }' }],
    [
      'a Sass partial',
      'sheet.scss',
      { 'sheet.scss': `@use 'part'; body { --mark: #{part.$mark} }`, '_part.scss': '$mark: v1;' },
      { '_part.scss': '$mark: v2;' },
    ],
  ].map(([kind, sheet, files, edit]) => ({
    name: `an edit to ${kind} restyles the page in place`,
    files: { ...files, 'main.js': `import './${sheet}'; report(style('--mark'))` },
    async steps(app) {
      const tab = await app.open()
      await tab.reports()
      await app.write(edit)
      await tab.until(`style('--mark') === 'v2'`)
      return tab.reports()
    },
    expected: ['v1'],
  })),
  {
    name: 'no update runs a module that never ran',
    files: {
      'lazy.js': accepting(`'lazy v1'`),
      'lib.js': accepting(`'v1'`),
      'main.js': `import './lib.js'; window.load = () => import('./lazy.js')`,
    },
    async steps(app) {
      const tab = await app.open()
      await tab.reports()
      await app.write({ 'lazy.js': accepting(`'lazy v2'`) })
      await app.write({ 'lib.js': accepting(`'v2'`) })
      await tab.reports(2)
      await tab.read(`report('asked'); load()`)
      return tab.reports(4)
    },
    expected: ['v1', 'v2', 'asked', 'lazy v2'],
  },
  {
    name: 'no update runs a module that arrived but was cut off by a throw',
    files: {
      'bad.js': `throw new Error('boom'); export {}`,
      'cut.js': accepting(`'cut v1'`),
      'lazy.js': `import './bad.js'; import './cut.js'`,
      'lib.js': accepting(`'v1'`),
      'main.js': `import './lib.js'; import('./lazy.js').catch(() => report('failed'))`,
    },
    async steps(app) {
      const tab = await app.open()
      await tab.reports(2)
      await app.write({ 'cut.js': accepting(`'cut v2'`) })
      await app.write({ 'lib.js': accepting(`'v2'`) })
      return tab.reports(3)
    },
    expected: ['v1', 'failed', 'v2'],
  },
  {
    name: 'an edit behind a barrel stops at the boundary and keeps other state',
    files: {
      'leaf.js': value('v1'),
      'state.js': `let n = 0; export const next = () => ++n`,
      'barrel.js': `export * from './leaf.js'; export * from './state.js'`,
      'view.js': accepting('value + next()', `import { value, next } from './barrel.js'`),
      'main.js': `import './view.js'`,
    },
    steps: editing([{ 'leaf.js': value('second') }, 2], [{ 'leaf.js': value('third') }, 3]),
    expected: ['v11', 'second2', 'third3'],
  },
  {
    name: 'an edit inside a cycle runs each member once',
    files: {
      'a.js': `import { b } from './b.js'; export const a = () => b(); report('a')`,
      'b.js': `import './a.js'; export const b = () => 'v1'`,
      'view.js': accepting('a()', `import { a } from './a.js'`),
      'main.js': `import './view.js'`,
    },
    steps: editing(
      [{ 'b.js': `import './a.js'; export const b = () => 'v2'` }, 4],
      [{ 'b.js': `import './a.js'; export const b = () => 'v3'` }, 6],
    ),
    expected: ['a', 'v1', 'a', 'v2', 'a', 'v3'],
  },
  {
    name: 'an edit may import a new file, which shares instances and updates in turn',
    files: {
      'state.js': `let n = 0; export const next = () => ++n`,
      'view.js': accepting('next()', `import { next } from './state.js'`),
      'main.js': `import './state.js'; import './view.js'`,
    },
    steps: editing(
      [
        {
          'new.js': `export { next } from './state.js'`,
          'view.js': accepting('next()', `import { next } from './new.js'`),
        },
        2,
      ],
      [{ 'new.js': `export const next = () => 'replaced'` }, 3],
    ),
    expected: [1, 2, 'replaced'],
  },
  {
    name: 'a second tab and a reload get the newest code, and both tabs go on updating',
    files: {
      'leaf.js': value('v1'),
      'view.js': accepting('value', `import { value } from './leaf.js'`),
      'main.js': `import './view.js'`,
    },
    async steps(app) {
      const first = await app.open()
      for (const count of [1, 2, 3]) {
        await first.reports(count)
        await app.write({ 'leaf.js': value(`v${count + 1}`) })
      }
      const updated = await first.reports(4)
      const second = await app.open()
      await first.reload()
      await Promise.all([first.reports(), second.reports()])
      await app.write({ 'leaf.js': value('v5') })
      return { updated, reloaded: await first.reports(2), second: await second.reports(2) }
    },
    expected: { updated: ['v1', 'v2', 'v3', 'v4'], reloaded: ['v4', 'v5'], second: ['v4', 'v5'] },
  },
])

scenario('an edit may import a dependency that is not optimized yet', {
  files: {
    ...dependency('store', { 'index.js': `export const store = {}` }),
    ...dependency('addon', { 'index.js': `export { store as addonStore } from 'store'` }),
    'view.js': accepting(`'v1'`, `import 'store'`),
    'main.js': `import './view.js'`,
  },
  // Whether the optimizer reloads the page before or after the update is a race in Vite.
  async steps(app) {
    const tab = await app.open()
    await tab.reports()
    await app.write({
      'view.js': accepting(
        '{ oneCopy: store === addonStore }',
        `import { store } from 'store'; import { addonStore } from 'addon'`,
      ),
    })
    return [await tab.until('reports.at(-1)?.oneCopy'), await app.visit()]
  },
  expected: [true, [{ oneCopy: true }]],
})

const button = (label) => `
  import { useState } from 'react'
  export function Button() {
    const [clicks, setClicks] = useState<number>(0)
    return <button onClick={() => setClicks(clicks + 1)}>${label} {clicks}</button>
  }`

scenario('React Refresh keeps state through a barrel, and resets it when hooks change', {
  config: `import react from '@vitejs/plugin-react'; export default { plugins: [react()] }`,
  files: {
    'Button.tsx': button('first'),
    'barrel.ts': `export * from './Button'`,
    'App.tsx': `import { Button } from './barrel'; export default function App() { return <Button /> }`,
    'main.tsx': `
      import { createRoot } from 'react-dom/client'
      import App from './App'
      createRoot(document.getElementById('root')!).render(<App />)`,
  },
  async steps(app) {
    const tab = await app.open()
    const label = (start) => tab.until(`document.body.innerText.startsWith('${start}') && document.body.innerText`)
    await tab.page.click('button')
    const labels = [await label('first 1')]
    await tab.read(`report('same page')`)
    await app.write({ 'Button.tsx': button('second') })
    labels.push(await label('second'))
    await app.write({ 'Button.tsx': button('third').replace('return', 'useState(1); return') })
    return [...labels, await label('third'), ...(await tab.read('reports'))]
  },
  expected: ['first 1', 'second 1', 'third 0', 'same page'],
})

scenario('hotUpdate and handleHotUpdate get the true modules and server', {
  config: `
    const urls = (modules) => [...modules].map((module) => module.url)
    const describe = async (hook, { file, modules, server, read }) => note({
      hook,
      file,
      modules: urls(modules),
      importers: urls(modules[0].importers),
      known: urls(server.moduleGraph.getModulesByFile(file)),
      text: await read(),
    })
    export default {
      plugins: [
        { name: 'new', hotUpdate(update) { if (this.environment.name === 'client') return describe('hotUpdate', update) } },
        {
          name: 'old',
          async handleHotUpdate(update) {
            await describe('handleHotUpdate', update)
            update.server.ws.send('swallowed', update.modules.length)
            return []
          },
        },
      ],
    }`,
  files: {
    'leaf.js': value('v1'),
    'view.js': accepting('value', `import { value } from './leaf.js'; import.meta.hot.on('swallowed', report)`),
    'main.js': `import './view.js'`,
  },
  async steps(app) {
    const page = await editing([{ 'leaf.js': value('v2') }, 2])(app)
    await until('both hooks', () => app.server.notes.length >= 2)
    return { page, calls: app.server.notes }
  },
  expected: {
    page: ['v1', 1],
    calls: ['hotUpdate', 'handleHotUpdate'].map((hook) => ({
      hook,
      file: '/leaf.js',
      modules: ['/leaf.js'],
      importers: ['/view.js'],
      known: ['/leaf.js'],
      text: value('v2'),
    })),
  },
})

scenario('an update does not wait for a block of the saved file that the page keeps', {
  lane: 'hooks',
  config: `let loads = 0, release
    const released = new Promise((done) => (release = () => done('export {}')))
    export default { plugins: [{
      name: 'blocks',
      load: (id) => id.endsWith('?block') ? (loads++ === 0 ? 'export {}' : released) : null,
      configureServer: ({ ws }) => ws.on('shown', release),
      handleHotUpdate: ({ modules }) => modules.filter(({ id }) => !id.endsWith('?block')),
    }] }`,
  files: { 'lib.js': accepting(`'v1'`, `import './lib.js?block'`), 'main.js': `import './lib.js'` },
  steps: editing([{ 'lib.js': accepting(`'v2'`, `import './lib.js?block'; import.meta.hot.send('shown')`) }, 2]),
  expected: ['v1', 'v2'],
})
