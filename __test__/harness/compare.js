// Runs each case on plain Vite and with Preheat. Both must observe the case's literal `expected`.
//
// A setup has:
//   files     the project; index.html is added for a `main.*`
//   config    the source of a module that exports a Vite config, without Preheat
//   options   Preheat's options
//   packages  a folder in __test__ whose lockfile has more packages for the project, which may include Vite
//   node      the major version of Node that runs the server
//   base, protocol, script, env   how the server is reached and started
// A case has:
//   expected  the observation; without `steps`, the values that the page passes to `report()`
//   steps     async (app) => observation
//   lane      the slowest lane that the project's scripts may take: native (the default), hooks or vite; also in a setup
//   ownUrl    names of modules that the browser may fetch outside a pack
//   packs     false when no pack may be requested
//   browsers  those in which plain Vite gives `expected`, if not all of chromium, firefox and webkit
//   throws    true when the page has uncaught errors
//   timeout   a scenario's time limit, where the usual one is too short
//
// E2E_ONLY=vite|preheat runs one side, E2E_KEEP=1 keeps the projects in .scratch/e2e, and
// E2E_PATIENCE sets the seconds after which a wait fails. E2E_PACKAGES=versions/vite6 and E2E_NODE=24
// are defaults for `packages` and `node`. E2E_BROWSER=firefox|webkit takes Chromium's place.
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { App, inFolder } from './app.js'
import { BROWSER } from './browser.js'
import { withPage } from './project.js'
import { atMost } from './until.js'

const SIDES = ['vite', 'preheat'].filter((side) => side === (process.env.E2E_ONLY ?? side))
if (SIDES.length === 0) throw new Error('E2E_ONLY must be vite or preheat')

const NEVER_PACKED = /\/main\.[jt]sx?$|\.html$|\/@vite\/|\/@react-refresh$|vite[^/]*\/dist\/client\/|\/\.vite\/deps\//

function expectFastPath(app, { ownUrl = [], packs = true }) {
  const paths = app.tabs
    .flatMap((tab) => tab.scripts)
    .filter((url) => !url.startsWith('blob:'))
    .map((url) => new URL(url).pathname)
  const isPack = (path) => path.includes('/@preheat/')
  expect(paths.some(isPack), 'a pack was requested').toBe(packs)
  if (!packs) return
  const isExcused = (path) => NEVER_PACKED.test(path) || ownUrl.some((name) => path.endsWith(`/${name}`))
  expect(
    paths.filter((path) => !isPack(path) && !isExcused(path)),
    'modules fetched outside a pack',
  ).toEqual([])
}

const LANES = ['native', 'hooks', 'vite']

/** Stylesheets, assets and virtual modules always need hooks. So may a later load, if an edit overtakes it. */
function expectLane(app, { lane = app.setup.lane ?? 'native' }) {
  const isScript = ({ url }) =>
    url.startsWith(`/${app.folder}`) && /^\/(?!node_modules\/|@(?!fs)).*\.(?:m?[jt]sx?|json)$/.test(url)
  const loads = app.servers
    .flatMap(({ loads }) => [...new Map(loads.toReversed().map((it) => [it.url, it])).values()])
    .filter(isScript)
  expect(
    loads.filter(({ route }) => LANES.indexOf(route) > LANES.indexOf(lane)),
    `scripts in a slower lane than ${lane}`,
  ).toEqual([])
}

async function explain(app, error) {
  const tab = app.tabs.at(-1)
  const reports = await atMost(
    2000,
    tab?.read('JSON.stringify(reports)').catch(() => 'closed'),
  )
  const browser = tab ? [...tab.errors, ...tab.console.slice(-10)] : []
  const context = [`reports: ${reports}`, ...browser, app.server?.output.slice(-2000)].join('\n')
  error.message = `[${app.side}] ${error.message}\n${context}`
  return error
}

async function observe(app, row) {
  const { steps = async () => (await app.open()).reports(row.expected.length) } = row
  try {
    const observed = await steps(app)
    expect(observed).toEqual(row.expected)
    if (!row.throws)
      expect(
        app.tabs.flatMap((tab) => tab.errors),
        'uncaught errors',
      ).toEqual([])
    if (app.hasPreheat) expectFastPath(app, row)
    if (app.hasPreheat) expectLane(app, row)
    return observed
  } catch (error) {
    throw await explain(app, error)
  } finally {
    await app.closeTabs()
    app.tabs = []
  }
}

/** Lets both sides finish, so that a failure leaves nothing running. Plain Vite's failure is told first. */
async function onBothSides(apps, action) {
  const results = await Promise.allSettled(apps.map(action))
  const failure = results.find(({ status }) => status === 'rejected')
  if (failure) throw failure.reason
  return results.map(({ value }) => value)
}

const testOf = ({ browsers = [BROWSER] }) => test.runIf(browsers.includes(BROWSER))

const start = (app) => app.start().catch(async (error) => Promise.reject(await explain(app, error)))

/** One case with a project of its own. With `manual`, its steps start the server. */
export function scenario(name, row) {
  testOf(row)(name, { timeout: row.timeout }, async ({ onTestFinished }) => {
    const apps = SIDES.map((side) => new App(side, { ...row, files: withPage(row.files) }))
    onTestFinished(() => onBothSides(apps, (app) => app.dispose()))
    if (!row.manual) await onBothSides(apps, start)
    const observed = await onBothSides(apps, (app) => observe(app, row))
    expect(observed.at(-1)).toEqual(observed[0])
  })
}

/** Cases that share a server. Each gets a folder (`dir`, or a numbered one) and a page of its own. */
export function site(title, setup, rows) {
  describe(title, () => {
    const folders = rows.map((row, index) => `${row.dir ?? `case-${index}`}/`)
    const files = Object.assign(
      {},
      setup.files,
      ...rows.map((row, index) => inFolder(folders[index], withPage(row.files))),
    )
    let apps = []
    beforeAll(async () => {
      apps = SIDES.map((side) => new App(side, { ...setup, files }))
      await onBothSides(apps, start)
    })
    afterAll(() => onBothSides(apps, (app) => app.dispose()))
    rows.forEach((row, index) => {
      testOf(row)(row.name, async () => {
        for (const app of apps) app.folder = folders[index]
        const observed = await onBothSides(apps, (app) => observe(app, row))
        expect(observed.at(-1)).toEqual(observed[0])
      })
    })
  })
}
