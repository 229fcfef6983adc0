// What a start costs must not grow with the number of modules, and bulk work must leave Vite's graph as Vite would.
import { appendFileSync, cpSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { checkout } from '../harness/packages.js'

const COUNTER = fileURLToPath(new URL('../harness/count-calls.cjs', import.meta.url))

/** `/answer` gives the value of `expression` in the server. */
const answering = (expression, plugins = '') => `import { readFileSync } from 'node:fs'
  const bytesRead = () => Number(/rchar: (\\d+)/.exec(readFileSync('/proc/self/io', 'utf8'))[1])
  export default { plugins: [${plugins}, { name: 'answer', configureServer(server) {
    const atStart = process.platform === 'linux' && bytesRead()
    server.middlewares.use('/answer', (_, response) => response.end(JSON.stringify(${expression}) ?? 'null'))
  } }] }`

const answerOf = async (app) => (await fetch(app.url('/answer'))).json()
const range = (length) => Array.from({ length }, (_, index) => index)

async function afterRestart(app, options) {
  await (await app.open()).reports()
  await app.stop()
  await app.start(options)
  return (await app.open()).reports()
}

scenario('a warm restart makes a few calls into the addon, however many modules each level has', {
  config: answering('globalThis.addonCalls'),
  files: {
    'main.js': `${range(200)
      .map((n) => `import './a${n}.ts'`)
      .join('\n')}\nreport(globalThis.sum)`,
    ...Object.fromEntries(
      range(200).flatMap((n) => [
        [
          `a${n}.ts`,
          `import './a${n}.css'; import { b } from './b${n}.ts'; globalThis.sum = (globalThis.sum ?? 0) + b`,
        ],
        [`a${n}.css`, `.a${n} { top: 0 }`],
        [`b${n}.ts`, 'export const b: number = 1'],
      ]),
    ),
  },
  async steps(app) {
    const reports = await afterRestart(app, { env: { NODE_OPTIONS: `--require ${JSON.stringify(COUNTER)}` } })
    if (!app.hasPreheat) return reports
    const calls = await answerOf(app)
    expect(app.server.loads.filter(({ url, outcome }) => /^\/[ab]\d/.test(url) && outcome === 'hit')).toHaveLength(600)
    expect(calls.link).toBe(1)
    expect(Object.values(calls).reduce((sum, count) => sum + count)).toBeLessThan(60)
    return reports
  },
  expected: [200],
})

if (process.platform === 'linux')
  scenario('a warm restart reads a partial once, however many sheets use it', {
    config: answering('bytesRead() - atStart'),
    files: {
      '_shared.scss': `$top: 3px;\n// ${'x'.repeat(1 << 20)}\n`,
      'main.js': `${range(40)
        .map((n) => `import './${n}.scss'`)
        .join('\n')}\nreport(getComputedStyle(document.body).top)`,
      ...Object.fromEntries(range(40).map((n) => [`${n}.scss`, `@use 'shared'; body { top: shared.$top }`])),
    },
    async steps(app) {
      const reports = await afterRestart(app)
      if (!app.hasPreheat) return reports
      expect(app.server.loads.filter(({ url, outcome }) => url.endsWith('.scss') && outcome === 'hit')).toHaveLength(40)
      // Vite's own code is hashed too.
      expect(await answerOf(app)).toBeLessThan(12 << 20)
      return reports
    },
    expected: ['3px'],
  })

scenario("a change to Preheat's JavaScript alone makes a hook's result a miss", {
  files: { 'main.js': `import './a.css'; report(1)`, 'a.css': 'p { top: 0 }' },
  manual: true,
  async steps(app) {
    const copy = join(app.project.home, 'preheat')
    for (const name of readdirSync(checkout).filter((it) => /^(?:dist|package\.json)$|\.node$/.test(it)))
      cpSync(join(checkout, name), join(copy, name), { recursive: true })
    const env = app.hasPreheat ? { E2E_PLUGIN: pathToFileURL(join(copy, 'dist/index.js')).href } : {}
    const [reports, outcomes] = [[], []]
    for (const isChanged of [false, false, true]) {
      if (isChanged) appendFileSync(join(copy, 'dist/index.js'), '\n// changed')
      await app.start({ env })
      reports.push(...(await (await app.open()).reports()))
      const { loads } = await app.stop()
      outcomes.push(['/main.js', '/a.css'].map((name) => loads.find(({ url }) => url === name)?.outcome).join())
    }
    if (app.hasPreheat) expect(outcomes).toEqual(['miss,miss', 'hit,hit', 'hit,miss'])
    return reports
  },
  expected: [1, 1, 1],
})

scenario("what a crawl found behind an import that a hook removes stays out of Vite's graph", {
  lane: 'hooks',
  config: answering(
    `[...server.environments.client.moduleGraph.urlToModuleMap.values()]
      .filter(({ url }) => /^\\/\\w+\\.js$/.test(url))
      .map(({ url, importers }) => url + ' < ' + [...importers].map((it) => it.url).filter((it) => it.endsWith('.js')).sort())
      .sort()`,
    `{ name: 'cut', transform: { filter: { id: /cut\\.js$/ }, handler: (code) => code.replace("import './gone.js'", '') } }`,
  ),
  files: {
    'main.js': `import './a.js'; report(1)`,
    'a.js': `import './cut.js'; import './b.js'`,
    'b.js': `import './a.js'; import './kept.js'; export const later = () => import('./lazy.js')`,
    'cut.js': `import './gone.js'; import './kept.js'`,
    ...Object.fromEntries(['gone', 'kept', 'lazy'].map((name) => [`${name}.js`, `import './of${name}.js'`])),
    ...Object.fromEntries(['gone', 'kept', 'lazy'].map((name) => [`of${name}.js`, 'export {}'])),
  },
  async steps(app) {
    await (await app.open()).reports()
    return answerOf(app)
  },
  expected: [
    '/a.js < /b.js,/main.js',
    '/b.js < /a.js',
    '/cut.js < /a.js',
    '/kept.js < /b.js,/cut.js',
    '/lazy.js < /b.js',
    '/main.js < ',
    '/ofkept.js < /kept.js',
  ],
})
