// Input past a limit of the addon. More is in native-lane/differences.test.js.
import { expect, test } from 'vitest'
import { App } from '../harness/app.js'
import { scenario } from '../harness/compare.js'
import { dependency, withPage } from '../harness/project.js'
import { until } from '../harness/until.js'

scenario('long data stays in a pack, and long chains are left to Vite with their dependencies found', {
  lane: 'vite',
  files: {
    ...dependency('data', { 'index.js': `export default '${'1.5 '.repeat(600_000)}'` }),
    'sum.ts': `import data from 'data'\nconst a: number = 1\nexport default [data.length, a${' + a'.repeat(12_000)}]`,
    'main.js': `import sum from './sum'; report(...sum)`,
  },
  async steps(app) {
    const reports = await app.visit()
    expect((await app.stop()).output).not.toMatch(/new dependencies|reloading/)
    return reports
  },
  ownUrl: ['sum.ts'],
  expected: [2_400_000, 12_001],
})

// Plain Vite is no oracle for the rest: its process dies.
const deep = (open, close) => `\nexport default ${open.repeat(100_000)}1${close.repeat(100_000)}`

async function start(setup, onTestFinished) {
  const app = new App('preheat', { ...setup, files: withPage(setup.files) })
  onTestFinished(() => app.dispose())
  await app.start()
  return app
}

for (const [name, content] of [
  ['100,000 nested brackets', deep('[', ']')],
  ['100,000 parentheses that never close', deep('(', '')],
]) {
  test(`${name} in TypeScript are an error with their place, and mending them recovers`, async ({ onTestFinished }) => {
    const file = 'lib.ts'
    const files = { [file]: content, 'main.js': `import value from './${file}'; report(value)` }
    const app = await start({ files }, onTestFinished)
    const tab = await app.open()
    const overlay = await tab.overlay()
    expect(overlay.message).toMatch(/nests more than 10000.*would crash/)
    expect(overlay.file).toContain(`${file}:2`)
    await app.write({ [file]: `export default 'mended'` })
    expect(await tab.reports()).toEqual(['mended'])
  })
}

test('a plugin that makes modules without end is stopped before memory runs out, and the server lives', async ({
  onTestFinished,
}) => {
  // Past the count, ballast stands for the minutes of further modules that would fill the heap.
  const config = `import { getHeapStatistics } from 'node:v8'
  const ballast = []
  function fill({ environment }) {
    const isFull = ({ used_heap_size: used, total_available_size: free }) => used > 4.5 * free
    if (environment.moduleGraph.idToModuleMap.size < 100_000 || ballast.length > 0) return
    while (!isFull(getHeapStatistics())) ballast.push(new Array(1_000_000).fill(0.5))
  }
  export default { optimizeDeps: { noDiscovery: true }, plugins: [{
    name: 'endless',
    enforce: 'pre',
    resolveId(id) {
      fill(this)
      return id.startsWith('virtual:') ? '\\0' + id : null
    },
    load: (id) => (id.startsWith('\\0virtual:') ? Array.from({ length: 50 }, (_, n) => 'import "' + id.slice(1) + '-' + n + '";').join('') : null),
  }] }`
  const app = await start(
    {
      config,
      env: { DEBUG: '', NODE_OPTIONS: '--max-old-space-size=1500' },
      files: { 'main.js': `import 'virtual:root'` },
    },
    onTestFinished,
  )
  const response = await fetch(app.url('main.js'), { headers: { origin: app.origin, 'sec-fetch-dest': 'script' } })
  expect(response.status).toBe(500)
  await until('the message', () => app.server.log.includes('more than 100000 modules'))
  expect((await fetch(app.url())).status).toBe(200)
}, 300_000)
