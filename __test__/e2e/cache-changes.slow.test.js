import { readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { describe, expect } from 'vitest'
import { THROWER } from '../fixtures/thrower.js'
import { scenario } from '../harness/compare.js'
import { dependency } from '../harness/project.js'
import { sourceOf } from '../harness/stack.js'
import { until } from '../harness/until.js'

const LONG_AGO = new Date('2020-01-01')
const word = (text) => `export default '${text}'`
const relay = (specifier) => `export { default } from '${specifier}'`
const styled = (sheet) => `import './${sheet}'; export default style('--mark')`
const lockfile = (version) => ({ 'node_modules/.package-lock.json': JSON.stringify({ version }) })

const replacing = (text) =>
  `({ name: 'replace', transform: (code, id) => id.endsWith('/subject.ts') ? code.replace('WORD', ${text}) : undefined })`
const pluginPackage = (text) => dependency('replacer', { 'index.js': `export default ${replacing(`'${text}'`)}` })
const withReact = (text, version) =>
  dependency('widget', { 'index.js': `export { useState } from 'react'; export const text = '${text}'` }, { version })
const usesWidget = `import { useState } from 'react'; import * as widget from 'widget'; export default [widget.text, widget.useState === useState]`

// The page shows the default export of subject.ts: `before` at first, and `after` once `change` is made.
//   running  what it shows until the next restart, where Vite does not notice the change
//   misses   modules that the change must compile again
//   hits     modules that it must not, besides untouched.ts
const rows = [
  {
    name: 'other content with the same size and mtime',
    files: { 'subject.ts': word('old') },
    prepare: (root) => utimesSync(join(root, 'subject.ts'), LONG_AGO, LONG_AGO),
    change(root) {
      writeFileSync(join(root, 'subject.ts'), word('new'), { flag: 'r+' })
      utimesSync(join(root, 'subject.ts'), LONG_AGO, LONG_AGO)
    },
    misses: ['/subject.ts'],
  },
  {
    name: 'new mtimes and the same content',
    files: { 'subject.ts': styled('sheet.scss'), 'sheet.scss': `@use 'part';`, '_part.scss': 'body { --mark: old }' },
    change(root) {
      for (const name of readdirSync(root).filter((entry) => entry !== 'node_modules')) {
        writeFileSync(join(root, name), readFileSync(join(root, name)), { flag: 'r+' })
      }
    },
    after: 'old',
    hits: ['/subject.ts', '/sheet.scss'],
  },
  {
    name: 'a define value',
    config: `export default { define: { __WORD__: '"old"' } }`,
    files: { 'subject.ts': 'export default __WORD__' },
    change: { 'settings.js': `export default { define: { __WORD__: '"new"' } }` },
  },
  {
    name: 'an env value',
    files: { '.env': 'VITE_WORD=old', 'subject.ts': 'export default import.meta.env.VITE_WORD' },
    change: { '.env': 'VITE_WORD=new' },
  },
  {
    name: "a trusted plugin's option, in a file that the config imports",
    lane: 'hooks',
    config: `import text from './option.js'; export default { plugins: [${replacing('text')}] }`,
    options: { trust: ['replace'] },
    files: { 'option.js': word('old'), 'subject.ts': word('WORD') },
    change: { 'option.js': word('new') },
  },
  {
    name: 'a Sass option, in a file that the config imports',
    config: `import text from './option.js'; export default { css: { preprocessorOptions: { scss: { additionalData: (code) => '$mark: ' + text + ';' + code } } } }`,
    files: { 'option.js': word('old'), 'subject.ts': styled('sheet.scss'), 'sheet.scss': 'body { --mark: #{$mark} }' },
    change: { 'option.js': word('new') },
  },
  {
    name: 'an alias that a url() goes through',
    config: `import theme from './option.js'; export default { resolve: { alias: { '@theme': process.cwd() + '/' + theme } } }`,
    files: {
      'option.js': word('old'),
      'old/a.png': '',
      'new/a.png': '',
      'subject.ts': styled('sheet.css'),
      'sheet.css': 'body { --mark: url(@theme/a.png) }',
    },
    change: { 'option.js': word('new') },
    before: 'url(/old/a.png)',
    after: 'url(/new/a.png)',
  },
  {
    name: 'a Sass option, for a partial that plain CSS imports',
    config: `import text from './option.js'; export default { css: { preprocessorOptions: { scss: { additionalData: '$mark: ' + text + ';' } } } }`,
    files: {
      'option.js': word('old'),
      'subject.ts': styled('sheet.css'),
      'sheet.css': `@import './part.scss';`,
      'part.scss': 'body { --mark: #{$mark} }',
    },
    change: { 'option.js': word('new') },
  },
  {
    name: 'a postcss.config.js that appears',
    files: { 'subject.ts': styled('sheet.css'), 'sheet.css': 'body { --mark: old }' },
    change: {
      'postcss.config.js': `export default { plugins: [{ postcssPlugin: 'renew', Declaration(rule) { rule.value = 'new' } }] }`,
    },
    running: 'old',
  },
  {
    name: 'a nested tsconfig.json that appears',
    files: {
      'subject.ts': relay('./nested/fields'),
      'nested/fields.ts': `class A { field?: string }; export default 'field' in new A() ? 'new' : 'old'`,
    },
    change: { 'nested/tsconfig.json': '{ "compilerOptions": { "useDefineForClassFields": true } }' },
    misses: ['/nested/fields.ts'],
  },
  {
    name: 'a Sass partial two levels down',
    files: {
      'subject.ts': styled('sheet.scss'),
      'sheet.scss': `@use 'middle'; body { --mark: #{middle.$mark} }`,
      '_middle.scss': `@use 'deep/bottom'; $mark: bottom.$mark;`,
      'deep/_bottom.scss': '$mark: old;',
    },
    change: { 'deep/_bottom.scss': '$mark: new;' },
    misses: ['/sheet.scss'],
    hits: ['/subject.ts'],
  },
  {
    name: 'a Sass partial that appears and wins',
    files: { 'subject.ts': styled('sheet.scss'), 'sheet.scss': `@use 'theme';`, 'theme.css': 'body { --mark: old }' },
    change: { 'theme.scss': 'body { --mark: new }' },
    running: 'old',
    misses: ['/sheet.scss'],
  },
  {
    name: 'a file that appears and wins resolution',
    files: { 'subject.ts': relay('./b'), 'b.tsx': word('old') },
    change: { 'b.ts': word('new') },
    running: 'old',
    hits: ['/subject.ts'],
  },
  {
    name: 'files that a glob matches, added and removed',
    lane: 'hooks',
    files: {
      'subject.ts': `export default Object.values(import.meta.glob('./pages/*.ts', { eager: true, import: 'default' }))`,
      'pages/a.ts': word('a'),
      'pages/b.ts': word('b'),
    },
    change: { 'pages/a.ts': null, 'pages/c.ts': word('c') },
    before: ['a', 'b'],
    after: ['b', 'c'],
    hits: ['/pages/b.ts'],
  },
  {
    name: 'a new class that a PostCSS plugin finds in a source file',
    files: {
      'postcss.config.js': `
        import { readFileSync } from 'node:fs'
        const file = process.cwd() + '/subject.ts'
        export default { plugins: [{ postcssPlugin: 'scan', Once(sheet, { result }) {
          result.messages.push({ type: 'dependency', plugin: 'scan', file })
          for (const [name, mark] of readFileSync(file, 'utf8').matchAll(/mark-(\\w+)/g)) sheet.append('.' + name + ' { --mark: ' + mark + ' }')
        } }] }`,
      'sheet.css': 'body { margin: 0 }',
      'subject.ts': `document.body.className = 'mark-old'; ${styled('sheet.css')}`,
    },
    change: { 'subject.ts': `document.body.className = 'mark-new'; ${styled('sheet.css')}` },
  },
  {
    name: 'an upgraded dependency',
    files: { ...withReact('old', '1.0.0'), 'subject.ts': usesWidget },
    change: { ...withReact('new', '2.0.0'), ...lockfile(2) },
    before: ['old', true],
    running: ['old', true],
    after: ['new', true],
  },
  {
    name: 'a dependency patched in place',
    files: { ...withReact('old', '1.0.0'), 'subject.ts': usesWidget },
    change: { ...withReact('new', '1.0.0'), 'patches/widget.patch': 'old to new' },
    before: ['old', true],
    running: ['old', true],
    after: ['new', true],
  },
  {
    name: 'a trusted plugin patched in place',
    lane: 'hooks',
    config: `import plugin from 'replacer'; export default { plugins: [plugin] }`,
    options: { trust: ['replace'] },
    files: { ...pluginPackage('old'), 'subject.ts': word('WORD') },
    change: pluginPackage('new'),
    running: 'old',
  },
  {
    name: 'a file that a plugin reads and tells nobody about',
    lane: 'hooks',
    config: `import { readFileSync } from 'node:fs'; export default { plugins: [${replacing(`readFileSync('word.txt', 'utf8')`)}] }`,
    files: { 'word.txt': 'old', 'subject.ts': word('WORD') },
    change: { 'word.txt': 'new' },
    running: 'old',
  },
  {
    name: 'a module whose state a plugin collects and serves',
    lane: 'hooks',
    config: `
      const words = new Map()
      export default { plugins: [{
        name: 'collect',
        transform(code, id) { if (id.includes('/words/')) words.set(id, /default .(\\w+)/.exec(code)[1]) },
        configureServer(server) { server.middlewares.use('/collected', (_request, response) => response.end([...words.values()].sort().join())) },
      }] }`,
    files: {
      'words/a.ts': word('kept'),
      'words/b.ts': word('old'),
      'subject.ts': `import './words/a'; import './words/b'; export default await (await fetch('/collected')).text()`,
    },
    change: { 'words/b.ts': word('new') },
    before: 'kept,old',
    after: 'kept,new',
    hits: ['/words/a.ts'],
  },
  {
    name: 'a file that both the client and SSR load',
    config: `
      export default { plugins: [{ name: 'render', configureServer(server) {
        server.middlewares.use('/render', async (_request, response) => response.end((await server.ssrLoadModule('/both.ts')).default))
      } }] }`,
    files: {
      'both.ts': `export default 'old ' + (import.meta.env.SSR ? 'server' : 'client')`,
      'subject.ts': `import client from './both'; export default [client, await (await fetch('/render')).text()]`,
    },
    change: { 'both.ts': `export default 'new ' + (import.meta.env.SSR ? 'server' : 'client')` },
    before: ['old client', 'old server'],
    after: ['new client', 'new server'],
  },
  {
    name: 'an edit above a cached module that throws',
    files: {
      'thrower.ts': THROWER,
      'above.ts': 'export {}',
      'subject.ts': `import './above'; import { fail } from './thrower'; export default (() => { try { fail('boom') } catch (error) { return error.stack } })()`,
    },
    change: { 'above.ts': `${'Math.random()\n'.repeat(20)}export {}` },
    read: sourceOf,
    before: 'thrower.ts:7',
    after: 'thrower.ts:7',
    hits: ['/thrower.ts'],
  },
]

const frame = {
  'untouched.ts': `export const untouched: boolean = true`,
  'beacon.ts': word('dark'),
  'main.ts': `import './untouched'; import beacon from './beacon'; import subject from './subject'; report(subject, beacon)`,
}

async function look(app, { read = (value) => value }) {
  const [value, beacon] = await app.visit(2)
  return { value: await read(value), beacon }
}

async function makeChange(app, { change }) {
  if (typeof change === 'function') change(app.project.root)
  else await app.write(change)
}

async function begin(app, row) {
  row.prepare?.(app.project.root)
  await app.start()
  return (await look(app, row)).value
}

async function restart(app, row, misses = []) {
  await app.stop()
  await app.start()
  const { value } = await look(app, row)
  const { outcomes } = await app.stop()
  const wanted = [
    ...['/untouched.ts', ...(row.hits ?? [])].map((url) => [url, 'hit']),
    ...misses.map((url) => [url, 'miss']),
  ]
  if (app.hasPreheat) expect(outcomes).toMatchObject(Object.fromEntries(wanted))
  return value
}

for (const row of rows) {
  const { before = 'old', after = 'new', running = after } = row
  const setup = {
    files: { ...frame, ...row.files },
    config: row.config,
    options: row.options,
    lane: row.lane,
    manual: true,
  }

  describe(row.name, () => {
    scenario('while the server is stopped', {
      ...setup,
      async steps(app) {
        const first = await begin(app, row)
        await app.stop()
        await makeChange(app, row)
        return [first, await restart(app, row, row.misses)]
      },
      expected: [before, after],
    })

    scenario('while the server runs', {
      ...setup,
      async steps(app) {
        const first = await begin(app, row)
        await makeChange(app, row)
        // The beacon is written last: a page that shows it comes from a server that has seen the change.
        await app.write({ 'beacon.ts': word('lit') })
        const { value } = await until(`the page to show ${running}`, async () => {
          const page = await look(app, row)
          return isDeepStrictEqual(page, { value: running, beacon: 'lit' }) && page
        })
        return [first, value, await restart(app, row)]
      },
      expected: [before, running, after],
    })
  })
}

scenario('warnings show again when their modules come from the cache', {
  lane: 'vite',
  files: {
    'sheet.scss': `@warn 'mind the gap'; body { margin: 0 }`,
    'computed.ts': `export const load = (url: string) => import(url)`,
    'main.ts': `import './sheet.scss'; import './computed'; report('ready')`,
  },
  manual: true,
  async steps(app) {
    const servers = [(await app.run()).server, (await app.run()).server]
    if (app.hasPreheat) expect(servers[1].outcomes).toMatchObject({ '/sheet.scss': 'hit' })
    return servers.map(({ log }) => [log.includes('mind the gap'), log.includes('cannot be analyzed by Vite')])
  },
  expected: [
    [true, true],
    [true, true],
  ],
})

for (const when of ['is stopped', 'runs']) {
  scenario(`a syntax error that is mended while the server ${when} leaves no trace`, {
    files: { ...frame, 'subject.ts': 'export default =' },
    ownUrl: ['subject.ts'],
    async steps(app) {
      const tab = await app.open()
      await tab.overlay()
      if (when === 'is stopped') await app.stop()
      await app.write({ 'subject.ts': word('mended') })
      if (when === 'runs') await until('the mended page', async () => (await tab.reload()).read('reports.length'))
      const value = await restart(app, {})
      return { value, errors: app.server.log.match(/error/gi) }
    },
    expected: { value: 'mended', errors: null },
  })
}
