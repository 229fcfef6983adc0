// A project's own tests give the same results with Preheat as without.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { counterFiles } from '../fixtures/counter-app.js'
import { COMMAND_ENV } from '../harness/command.js'
import { HAS_NODES, nodeOf } from '../harness/packages.js'
import { Project } from '../harness/project.js'
import { until } from '../harness/until.js'

const IMPORTS = `import { expect, test, vi } from 'vitest'\n`

const FILES = {
  ...counterFiles('src/'),
  'src/sum.ts': `import { offset } from './offset'
export function sum(a: number, b?: number): number {
  if (b === undefined) throw new Error('two numbers')
  return a + b + offset
}
export const unused = (a: boolean) => (a ? 'yes' : 'no')`,
  'src/offset.ts': 'export const offset: number = 0',
  'src/loud.ts': `import './not-there'; throw new Error('it ran')`,
  'src/service.ts': `import { fetchIt } from './network'; export const get = () => fetchIt()`,
  'src/network.ts': `export const fetchIt = (): string => 'real'`,
  'src/client.ts': 'export class Client { ask(): number { return 1 } }',
  'src/rate.ts': 'export const rate: number = 0',
  'src/price.ts': `import { rate } from './rate'; export const price = (net: number) => net + rate`,
  'src/__mocks__/rate.ts': 'export const rate = 100',
  'src/unloaded.ts': 'export const never = (a: number) => a + 1',
  'mocks.test.ts': `${IMPORTS}import { get } from './src/service'; import { sum } from './src/sum'; import loud from './src/loud'
    import { price } from './src/price'
    const { word } = vi.hoisted(() => ({ word: 'mocked' }))
    vi.mock('./src/network', async (original) => ({ ...(await original<object>()), fetchIt: () => word }))
    vi.mock('./src/rate')
    vi.mock('./src/loud', () => ({ default: 'quiet' }))
    test('a factory', () => expect([get(), loud]).toEqual(['mocked', 'quiet']))
    test('a __mocks__ folder', () => expect(price(sum(1, 2))).toBe(103))
    test('the actual module', async () => expect((await vi.importActual('./src/rate')).rate).toBe(0))
    test('an automock', async () => expect(new (await vi.importMock('./src/client')).Client().ask()).toBeUndefined())
    test('env', () => expect(vi.stubEnv('WORD', 'set') && import.meta.env.WORD).toBe('set'))`,
  // In one piece, the comment would set this file's own environment.
  'page.test.tsx': `// @vitest-${'environment'} happy-dom
    ${IMPORTS}import { act } from 'react'; import { createRoot } from 'react-dom/client'; import Counter from './src/Counter'
    test('a component', async () => {
      globalThis.IS_REACT_ACT_ENVIRONMENT = true
      await act(() => createRoot(document.body).render(<Counter />))
      expect(document.body.textContent).toBe('one json 0')
      expect(document.querySelector('button')!.className).toMatch(/^_it_\\w{6}$/)
    })`,
  'sum.test.ts': `${IMPORTS}import { sum } from './src/sum'
    interface Padding { lines: number }
    test('adds', () => expect(sum(1, 2)).toBe(3))
    test('fails in the source', () => void sum(1))`,
}

const MODE = `export const isTest = process.env.NODE_ENV === 'test'
export function flag() {
  return import.meta.env.FLAG ?? process.env.NODE_ENV
}
export const word = import.meta.env.WORD`

const MODE_TEST = `${IMPORTS}import * as typed from './src/mode.ts'; import * as plain from './src/mode.js'
  test('mode', () => expect([typed.isTest, plain.isTest]).toEqual([true, true]))`

/** The counts of a file that two environments load are merged by their places. */
const COVERED = {
  ...FILES,
  'src/mode.ts': MODE,
  'src/mode.js': MODE,
  'node.test.ts': MODE_TEST,
  'dom.test.ts': `// @vitest-${'environment'} happy-dom\n${MODE_TEST}`,
}

// Vitest 5 would answer a second run from its own cache.
const CONFIG = `import react from '@vitejs/plugin-react'
  export default { plugins: [react()], test: { fsModuleCache: false, coverage: { include: ['src/*.{js,ts,tsx}'], exclude: ['src/loud.ts'], reporter: ['json'] } } }`

function setUpOn({ packages, node }, side, files = FILES, config = CONFIG) {
  const project = new Project({ files, config, packages })
  onTestFinished(() => process.env.E2E_KEEP || project.remove())
  const env = { ...COMMAND_ENV, DEBUG: 'preheat', E2E_PLUGIN: side === 'preheat' ? project.plugin : '' }
  project.read = (name) => readFileSync(join(project.root, name), 'utf8').replaceAll(project.root, '')
  project.vitest = (...args) => {
    const vitest = join(project.installation, 'node_modules/vitest/vitest.mjs')
    const child = spawn(nodeOf(node), [vitest, '--maxWorkers=1', ...args], { cwd: project.root, env })
    const run = { output: '', closed: once(child, 'close') }
    onTestFinished(() => child.kill() && run.closed)
    for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (run.output += text))
    return run
  }
  /** Each test's result, and for a failure its message and the first place in the source. */
  project.run = async (...args) => {
    const run = project.vitest('run', '--reporter=json', '--outputFile=results.json', ...args)
    await run.closed
    const results = JSON.parse(project.read('results.json')).testResults.flatMap((file) =>
      file.assertionResults.length === 0
        ? [[file.name, file.message]]
        : file.assertionResults.map(({ title, failureMessages }) => [
            title,
            failureMessages[0]?.split('\n', 2) ?? 'ok',
          ]),
    )
    return { results: Object.fromEntries(results), output: run.output }
  }
  return project
}

