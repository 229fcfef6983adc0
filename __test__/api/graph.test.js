import { execFileSync } from 'node:child_process'
import { renameSync } from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { ModuleGraph } from '../../dist/api.js'
import { until } from '../harness/until.js'
import { folderWith, numbered } from './folder.js'

async function crawled(files, options) {
  const folder = folderWith(files)
  const graph = await ModuleGraph.crawl({ root: folder.root, entries: [Object.keys(files)[0]], ...options })
  onTestFinished(() => graph.close())
  return { ...folder, graph }
}

const APP = {
  'main.ts': `import './b'; import './a'; import './a.js'; import type { T } from './types'; import('./lazy')`,
  'a.ts': `export * from './shared'`,
  'b.ts': `import './a'`,
  'shared.ts': 'export const shared = 1',
  'lazy.ts': `import './shared'; import('./main')`,
  'types.ts': 'export type T = 1',
}

test('answers with absolute paths, for absolute and relative ones', async () => {
  const { graph, at, names } = await crawled(APP)
  expect(graph.modules()).toEqual(['a.ts', 'b.ts', 'lazy.ts', 'main.ts', 'shared.ts'].map(at))
  expect(names(graph.imports('main.ts'))).toEqual(['b.ts', 'a.ts', 'lazy.ts'])
  expect(names(graph.importers(at('shared.ts')))).toEqual(['a.ts', 'lazy.ts'])
  expect(names(graph.affected(['./b.ts', 'absent.ts']))).toEqual(['b.ts', 'lazy.ts', 'main.ts'])
  expect(names(graph.why('shared.ts'))).toEqual(['main.ts', 'a.ts', 'shared.ts'])
  expect([graph.why('types.ts'), graph.imports('types.ts'), graph.cycles(), graph.diagnostics()]).toEqual([
    [],
    [],
    [],
    [],
  ])
  graph.close()
  expect(() => graph.modules()).toThrow('graph.modules(): the graph is closed')
})

test('each cycle is a real loop', async () => {
  const { graph, names } = await crawled({
    'main.js': `import './z'; import './self'`,
    'z.js': `import './y'`,
    'y.js': `import './x'`,
    'x.js': `require('./z')`,
    'self.js': `import './self'`,
  })
  expect(graph.cycles().map(names)).toEqual([['self.js'], ['x.js', 'z.js', 'y.js']])
})

test.for([
  [
    'tsconfig paths, aliases, subpath imports and the root',
    {
      'main.ts': `import '@/a'; import '~/b'; import '#c'; import '/src/d.js'; import './src'`,
      'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
      'package.json': '{ "imports": { "#c": { "node": "./no.js", "browser": "./src/c.js" } } }',
      ...numbered(5, (index) => [`src/${['a.ts', 'b.tsx', 'c.js', 'd.js', 'index.ts'][index]}`, '']),
    },
    ['src/a.ts', 'src/b.tsx', 'src/c.js', 'src/d.js', 'src/index.ts'],
  ],
  [
    'a workspace package, and no installed one',
    {
      'main.js': `import 'own'; import 'installed'; import 'fs'; import 'node:test'; import 'virtual:a'`,
      '../own/index.js': '',
      'node_modules/own': { target: '../own' },
      'node_modules/installed/index.js': `import './other.js'`,
    },
    ['../own/index.js'],
  ],
  [
    'a page, its sheets and their assets',
    {
      'index.html': `<link rel="stylesheet" href="a.scss"><script src="/lib.js"></script><script type="module">import t from './t.txt?raw'</script>`,
      'public/lib.js': '',
      'a.scss': `@use 'sass:math'; @use 'theme'; a { background: url(./b.png?v=1) }`,
      'theme.js': '',
      '_theme.scss': '',
      'b.png': Buffer.from([0xff]),
      't.txt': '',
    },
    ['_theme.scss', 'a.scss', 'b.png', 't.txt'],
  ],
  [
    'what only a template uses, and JSX in a .js file',
    {
      'App.vue': `<script setup lang="ts">import B from './B.js'; import type { T } from './types'</script><template><B /></template>`,
      'B.js': `import data from './data.json'; export default () => <b>{data}</b>`,
      'data.json': '1',
      'types.ts': '',
    },
    ['B.js', 'data.json'],
  ],
])('follows %s', async ([, files, expected]) => {
  const { graph, names } = await crawled(files, { alias: { '~': './src' } })
  expect(names(graph.modules()).filter((name) => name !== Object.keys(files)[0])).toEqual(expected)
  expect(graph.diagnostics()).toEqual([])
})

test('knows a file behind a link by its real path', async () => {
  const { root, at } = folderWith({ 'main.js': `import './a'`, 'a.js': '', '../link': { target: '.' } })
  const graph = await ModuleGraph.crawl({ root: `${root}/../link`, entries: ['main.js'] })
  expect(graph.importers(at('../link/a.js'))).toEqual([at('main.js')])
})

