import { SourceMap } from 'node:module'
import { Worker } from 'node:worker_threads'
import { once } from 'node:events'
import { transformWithOxc } from 'vite'
import { describe, expect, test } from 'vitest'
import { Cache, transform, transformFiles, transformSync } from '../../dist/api.js'
import { folderWith, numbered } from './folder.js'

const run = (code) => import(/* @vite-ignore */ `data:text/javascript,${encodeURIComponent(code)}`)
const compile = (name, code, options) => transformSync(name, code, { tsconfig: false, ...options })

test('the three calls give the same result, which runs', async () => {
  const source = 'enum Kind { A = 2 }\nexport const twice = (n: number): number => n * Kind.A'
  const file = folderWith({ 'a.ts': source }).at('a.ts')
  const result = await transform(file, source)
  expect((await run(result.code)).twice(21)).toBe(42)
  expect(transformSync(file, source)).toEqual(result)
  expect(await transformFiles([file])).toEqual([result])
})

test.for([
  [{}, 'a.ts', `import { T } from './t'; export class A { b: T; c = 1 }`],
  [{ target: 'ES2022' }, 'a.ts', 'export class A { b: string }'],
  [{ verbatimModuleSyntax: true }, 'a.ts', `import { T } from './t'; export let a: T`],
  [{ jsx: 'react', jsxFactory: 'h' }, 'a.tsx', 'export const a = <b>c</b>'],
  [{ jsx: 'react-jsx', jsxImportSource: 'preact' }, 'a.tsx', 'export const a = <></>'],
  [{ experimentalDecorators: true, emitDecoratorMetadata: true }, 'a.ts', '@d export class A { constructor(b: B) {} }'],
])('with the tsconfig %j it compiles %s as Vite does', async ([compilerOptions, name, source]) => {
  const { at } = folderWith({
    'base.json': JSON.stringify({ compilerOptions }),
    'tsconfig.json': '{"extends":"./base"}',
  })
  expect(transformSync(at(name), source).code).toBe((await transformWithOxc(source, at(name))).code)
})

test('options come before the tsconfig, and can name another or none', () => {
  const config = (jsxImportSource) => JSON.stringify({ compilerOptions: { jsx: 'preserve', jsxImportSource } })
  const { at } = folderWith({ 'tsconfig.json': config('near'), 'other.json': config('other') })
  const runtime = (options) => transformSync(at('a.tsx'), '<a />', options).imports.map(({ specifier }) => specifier)
  expect(runtime()).toEqual(['near/jsx-runtime'])
  expect(runtime({ tsconfig: at('other.json') })).toEqual(['other/jsx-runtime'])
  expect(runtime({ tsconfig: false })).toEqual(['react/jsx-runtime'])
  expect(runtime({ jsx: { importSource: 'own', development: true } })).toEqual(['own/jsx-dev-runtime'])
  expect(runtime({ jsx: { runtime: 'classic' } })).toEqual([])
})

test('lists what the output imports', () => {
  const source = `import type { A } from './type'; import { B } from './unused'; import './effect'
    export * from './star'; export { c } from './c'; export const d: A & B = [import ('./lazy'), import(\`./tick\`), import(c)]
    const e = () => require('./old'), f = "import('./text')"`
  expect(compile('a.ts', source).imports.map(({ specifier, kind }) => `${kind} ${specifier}`)).toEqual([
    'static ./effect',
    'static ./star',
    'static ./c',
    'dynamic ./lazy',
    'dynamic ./tick',
    'require ./old',
  ])
  expect(compile('a.cts', `import a = require('a'); a()`).imports).toEqual([{ specifier: 'a', kind: 'require' }])
})

test('the map leads back to the source', () => {
  const source = `interface A {\n  b: 1\n}\n\nexport const é: string = '😀' + marker`
  const { code, map } = compile('src/a.ts', source)
  expect(map).toMatchObject({ version: 3, sources: ['src/a.ts'], sourcesContent: [source] })
  expect(new SourceMap(map).findEntry(0, code.indexOf('marker'))).toMatchObject({
    originalLine: 4,
    originalColumn: source.split('\n')[4].indexOf('marker'),
  })
  expect(compile('a.ts', source, { sourcemap: false })).toMatchObject({ code, map: null })
})

test('takes `lang`, `target`, JSON and an empty file', async () => {
  expect(compile('a.vue', 'let a: 1', { lang: 'ts' }).code).toBe('let a;\n')
  expect(compile('a.js', 'a?.b', { target: 'es2019' }).code).not.toContain('?.')
  expect({ ...(await run(compile('a.json', '\uFEFF{"a":1}').code)) }).toEqual({ a: 1, default: { a: 1 } })
  expect(compile('a.ts', '')).toMatchObject({ code: '', diagnostics: [] })
})

test.for([
  ['a.ts', 'let a\r\nlet 𝑥 = "😀" +;', /Unexpected token/, 2, 16],
  ['a.ts', 'let a\nlet a', /already been declared/, 2, 5],
  ['a.mjs', 'export {}\n  break', /break/, 2, 3],
  ['a.json', '{\n "é": ,\n}', /Invalid JSON/, 2, 7],
  ['a.css', 'a {}', /names no language/, 1, 1],
  ['deep.js', `\n${'['.repeat(1e6)}`, /nests more than/, 2, 1],
])('a fault in %s is a diagnostic with its position', async ([file, source, message, line, column]) => {
  const diagnostic = { severity: 'error', message: expect.stringMatching(message), file, line, column }
  const expected = { code: '', map: null, imports: [], diagnostics: [diagnostic] }
  expect(compile(file, source)).toMatchObject(expected)
  expect(await transform(file, source)).toMatchObject(expected)
})