const onBothSides = (action) => Promise.all(['vite', 'preheat'].map(action))

const RESULTS = {
  'a factory': 'ok',
  'a __mocks__ folder': 'ok',
  'the actual module': 'ok',
  'an automock': 'ok',
  env: 'ok',
  'a component': 'ok',
  adds: 'ok',
  'fails in the source': ['Error: two numbers', expect.stringContaining('/src/sum.ts:3:30')],
}

const VERSIONS = [
  { major: 4, packages: 'vitest', ownCache: 'experimental: { fsModuleCache: true }' },
  ...(HAS_NODES ? [{ major: 5, packages: 'versions/vitest5', node: 24, ownCache: 'fsModuleCache: true' }] : []),
]

describe.each(VERSIONS)('Vitest $major', (version) => {
  const setUp = setUpOn.bind(null, version)

  test('mocks, environments and stack traces are the same in every pool, cold and warm', async () => {
    const [plain, own] = [setUp('vite'), setUp('preheat')]
    for (const [index, pool] of ['forks', 'threads', 'vmForks', 'vmThreads'].entries()) {
      const [expected, { results, output }] = await Promise.all([plain, own].map((it) => it.run(`--pool=${pool}`)))
      expect(expected.results, pool).toEqual(RESULTS)
      expect(results, pool).toEqual(expected.results)
      const outcome = index === 0 ? 'miss' : 'hit'
      expect(output).toMatch(new RegExp(`^preheat ssr:/src/sum.ts \\w+ ${outcome}`, 'm'))
      expect(output).toMatch(new RegExp(`^preheat client:/src/Counter.tsx \\w+ ${outcome}`, 'm'))
      expect(output).not.toMatch(/loud|not-there/)
    }
  })

  test.for(['v8', 'istanbul'])('coverage by %s is the same, cold and warm', async (provider) => {
    const coverage = async (project) => {
      const { output } = await project.run(
        '--coverage',
        '--coverage.reportOnFailure',
        `--coverage.provider=${provider}`,
      )
      const files = Object.values(JSON.parse(project.read('coverage/coverage-final.json')))
      const counts = files.map(({ path, statementMap, fnMap, branchMap, s, f, b }) => [
        path,
        { statementMap, fnMap, branchMap, s, f, b },
      ])
      return { counts: Object.fromEntries(counts), output }
    }
    const own = setUp('preheat', COVERED)
    const [plain, cold] = await Promise.all([setUp('vite', COVERED), own].map(coverage))
    expect(Object.keys(plain.counts)).toEqual(
      expect.arrayContaining(['/src/sum.ts', '/src/unloaded.ts', '/src/mode.js']),
    )
    expect(cold.counts).toEqual(plain.counts)
    const warm = await coverage(own)
    expect(warm.counts).toEqual(plain.counts)
    expect(warm.output).toMatch(/^preheat ssr:\/src\/sum.ts .*Vite's own compiler/m)
  })

  test('inline snapshots are written at the same places, with the same text', async () => {
    const files = {
      ...FILES,
      'snapshot.test.ts': `${IMPORTS}import { sum, unused } from './src/sum'
type Padding = {
  lines: number
}
test('snapshots', () => {
  expect('é😀' as string).toMatchInlineSnapshot(); expect(String(sum)).toMatchInlineSnapshot()
  expect<string>(unused(true)).toMatchInlineSnapshot(\`"outdated"\`)
})`,
    }
    const [plain, own] = await onBothSides(async (side) => {
      const project = setUp(side, files)
      const { output } = await project.run('snapshot', '--update')
      return { text: project.read('snapshot.test.ts'), output }
    })
    expect(plain.text).toMatch(/`"é😀"`[^]*two numbers[^]*`"yes"`/)
    expect(own.text).toBe(plain.text)
    expect(own.output).toMatch(/^preheat ssr:\/snapshot.test.ts /m)
  })

  test('watch mode reruns just the tests that an edit reaches, with the new code', async () => {
    const seen = await onBothSides(async (side) => {
      const project = setUp(side, { ...FILES, 'sum.test.ts': FILES['sum.test.ts'].replace('sum(1))', 'sum(1, 1))') })
      const run = project.vitest('watch')
      const summaries = () =>
        [...run.output.matchAll(/^ +Tests +(.*)$[^]*?(?:Waiting|Watching) for/gm)].map((it) => it[1])
      const edits = [
        { 'src/data.json': '{ "name": "edited" }' },
        { 'src/data.json': FILES['src/data.json'] },
        { 'src/sum.ts': `export { sum } from './added'`, 'src/added.ts': 'export const sum = () => 4' },
      ]
      for (const [index, files] of [{}, ...edits].entries()) {
        project.write(files)
        await until(`run ${index}`, () => summaries().length > index)
      }
      if (side === 'preheat') expect(run.output).toMatch(/^preheat ssr:\/src\/added.ts \w+ miss/m)
      return summaries()
    })
    expect(seen[0]).toEqual(['8 passed (8)', '1 failed (1)', '1 passed (1)', '2 failed | 5 passed (7)'])
    expect(seen[1]).toEqual(seen[0])
  })

  test("projects and Vitest's own module cache work with it", async () => {
    const project = setUp(
      'preheat',
      FILES,
      CONFIG.replace('fsModuleCache: false,', `${version.ownCache}, projects: [{ extends: true }],`),
    )
    const cold = await project.run()
    expect(cold.output).toMatch(/^preheat ssr:\/src\/sum.ts /m)
    expect([cold.results, (await project.run()).results]).toEqual([RESULTS, RESULTS])
  })
})
