import { expect, test } from 'vitest'
import { expectNoFalseAlarm, expectStaleScriptsFound } from '../fixtures/verified-apps.js'
import { projectWithCommand } from '../harness/command.js'
import { dependency } from '../harness/project.js'

test('passes an app whose modules differ only in form', () => {
  const project = projectWithCommand({
    config: `import react from '@vitejs/plugin-react'; export default { plugins: [react()], optimizeDeps: { exclude: ['loose'] } }`,
    files: {
      ...dependency('legacy', { 'index.js': 'exports.named = 1' }, { type: 'commonjs' }),
      'App.tsx': `import { useState } from 'react'; export const App = () => <>{useState(process.env.NODE_ENV)[0]}</>`,
      'interop.js': `import all, * as space from 'legacy'; export { named, default } from 'legacy'; export const later = () => [all, space, import('legacy')]`,
      ...dependency('loose', { 'index.js': 'export {}' }),
      'data.json': '{ "a": 1 }',
      'sheet.module.scss': '.a { .b { color: red } }',
      'lazy.ts': 'export enum Kind { A }',
      'main.ts': `import 'loose'; import './App'; import './interop'; import './data.json'; import './sheet.module.scss'; import('./lazy'); report(import.meta.env.MODE)`,
    },
  })
  for (const cache of ['cold', 'warm']) {
    expect(project.run(['verify']), cache).toMatchObject({
      status: 0,
      output: expect.stringMatching(/All 8 modules are the same/),
    })
  }
})

test('names the module and the plugin when a plugin in `trust` is not pure', () => {
  const project = projectWithCommand({
    config: `
      import { readFileSync } from 'node:fs'
      const transform = (code, id) => (id.endsWith('/banner.js') ? code.replace('BANNER', readFileSync('banner.txt', 'utf8')) : null)
      export default { plugins: [{ name: 'banner', transform }] }`,
    options: { trust: ['banner'] },
    files: { 'banner.txt': 'old', 'banner.js': `export default 'BANNER'`, 'main.js': `import('./banner.js')` },
  })
  expect(project.run(['verify']).status).toBe(0)
  project.write({ 'banner.txt': 'new' })
  const { status, output } = project.run(['verify'])
  expect(status).toBe(1)
  expect(output).toMatch(
    /^\/banner\.js\n {2}touched by: banner \(in `trust`\)\n {2}Vite: +.*'new'\n {2}Preheat: .*'old'/m,
  )
  expect(output).toContain('1 of 2 modules differ')
})

test('passes what compilers print differently', () => expectNoFalseAlarm())

test('finds a difference in each thing whose form it overlooks', () => expectStaleScriptsFound())

test('leaves out a module that differs between two runs of plain Vite', () => {
  const project = projectWithCommand({
    config: `export default { plugins: [{ name: 'stamp', transform: (code) => code.replace('STAMP', process.hrtime.bigint()) }] }`,
    files: { 'stamp.js': `export default 'STAMP'`, 'main.js': `import './stamp.js'` },
  })
  expect(project.run(['verify'])).toEqual({
    status: 0,
    output: expect.stringMatching(/^Not compared, .*: \/stamp\.js\nAll 1 modules are the same/),
  })
})

test('compares a module that a plugin makes of all others only once those are loaded', () => {
  const project = projectWithCommand({
    config: `
      const seen = new Set()
      const transform = async function (_, id) {
        if (!id.endsWith('/late.js')) return
        // So on one side it is seen before the collection is made, and on the other after.
        const isPlain = process.argv.includes('vite')
        if (isPlain) await new Promise((done) => setTimeout(done, 400))
        seen.add('late')
        const { moduleGraph } = this.environment
        const collection = moduleGraph.getModuleById('collection')
        if (isPlain) moduleGraph.invalidateModule(collection)
      }
      const load = async (id) => {
        if (id !== 'collection') return
        await new Promise((done) => setTimeout(done, 200))
        return 'export default ' + JSON.stringify([...seen])
      }
      export default { plugins: [{ name: 'collect', resolveId: (id) => (id === 'collection' ? id : null), load, transform }] }`,
    files: { 'late.js': 'export {}', 'main.js': `import 'collection'; import './late.js'` },
  })
  expect(project.run(['verify'])).toEqual({ status: 0, output: 'All 3 modules are the same as in plain Vite.\n' })
})

test.for([
  ['throws', `throw new Error('no licence')`, /through plain Vite failed: no licence/],
  ['exits', `console.error('out of luck'); process.exit(7)`, /failed: its process exited with code 7[^]*out of luck/],
  ['never answers', 'await new Promise(() => {})', /failed: it waits for something that never comes/],
])('gives the cause when a plugin %s', ([, code, cause]) => {
  const project = projectWithCommand({
    config: `export default { plugins: [{ name: 'broken', async config() { ${code} } }] }`,
    files: { 'main.js': 'export {}' },
  })
  expect(project.run(['verify'])).toEqual({ status: 1, output: expect.stringMatching(cause) })
})

test.for([
  [['verify'], { E2E_PLUGIN: '' }, /add preheat\(\) to the plugins/],
  [['verify', 'absent.html'], {}, /absent\.html does not exist/],
  [['verify', '--page'], { CHROME_PATH: 'absent' }, /CHROME_PATH is absent, which is no program/],
  [['verify', '--page', '--build'], {}, /not both/],
  [['verify', '--page', 'a', 'b'], {}, /takes one path/],
  [['verify', '--page', 'http://localhost/'], {}, /takes a path in the app/],
  [['verify', '--build', 'main.js'], {}, /takes no entry/],
  [['verify', '--build'], { E2E_PLUGIN: '' }, /add preheat\(\) to the plugins/],
  [['warm'], { PREHEAT: '0' }, /steps aside/],
  [['wram'], {}, /no command "wram"/],
  [['warm', '--fast'], {}, /--fast/],
  [['cache', 'export'], {}, /takes one file/],
])('%j is wrong usage, with a remedy', ([args, env, message]) => {
  const project = projectWithCommand({ files: { 'main.js': 'export {}' } })
  expect(project.run(args, env)).toMatchObject({ status: 2, output: expect.stringMatching(message) })
})
