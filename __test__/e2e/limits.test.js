// Plain Vite is no oracle here: it crashes on deep nesting, and has no end for the rest.
import { truncateSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { App } from '../harness/app.js'
import { withPage } from '../harness/project.js'
import { until } from '../harness/until.js'

const deep = (open, close) => `\nexport default ${open.repeat(100_000)}1${close.repeat(100_000)}`

async function start(setup, onTestFinished, prepare) {
  const app = new App('preheat', { ...setup, files: withPage(setup.files) })
  onTestFinished(() => app.dispose())
  prepare?.(app.project.root)
  await app.start()
  return app
}

for (const { name, file, content, size, message, line } of [
  {
    name: '100,000 nested brackets',
    file: 'lib.js',
    content: deep('[', ']'),
    message: /nests more than 10000/,
    line: 2,
  },
  {
    name: '100,000 nested parentheses',
    file: 'lib.ts',
    content: deep('(', ')'),
    message: /nests more than 10000/,
    line: 2,
  },
  {
    name: '100,000 brackets that never close',
    file: 'lib.ts',
    content: deep('(', ''),
    message: /nests more than 10000/,
    line: 2,
  },
  {
    name: 'a file of 1 GB',
    file: 'lib.ts',
    content: '',
    size: 2 ** 30,
    message: /1024 MB, and the limit is 128 MB/,
    line: 1,
  },
]) {
  test(`${name} in ${file} is an error with its place, and mending it recovers`, async ({ onTestFinished }) => {
    const files = { [file]: content, 'main.js': `import value from './${file}'; report(value)` }
    const app = await start({ files }, onTestFinished, (root) => size && truncateSync(join(root, file), size))
    const tab = await app.open()
    const overlay = await tab.overlay()
    expect(overlay.message).toMatch(message)
    expect(overlay.file).toContain(`${file}:${line}`)
    await app.write({ [file]: `export default 'mended'` })
    expect(await tab.reports()).toEqual(['mended'])
  })
}

test('a plugin that makes modules without end meets the limit, and the server lives', async ({ onTestFinished }) => {
  const config = `export default { optimizeDeps: { noDiscovery: true }, plugins: [{
    name: 'endless',
    enforce: 'pre',
    resolveId: (id) => (id.startsWith('virtual:') ? '\\0' + id : null),
    load: (id) => (id.startsWith('\\0virtual:') ? Array.from({ length: 50 }, (_, n) => 'import "' + id.slice(1) + '-' + n + '";').join('') : null),
  }] }`
  const app = await start({ config, env: { DEBUG: '' }, files: { 'main.js': `import 'virtual:root'` } }, onTestFinished)
  const response = await fetch(app.url('main.js'), { headers: { origin: app.origin, 'sec-fetch-dest': 'script' } })
  expect(response.status).toBe(500)
  await until('the message', () => app.server.log.includes('more than 100000 modules'))
  expect((await fetch(app.url())).status).toBe(200)
}, 300_000)
