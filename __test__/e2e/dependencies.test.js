import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { dependency } from '../harness/project.js'
import { until } from '../harness/until.js'

const named = (...names) =>
  Object.assign({}, ...names.map((name) => dependency(name, { 'index.js': `export default '${name}'` })))

scenario('the scan finds the dependencies behind relative, aliased, dynamic and glob imports', {
  config: `export default { resolve: { alias: { '@': process.cwd() + '/src' } } }`,
  files: {
    ...named('deep', 'lazy', 'globbed', 'behind-glob', 'unused'),
    'src/deep/leaf.ts': `export { default } from 'deep'`,
    'src/branch.ts': `import type {} from 'unused'; export { default } from './deep/leaf'; export const later = () => import('./lazy')`,
    'src/lazy.ts': `import 'lazy'; import './glob'`,
    'src/glob.ts': `import value from './branch'; import 'globbed'; export default [value, import.meta.glob('./pages/*.ts')]`,
    'src/pages/one.ts': `import 'behind-glob'`,
    'main.ts': `import value from '@/branch'; report(value)`,
  },
  async steps(app) {
    const reports = await app.visit()
    const { optimized } = JSON.parse(readFileSync(join(app.project.root, 'node_modules/.vite/deps/_metadata.json')))
    return [reports, Object.keys(optimized).toSorted()]
  },
  expected: [['deep'], ['behind-glob', 'deep', 'globbed', 'lazy']],
})

scenario('the sheets of a dependency that stays native take one request each, and keep their order', {
  files: {
    ...dependency('kit', {
      'index.js': `import './first.css'; import './second.css'; export default eval('1')`,
      'first.css': 'body { --mark: first }',
      'second.css': 'body { --mark: second }',
    }),
    'main.js': `import 'kit'; import 'kit/first.css'; report(style('--mark'))`,
  },
  ownUrl: ['first.css', 'second.css'],
  async steps(app) {
    const tab = await app.open()
    const reports = await tab.reports()
    const code = await tab.read(`fetch('/node_modules/kit/second.css').then((response) => response.text())`)
    return [reports, code.includes('@preheat'), await tab.read(`document.querySelectorAll('style').length`)]
  },
  expected: [['second'], false, 2],
})

scenario('optimized dependencies come in packs, with one instance at their own URL', {
  files: {
    ...dependency('store', { 'index.js': 'export const state = {}' }),
    'native.js': `import { state } from 'store'; export default eval('state')`,
    'main.js': `import { state } from 'store'; report('packed'); window.compare = async () => (await import('./native.js')).default === state`,
  },
  ownUrl: ['native.js'],
  async steps(app) {
    const tab = await app.open()
    await tab.reports()
    expect(tab.scripts.some((url) => url.includes('/.vite/deps/'))).toBe(!app.hasPreheat)
    return tab.read('compare()')
  },
  expected: true,
})

scenario("Vite prints a browser's error with its source file and line", {
  config: 'export default { server: { forwardConsole: true } }',
  files: {
    'fail.ts': `interface Gone {\n  a: 1\n}\nexport function fail(): never {\n  throw new Error('from the page')\n}`,
    'main.js': `import { fail } from './fail'; window.fail = () => void setTimeout(fail)`,
  },
  throws: true,
  async steps(app) {
    await (await app.open()).read('fail()')
    return until('the log line', () => /fail\.ts:\d+/.exec(app.server.log)?.[0])
  },
  expected: 'fail.ts:5',
})

scenario('a dependency that exports nothing is imported for its effect', {
  files: {
    ...dependency('effect', { 'index.js': `report('ran')` }, { type: 'commonjs' }),
    'main.js': `import 'effect'; import {} from 'effect'; report('after')`,
  },
  expected: ['ran', 'after'],
})

scenario("a dependency's dynamic import of a stylesheet applies it", {
  files: {
    ...dependency('styled', { 'index.js': `export default import('./look.css')`, 'look.css': 'body { --mark: set }' }),
    'later.js': `export { default } from 'styled'`,
    'main.js': `await (await import('./later.js')).default; report(style('--mark'))`,
  },
  ownUrl: ['look.css'],
  expected: ['set'],
})
