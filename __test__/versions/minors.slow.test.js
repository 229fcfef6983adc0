// The oldest and the newest patch of every minor of Vite from 6.0 on.
import { readFileSync } from 'node:fs'
import { beforeAll, describe, expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { installed, withInstall } from '../harness/packages.js'
import { dependency } from '../harness/project.js'
import { testGenerated } from '../native-lane/rig/generated.js'
import { minorOf } from '../native-lane/rig/observe.js'

const { dependencies } = JSON.parse(readFileSync(new URL('minors/package.json', import.meta.url), 'utf8'))
const VERSIONS = Object.keys(dependencies).map((name) => name.replace('vite-', ''))

beforeAll(() => void installed('versions/minors'), withInstall())

const word = (text) => `export const word: string = '${text}'`

const CONFIG = `export default {
  server: { fs: { deny: ['**/denied.*'] } },
  optimizeDeps: { include: ['flagged'] },
  plugins: [
    { name: 'server', configureServer: (server) => void server.middlewares.use('/server', async (_, response) =>
      response.end((await server.ssrLoadModule('/word.ts')).word)) },
  ],
}`

const FILES = {
  ...dependency(
    'flagged',
    { 'index.js': `exports.__esModule = true; exports.default = 'inner'` },
    { type: 'commonjs' },
  ),
  // Releases differ in how a module that is neither kind to Node gets a CommonJS dependency.
  'app/package.json': '{}',
  'app/interop.js': `export { default as flagged } from 'flagged'
    export const lazy = typeof (await import('flagged')).default`,
  'denied.txt': 'secret',
  'word.ts': word('one'),
  'data.json': '{ "name": "json" }',
  '_mark.scss': '$word: styled;',
  'sheet.module.scss': `@use 'mark'; .it { --mark: #{mark.$word} }`,
  'main.js': `import { word } from './word'; import { name } from './data.json'; import sheet from './sheet.module.scss'
    import { flagged, lazy } from './app/interop.js'
    document.body.className = sheet.it
    report([word, name, style('--mark'), flagged, lazy, await (await fetch('/server')).text()])
    import.meta.hot.accept()`,
}

const CACHED = ['/word.ts', '/data.json', '/sheet.module.scss', 'ssr:/word.ts']

describe.for(VERSIONS)('Vite %s', (version) => {
  const lazy = ['8.0.0', '8.0.16', '8.1.0'].includes(version) ? 'object' : 'string'
  scenario('a first load, a restart from the cache and an update, all on the fast path', {
    manual: true,
    config: CONFIG,
    files: FILES,
    async steps(app) {
      app.project.viteFolder = minorOf(version)
      const { reports, server: cold } = await app.run()
      expect(cold.output).toContain(`VITE v${version} `)
      await app.start()
      const tab = await app.open()
      await tab.reports()
      await app.write({ 'word.ts': word('two') })
      reports.push(...(await tab.reports(2)))
      const denied = await fetch(app.url('denied.txt?import&raw'), { headers: { origin: app.origin } })
      const text = await denied.text()
      const warm = await app.stop()
      if (!app.hasPreheat) return reports
      expect([denied.status, text.includes('secret')]).toEqual([403, false])
      // The addon does not print Vite 6's form for a module runner.
      expect([cold.failedProbes, cold.complaints]).toEqual([version.startsWith('6.') ? ['runnerForm'] : [], []])
      expect(warm.outcomes).toMatchObject(Object.fromEntries(CACHED.map((url) => [url, 'hit'])))
      return reports
    },
    expected: ['one', 'one', 'two'].map((text) => [text, 'json', 'styled', 'inner', lazy, text]),
  })

  testGenerated(version, 1, 3, 60)
})

describe.for([
  ['6.2.7', ['filtered']],
  ['6.3.0', []],
])('Vite %s', ([version, expected]) => {
  scenario("a hook's filter counts only if it does to Vite", {
    manual: true,
    lane: expected.length > 0 ? 'hooks' : 'native',
    config: `export default { plugins: [{ name: 'filtered', transform: { filter: { id: /none/ },
      handler: (code) => code.replace('report([])', 'report(["filtered"])') } }] }`,
    files: { 'main.js': `import './a.js'`, 'a.js': 'report([]); export {}' },
    async steps(app) {
      app.project.viteFolder = minorOf(version)
      return (await app.run()).reports[0]
    },
    expected,
  })
})
