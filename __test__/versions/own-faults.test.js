// An exception in Preheat's own code hands the work back to Vite. The faults are put into the addon's classes.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { checkout } from '../harness/packages.js'

const ADDON = join(
  checkout,
  readdirSync(checkout).find((name) => name.endsWith('.node')),
)

const withFault = (fault, plugins = '') => `import { createRequire } from 'node:module'
  const addon = createRequire(import.meta.url)(${JSON.stringify(ADDON)})
  const fail = () => { throw new Error('injected') }
  const failIf = (owner, name, test) => {
    const real = owner[name]
    owner[name] = function (...given) { return test.apply(this, given) ? fail() : real.apply(this, given) }
  }
  ${fault}
  const configureServer = (server) => void server.middlewares.use((request, response, next) =>
    request.url !== '/server' ? next() : server.ssrLoadModule('/a.ts').then(({ a }) => response.end(a), next))
  export default { plugins: [{ name: 'server', configureServer }, ${plugins}] }`

const a = (word) => `import { runs } from './runs.js'
  export const a: string = '${word} ' + runs`

const files = {
  '.env': 'VITE_A=1',
  'runs.js': 'export const runs = (globalThis.runs = (globalThis.runs ?? 0) + 1)',
  'a.ts': a('one'),
  'main.js': `import './runs.js'; import { a } from './a.ts'
    report([a, await (await fetch('/server')).text()]); import.meta.hot.accept()`,
}

for (const [where, fault, lines, packs] of [
  [
    'as the server is set up',
    'addon.Session = function () { fail() }',
    ['stepping aside: it failed to start (Error: injected)'],
    false,
  ],
  [
    "as a runner's environment is set up",
    `let count = 0; failIf(addon.Session.prototype, 'graph', () => count++ > 0)`,
    ['stepping aside: from the ssr environment: it failed to start (Error: injected)'],
    true,
  ],
  [
    'as one module is read',
    `failIf(addon.Graph.prototype, 'crawl', (ids) => ids.some((id) => id.endsWith('/a.ts')))`,
    ['it failed at /a.ts (Error: injected)', 'it failed at /a.ts (Error: injected)'],
    true,
  ],
  ['as modules are linked for a pack', 'addon.Graph.prototype.link = fail', [], false],
  [
    'in the env loader',
    'addon.loadEnvFiles = fail',
    ["Vite's loader reads the env files, since Preheat's has failed (Error: injected)"],
    true,
  ],
  [
    'as the text of a module is made',
    'addon.linkedCode = fail; addon.Graph.prototype.facade = fail',
    ['it failed at /main.js (Error: injected)', '(Error: injected). Vite loads'],
    false,
  ],
  [
    'at every module, with no frames',
    `addon.Graph.prototype.crawl = addon.Graph.prototype.inspect = async () => {
      throw Object.assign(new Error('injected'), { code: 'GenericFailure', stack: 'Error: injected' })
    }`,
    ['(Error: injected). Vite loads', '(Error: injected). Vite loads'],
    false,
  ],
])
  scenario(`after an exception ${where}, the page loads and updates`, {
    lane: 'vite',
    config: withFault(fault),
    files,
    packs,
    ownUrl: ['a.ts', 'runs.js'],
    async steps(app) {
      const tab = await app.open()
      await tab.reports()
      await app.write({ 'a.ts': a('two') })
      const reports = await tab.reports(2)
      if (app.hasPreheat) expect(app.server.complaints).toEqual(lines.map((line) => expect.stringContaining(line)))
      return reports.map(([browser, server]) => [browser, server.slice(0, 3)])
    },
    expected: [
      ['one 1', 'one'],
      ['two 1', 'two'],
    ],
  })

scenario('after an exception as a pack is made, the page reloads with native modules', {
  config: withFault('addon.Graph.prototype.script = fail'),
  files,
  ownUrl: ['a.ts', 'runs.js'],
  async steps(app) {
    const reports = await (await app.open()).reports()
    if (app.hasPreheat) expect(app.server.complaints).toEqual([expect.stringContaining('from packs alone: it failed')])
    return reports
  },
  expected: [['one 1', 'one 1']],
})

scenario("a plugin's own errors stay as they are, and its hook runs once", {
  config: withFault(
    '',
    `{ name: 'thrower',
      load(id) { if (id.endsWith('/load.js')) { note('load'); null.load } },
      transform(_, id) { if (id.endsWith('/transform.js')) { note('transform'); null.transform } } }`,
  ),
  files: { 'load.js': '', 'transform.js': '' },
  packs: false,
  async steps(app) {
    const statuses = []
    for (const name of ['load.js', 'transform.js']) statuses.push((await fetch(app.url(name))).status)
    const { notes, complaints, log } = await app.stop()
    return [statuses, notes, complaints, log.match(/Internal server error: .*/g)]
  },
  expected: [
    [500, 500],
    ['load', 'transform'],
    [],
    ['load', 'transform'].map((name) => `Internal server error: Cannot read properties of null (reading '${name}')`),
  ],
})