test('a broken file and a lost import are diagnostics', async () => {
  const { graph, at, names } = await crawled({
    'main.js': `import './broken.vue'\nimport './lost'\nimport './fine'`,
    'broken.vue': `<template />\n<script>let a = ;</script>`,
    'fine.js': '',
  })
  expect(names(graph.modules())).toEqual(['broken.vue', 'fine.js', 'main.js'])
  expect(graph.diagnostics()).toEqual([
    { severity: 'error', message: 'Unexpected token', file: at('broken.vue'), line: 2, column: 17 },
    { severity: 'warning', message: 'Cannot find ./lost', file: at('main.js'), line: 2, column: 8 },
  ])
})

test('a long crawl reports progress, and can be aborted', async () => {
  const files = numbered(3000, (index) => [`${index}.js`, `import './${(index + 1) % 3000}.js'`])
  const steps = []
  const { graph, root } = await crawled(files, { onProgress: (progress) => steps.push(progress) })
  expect(steps.at(-1)).toEqual({ done: 3000, total: 3000 })
  expect([graph.why('2999.js').length, graph.cycles()[0].length]).toEqual([3000, 3000])
  const controller = new AbortController()
  const crawl = ModuleGraph.crawl({ root, entries: ['0.js'], signal: controller.signal })
  controller.abort()
  await expect(crawl).rejects.toMatchObject({ name: 'AbortError' })
})

describe('watch', () => {
  /** `step` makes a change, and waits until the listener has heard of all that is expected, and of nothing else. */
  function watching({ graph, names }) {
    const heard = []
    graph.watch((change) => heard.push(change))
    const all = (field) => [...new Set(names(heard.flatMap((change) => change[field])))].toSorted()
    return async (change, changed, affected) => {
      heard.length = 0
      change()
      await until(
        'the change',
        () => all('changed').length >= changed.length && all('affected').length >= affected.length,
      )
      expect({ changed: all('changed'), affected: all('affected') }).toEqual({ changed, affected })
    }
  }

  test('reports changed and affected files, and keeps the graph true', async () => {
    const app = await crawled({ ...APP, 'lazy.ts': '' })
    const { graph, write, names, at } = app
    write({ 'lazy.ts': '// since the crawl' })
    const step = watching(app)
    await step(() => {}, ['lazy.ts'], ['lazy.ts', 'main.ts'])
    await step(() => write({ 'types.ts': '', 'b.ts': `import './new/c'` }), ['b.ts'], ['b.ts', 'main.ts'])
    await step(() => write({ 'new/c.ts': '' }), ['new/c.ts'], ['b.ts', 'main.ts', 'new/c.ts'])
    expect(names(graph.why('new/c.ts'))).toEqual(['main.ts', 'b.ts', 'new/c.ts'])
    for (const broken of ['let = ;', 'let = = ;'])
      await step(() => write({ 'b.ts': broken }), ['b.ts'], ['b.ts', 'main.ts'])
    expect(names(graph.imports('b.ts'))).toEqual(['new/c.ts'])
    await step(() => write({ new: null }), ['new/c.ts'], ['b.ts', 'main.ts'])
    const saveByRename = () => (write({ draft: 'export {}' }), renameSync(at('draft'), at('shared.ts')))
    await step(saveByRename, ['shared.ts'], ['a.ts', 'main.ts', 'shared.ts'])
  })

  test('sees a tsconfig, and a file outside the root', async () => {
    const paths = (target) => JSON.stringify({ compilerOptions: { paths: { lib: [target] } } })
    const app = await crawled({
      'main.ts': `import 'lib'`,
      'tsconfig.json': paths('./a.ts'),
      'a.ts': '',
      '../lib/b.ts': '',
    })
    const step = watching(app)
    await step(() => app.write({ 'tsconfig.json': paths('../lib/b.ts') }), [], ['main.ts'])
    await step(() => app.write({ '../lib/b.ts': '1' }), ['../lib/b.ts'], ['../lib/b.ts', 'main.ts'])
  })

  test.for(['stop()', 'graph.close()'])('keeps the process alive until %s', (end) => {
    const script = `import { writeFileSync } from 'node:fs'
      const { ModuleGraph } = await import(${JSON.stringify(new URL('../../dist/api.js', import.meta.url).href)})
      const graph = await ModuleGraph.crawl({ entries: ['main.ts'] })
      const stop = graph.watch(({ changed }) => { console.log(changed.length); ${end} })
      setTimeout(() => writeFileSync('a.ts', '1'), 100).unref()`
    const options = { cwd: folderWith(APP).root, encoding: 'utf8', timeout: 30_000 }
    expect(execFileSync(process.execPath, ['--input-type=module', '-e', script], options)).toBe('1\n')
  })
})
