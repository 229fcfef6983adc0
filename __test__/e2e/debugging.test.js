// Debuggers, and the tools that work by a module's URL.
import { SourceMap } from 'node:module'
import { posix } from 'node:path'
import { expect } from 'vitest'
import { scenario, site } from '../harness/compare.js'
import { until } from '../harness/until.js'

const API = `export const LIMIT: number = 42
export let calls: number = 0
export function getUser(): string {
  calls++
  return 'user'
}`

const CALC = `import { LIMIT, calls, getUser } from './api'
export function calc(): void {
  for (const sum of [1, 50])
    getUser()
  report(LIMIT, calls)
}`

/** The script of the page that holds `source`, with its map as DevTools reads it. */
async function debuggerFor(tab) {
  const session = await tab.page.context().newCDPSession(tab.page)
  const [scripts, pauses] = [new Map(), []]
  session.on('Debugger.scriptParsed', (script) => scripts.set(script.scriptId, script))
  session.on('Debugger.paused', ({ callFrames }) => pauses.push(callFrames[0]))
  await session.send('Debugger.enable')
  async function place({ scriptId, lineNumber, columnNumber }) {
    const { url, sourceMapURL } = scripts.get(scriptId)
    const json = await (await fetch(new URL(sourceMapURL, url))).json()
    const { originalSource, originalLine } = new SourceMap(json).findEntry(lineNumber, columnNumber)
    const { map } = json.sections?.findLast(({ offset }) => offset.line <= lineNumber) ?? { map: json }
    const isIgnored = (map.x_google_ignoreList ?? map.ignoreList ?? []).includes(map.sources.indexOf(originalSource))
    return { at: `${posix.basename(originalSource)}:${originalLine + 1}`, isIgnored }
  }
  async function locate(text) {
    for (const { scriptId, url } of scripts.values()) {
      if (!url) continue
      const { result } = await session.send('Debugger.searchInContent', { scriptId, query: text })
      const hit = result.find(({ lineContent }) => !lineContent.startsWith('//'))
      if (hit) return { scriptId, lineNumber: hit.lineNumber, columnNumber: hit.lineContent.indexOf(text) }
    }
  }
  return { send: session.send.bind(session), place, locate, paused: () => until('a pause', () => pauses.shift()) }
}

const pauseAndStep = (call) => async (app) => {
  const tab = await app.open()
  await tab.until('Boolean(window.calc)')
  const { send, place, locate, paused } = await debuggerFor(tab)
  const location = await locate(typeof call === 'string' ? call : call[app.side])
  await send('Debugger.setBreakpoint', { location, condition: 'sum > LIMIT' })
  await tab.read('void setTimeout(calc)')
  const { callFrameId } = await paused()
  const expression = '[sum, LIMIT, calls]'
  const { result } = await send('Debugger.evaluateOnCallFrame', { callFrameId, expression, returnByValue: true })
  let stop
  do {
    await send('Debugger.stepInto')
    stop = await place((await paused()).location)
  } while (stop.isIgnored || stop.at === 'calc.ts:4')
  await send('Debugger.disable')
  return [result.value, stop.at, await tab.reports()]
}

const main = `import { calc } from './calc'; Object.assign(window, { calc })`

site(
  'a debugger',
  { config: `export default { server: { sourcemapIgnoreList: (path) => path.endsWith('/logger.ts') } }` },
  [
    {
      name: 'sees imports under their names, stops on a condition with one, and steps into one',
      files: { 'api.ts': API, 'calc.ts': CALC, 'main.ts': main },
      steps: pauseAndStep('getUser();'),
      expected: [[50, 42, 1], 'api.ts:4', [42, 2]],
    },
    {
      name: 'does so in an import cycle',
      files: { 'api.ts': `${API}\nimport './calc'`, 'calc.ts': CALC, 'main.ts': main },
      steps: pauseAndStep({ vite: 'getUser();', preheat: '__p$$getUser``();' }),
      expected: [[50, 42, 1], 'api.ts:4', [42, 2]],
    },
    {
      name: 'skips what server.sourcemapIgnoreList names',
      files: {
        'logger.ts': `export const log = (): string => 'in-logger'`,
        'main.ts': `import { log } from './logger'; report(log(), 'in-main')`,
      },
      async steps(app) {
        const tab = await app.open()
        await tab.reports()
        const { place, locate } = await debuggerFor(tab)
        return [await place(await locate('"in-logger"')), await place(await locate('"in-main"'))]
      },
      expected: [
        { at: 'logger.ts:1', isIgnored: true },
        { at: 'main.ts:1', isIgnored: false },
      ],
    },
    {
      name: 'shows the values of a namespace',
      files: {
        'api.ts': API,
        'main.ts': `import * as api from './api'; api.getUser(); Object.assign(window, { api }); report(1)`,
      },
      async steps(app) {
        const tab = await app.open()
        await tab.reports()
        const { send } = await debuggerFor(tab)
        const { objectId, subtype } = (await send('Runtime.evaluate', { expression: 'api' })).result
        const { result } = await send('Runtime.getProperties', { objectId, ownProperties: true })
        return [
          subtype ?? 'object',
          ...['LIMIT', 'calls'].map((name) => result.find((it) => it.name === name).value.value),
        ]
      },
      expected: ['object', 42, 1],
    },
  ],
)

const routed = {
  'src/api.ts': `export const user: string = 'real'`,
  'src/other.ts': `export const stack = (): string => new Error().stack!`,
  'src/lazy.ts': `export { user } from './api'`,
  'main.ts': `import { user } from './src/api'; import { stack } from './src/other'
    report(user, (await import('./src/lazy')).user, stack().includes('/src/other.ts:1:'))`,
}

async function mockAndCover(app) {
  const tab = await app.newTab()
  await tab.page.route('**/src/api.ts*', (route) =>
    route.fulfill({ contentType: 'text/javascript', body: `export const user = 'mock'` }),
  )
  await tab.page.coverage.startJSCoverage()
  await tab.goto(app.url())
  const reports = await tab.reports(3)
  const covered = (await tab.page.coverage.stopJSCoverage()).map(
    ({ url }) => /\/src\/.*/.exec(url.replace(app.origin, ''))?.[0],
  )
  return [reports, covered.filter(Boolean).toSorted()]
}

scenario('under PREHEAT_PACKS=0, routes, coverage and stacks go by the URL of each module', {
  files: routed,
  env: { PREHEAT_PACKS: '0' },
  packs: false,
  async steps(app) {
    const observed = await mockAndCover(app)
    if (app.hasPreheat)
      expect((await app.stop()).loads).toContainEqual({ url: '/src/other.ts', route: 'native', outcome: 'miss' })
    return observed
  },
  expected: [
    ['mock', 'mock', true],
    ['/src/api.ts', '/src/lazy.ts', '/src/other.ts'],
  ],
})

scenario('so they do for the files in packs.exclude', {
  files: routed,
  options: { packs: { exclude: ['src/{api,other}.ts'] } },
  ownUrl: ['api.ts', 'other.ts'],
  async steps(app) {
    const [reports, covered] = await mockAndCover(app)
    return [reports, covered.filter((path) => path !== '/src/lazy.ts')]
  },
  expected: [
    ['mock', 'mock', true],
    ['/src/api.ts', '/src/other.ts'],
  ],
})