test('works in a worker, whose stack is small', async () => {
  const api = JSON.stringify(new URL('../../dist/api.js', import.meta.url).href)
  const script = `import(${api}).then(async ({ transform, transformSync }) => {
    const deep = 'x = ' + '['.repeat(4000) + ']'.repeat(4000)
    require('node:worker_threads').parentPort.postMessage([transformSync('a.js', deep), await transform('a.js', deep)])
  })`
  const [results] = await once(new Worker(script, { eval: true }), 'message')
  expect(results.map(({ code }) => code.split('[').length)).toEqual([4001, 4001])
})

describe('transformFiles', () => {
  const many = (count) => {
    const files = numbered(count, (index) => [`${index}.ts`, `export const n: number = ${index}`])
    const folder = folderWith(files)
    return { ...folder, paths: Object.keys(files).map(folder.at) }
  }

  test('keeps the order, and one bad file fails no other', async () => {
    const { paths, at, write } = many(100)
    write({ '3.ts': 'let a = ;', '4.ts': null, '5.ts': Buffer.from('\n//\xe9', 'latin1'), '6.ts': null, '6.ts/a': '' })
    write({ 'broken/tsconfig.json': '{ "extends": "./absent" }', 'broken/a.ts': '' })
    const results = await transformFiles([...paths, paths[0], at('broken/a.ts')])
    expect(results.flatMap(({ diagnostics }) => diagnostics)).toMatchObject([
      { file: paths[3], line: 1, column: 9 },
      { file: paths[4], message: 'The file does not exist' },
      { file: paths[5], message: 'This is not UTF-8 text', line: 2, column: 3 },
      { file: paths[6], message: 'This is no file' },
      { file: at('broken/a.ts'), message: expect.stringContaining('absent') },
    ])
    const numbers = results.flatMap(({ code }) => /\d+/.exec(code)?.map(Number) ?? [])
    expect(numbers).toEqual([...paths.keys(), 0].filter((index) => index < 3 || index > 6))
    expect(await transformFiles([])).toEqual([])
  })

  test('reports progress in several turns of the event loop', async () => {
    const { paths } = many(1000)
    let turn = 0
    const tick = () => (turn++, (ticker = setImmediate(tick)))
    let ticker = setImmediate(tick)
    const steps = []
    await transformFiles(paths, { onProgress: (progress) => steps.push({ ...progress, turn }) })
    clearImmediate(ticker)
    expect(steps.at(-1)).toMatchObject({ done: 1000, total: 1000 })
    expect(steps.every(({ done }, at) => at === 0 || done > steps[at - 1].done)).toBe(true)
    expect(new Set(steps.map((step) => step.turn)).size).toBeGreaterThan(1)
  })

  test('an abort ends the work, and so does a callback that throws', async () => {
    const { paths, at } = many(50)
    const cache = Cache.open(at('cache'))
    const endless = Array.from({ length: 100_000 }, (_, index) => paths[index % 50])
    const [controller, reason] = [new AbortController(), new Error('enough')]
    const options = { cache, signal: controller.signal, onProgress: () => controller.abort(reason) }
    await expect(transformFiles(endless, options)).rejects.toBe(reason)
    await expect(transformFiles(paths, options)).rejects.toBe(reason)
    await expect(transformFiles(endless, { cache, onProgress: () => controller.signal.throwIfAborted() })).rejects.toBe(
      reason,
    )
    await transformFiles(endless.slice(0, 5000))
    const { hits, misses } = cache.stats()
    cache.close()
    expect(hits + misses).toBeLessThan(10_000)
  })

  test('takes from the cache what has the same content and settings, wherever it is', async () => {
    const [first, moved] = [many(3), many(3)]
    const dir = first.at('cache')
    const counts = async ({ paths }, options) => {
      const cache = Cache.open(dir)
      expect(await transformFiles(paths, { cache, ...options })).toEqual(await transformFiles(paths, options))
      const { hits } = cache.stats()
      cache.close()
      return hits
    }
    await transformFiles(first.paths, { cache: dir })
    expect(await counts(moved)).toBe(3)
    expect(await counts(moved, { sourcemap: false })).toBe(0)
    expect(await counts(moved, { target: 'es2017' })).toBe(0)
    moved.write({ '0.ts': 'let a = ;' })
    expect([await counts(moved), await counts(moved)]).toEqual([2, 3])
    moved.write({ 'tsconfig.json': '{ "compilerOptions": { "verbatimModuleSyntax": true } }' })
    expect(await counts(moved)).toBe(0)
    const jsx = { lang: 'tsx', jsx: { development: true }, tsconfig: false }
    for (const { write } of [first, moved]) write({ '0.ts': '<a />' })
    expect([await counts(first, jsx), await counts(moved, jsx)]).toEqual([0, 0])
  })
})
