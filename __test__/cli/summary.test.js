// The line that a dev server prints once its page has loaded.
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { App } from '../harness/app.js'
import { dependency, withPage } from '../harness/project.js'

const names = (count, extension) => Array.from({ length: count }, (_, index) => `m${index}.${extension}`)
const modules = (list, text) => Object.fromEntries(list.map((name) => [name, text]))
const importsOf = (list) => list.map((name) => `import './${name}'`).join('\n')

/** All that Preheat prints for one visit. `before` runs between the start and the visit. */
async function linesFor({ files, ...setup }, before) {
  const app = new App('preheat', { ...setup, files: withPage(files) })
  onTestFinished(() => app.dispose())
  await app.start()
  await before?.(app.server)
  await app.visit()
  return (await app.stop()).output.match(/\[preheat\].*/g)
}

const quiet = (count) => [expect.stringMatching(`^\\[preheat\\] ${count} modules, 0 from the cache, in \\d+ ms$`)]

const LAZY = {
  ...modules(names(200, 'js'), 'export {}'),
  'app.js': importsOf(names(200, 'js')),
  'main.js': `import('./app.js').then(() => report(1))`,
}

test('counts what is behind a dynamic import', async () => {
  expect(await linesFor({ files: LAZY })).toEqual(quiet(202))
})

test('counts it too before a page is opened, and then says no more', async () => {
  expect(await linesFor({ files: LAZY }, (server) => server.startLine())).toEqual(quiet(202))
})

test('counts a page that a framework writes', async () => {
  const configureServer = `(server) => void server.middlewares.use((request, response, next) => request.url !== '/' ? next() :
    response.setHeader('content-type', 'text/html').end('<script type="module">import "/@vite/client"; import("/start.js")</script>'))`
  const { 'main.js': start, ...files } = LAZY
  const config = `export default { appType: 'custom', plugins: [{ name: 'framework', configureServer: ${configureServer} }] }`
  expect(await linesFor({ config, files: { ...files, 'start.js': start } })).toEqual(quiet(202))
})

const withLiveSheet = (time) => ({
  config: `export default { css: { postcss: { plugins: [{ postcssPlugin: 'own', Once: () => new Promise((done) => setTimeout(done, ${time})) }] } } }`,
  files: { 'sheet.scss': 'a { color: red }', 'main.js': `import './sheet.scss'; report(1)` },
})

test('names a live sheet that is slow, with the reason and a remedy', async () => {
  const [line, ...others] = await linesFor(withLiveSheet(2500), () => sleep(1700))
  expect(line).toMatch(
    /^\[preheat\] 2 modules, 0 from the cache, in \d+ ms\. Slow: \/sheet\.scss took .*PostCSS plugin own; its scss compile is a miss\. Remove/,
  )
  const [, total, sheet] = /in (\d+) ms.* took ([\d.]+) s/.exec(line)
  expect([Number(total) + 50 >= sheet * 1000, others], "the sheet's time is part of the start's").toEqual([true, []])
})

const withPluginOf = (version, time) => ({
  config: `import react from '@vitejs/plugin-react'; export default { plugins: [react()] }`,
  files: {
    ...dependency(
      '@vitejs/plugin-react',
      {
        'index.js': `export default () => ({ name: 'vite:react-babel', enforce: 'pre', async transform(code, id) {
          if (!id.endsWith('.jsx')) return
          await new Promise((done) => setTimeout(done, ${time}))
          return code + ';'
        } })`,
      },
      { version },
    ),
    ...modules(names(20, 'jsx'), 'export {}'),
    'main.js': `${importsOf(names(20, 'jsx'))}; report(1)`,
  },
})

test('says to upgrade a plugin that is too old to be cached, if that cost time', async () => {
  expect(await linesFor(withPluginOf('2.2.0', 1500))).toEqual([
    expect.stringMatching(
      /Slow: 20 modules took .* @vitejs\/plugin-react 2\.2\.0 is too old to be cached: upgrade it to 3/,
    ),
  ])
  expect(await linesFor(withPluginOf('2.2.0', 0))).toEqual(quiet(21))
})

test('names a plugin that is too new to be cached, if that cost time', async () => {
  expect(await linesFor(withPluginOf('9.0.0', 1000))).toEqual([
    expect.stringMatching(/Slow: 20 modules took .*plugin-react from 3 .* this is 9\.0\.0\. Upgrade Preheat/),
  ])
})
