// `api.cacheInputs`, as its manual has it. robustness/declared.slow.test.js changes each kind of input.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { projectWithCommand } from '../harness/command.js'
import { checkout } from '../harness/packages.js'
import { dependency } from '../harness/project.js'
import { freePort, Server } from '../harness/server.js'
import { until } from '../harness/until.js'

const [, EXAMPLE] = /```js\n([^]*?)```/.exec(readFileSync(join(checkout, 'docs/plugin-authors.md'), 'utf8'))

test("the manual's example is a hit at a restart, and follows its file while the server runs", async () => {
  const project = projectWithCommand({
    config: `import templates from 'templates'; export default { plugins: [templates({ upperCase: true })] }`,
    files: {
      ...dependency('templates', { 'index.js': EXAMPLE }),
      'words.json': '{ "who": "old" }',
      'hello.tpl': 'hello %who%',
      'main.js': `import './hello.tpl'`,
    },
  })
  expect(project.run(['warm']).status).toBe(0)
  const server = new Server({ root: project.root, port: await freePort(), env: { E2E_PLUGIN: project.plugin } })
  onTestFinished(() => server.stop())
  await server.listening()
  const served = async () => (await fetch(`http://127.0.0.1:${server.port}/hello.tpl?import`)).text()
  expect(await served()).toContain('HELLO OLD')
  expect(await until('its outcome', () => server.outcomes['/hello.tpl'])).toBe('hit')
  project.write({ 'words.json': '{ "who": "new" }' })
  await until('the new word', async () => (await served()).includes('HELLO NEW'))
  expect(server.complaints).toEqual([])
})

const giving = (inputs) => `{ source, transform: () => (${inputs}) }`
const MALFORMED = [
  ['true', 'must be an object'],
  ['{ transform: () => ({}) }', 'needs `source: import.meta.url`'],
  [`{ source: './here.js', transform: () => ({}) }`, 'has a `source` that is no absolute path'],
  [`{ source: source + '.gone', transform: () => ({}) }`, 'has a `source` that does not exist'],
  ['{ source, load: () => ({}) }', 'must have `load` or `transform`, for a hook that the plugin has'],
  ['{ source, transfrom: () => ({}) }', 'has `transfrom`, which is not one of: source, load, transform'],
  ['{ source, transform: {} }', 'has a `transform` that is no function'],
  [giving('absent'), 'throws in `transform` (ReferenceError: absent is not defined)'],
  [giving('true'), 'must give { values, files } or nothing'],
  [giving('{ env: [] }'), 'gives `env`, which is not one of: values, files'],
  [giving(`{ files: '/a' }`), 'gives `files` that are no list'],
  [giving(`{ files: ['a.txt'] }`), 'gives a file that is no absolute path'],
  [giving('{ values: { pick() {} } }'), 'must give plain data, but the option `values.pick` is a function'],
  [giving('{ values: [new Map()] }'), 'must give plain data, but the option `values.0` is not plain data'],
]

test('a malformed declaration gets one warning, and its hook runs at each start', () => {
  const plugins = MALFORMED.map(
    ([declaration], at) => `{ name: 'p${at}', api: { cacheInputs: ${declaration} },
      transform: (code, id) => (id.endsWith('/a.js') ? (console.log('ran p${at}.'), code + ';') : null) }`,
  )
  const project = projectWithCommand({
    config: `const source = import.meta.url; export default { plugins: [${plugins}] }`,
    files: { 'a.js': '', 'main.js': `import './a.js'` },
  })
  project.run(['warm'])
  const { status, output } = project.run(['warm'])
  expect(status).toBe(0)
  for (const [at, [, message]] of MALFORMED.entries()) {
    const warnings = output.split('\n').filter((line) => line.includes(`p${at} is live`))
    expect(warnings).toEqual([expect.stringContaining(`its \`api.cacheInputs\` ${message}`)])
    expect(output).toContain(`ran p${at}.`)
  }
})
