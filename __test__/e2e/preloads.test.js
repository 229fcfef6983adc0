// A page's response names the packs that it had last. A wrong guess must not show.
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'

/** Large enough for a pack. */
const large = (word, size = 300_000) => `export default '${word}'; export const filling = '${'x'.repeat(size)}'`

const files = { 'large.js': large('first'), 'main.js': `import word from './large.js'; report(word)` }

/** Chromium warns of an unused preload three seconds after the load. */
const WARNING_DELAY = 3500

async function visit(app, { env, lingers } = {}) {
  await app.start({ env })
  const tab = await app.newTab()
  const links = []
  tab.page.on('response', (it) => it.request().isNavigationRequest() && links.push(it.headers().link))
  await tab.goto(app.url())
  const [word] = await tab.reports()
  if (lingers) await sleep(WARNING_DELAY)
  expect(tab.console.filter((line) => !line.startsWith('[vite] connect'))).toEqual([])
  await app.stop()
  const preloads = [...(links[0] ?? '').matchAll(/<([^>]+)>;rel=preload/g)].map(([, path]) => app.origin + path)
  return { word, preloads, scripts: tab.scripts }
}

scenario('the last packs are preloaded after a restart, and one that has changed does not run', {
  manual: true,
  base: '/shop/',
  config: `export default { base: '/shop/' }`,
  files,
  async steps(app) {
    const [first, again] = [await visit(app), await visit(app)]
    await app.write({ 'large.js': large('second') })
    const [edited, later] = [await visit(app, { lingers: true }), await visit(app)]
    if (app.hasPreheat) {
      expect(first.preloads).toEqual([])
      expect(again.preloads).toHaveLength(1)
      expect(first.scripts).toContain(again.preloads[0])
      expect(edited.preloads).toEqual(again.preloads)
      expect(later.preloads).toHaveLength(1)
      expect(later.preloads).not.toEqual(again.preloads)
    }
    return [first, again, edited, later].map(({ word }) => word)
  },
  expected: ['first', 'first', 'second', 'second'],
})

scenario('a preload may reach the server before its pack is made', {
  lane: 'hooks',
  manual: true,
  config: `export default {
    server: { headers: { 'Cache-Control': 'no-cache' } },
    plugins: [{ name: 'slow', async load(id) { if (id.endsWith('/large.js')) await new Promise((done) => setTimeout(done, 1000)) } }],
  }`,
  files,
  async steps(app) {
    const [first, again] = [await visit(app), await visit(app)]
    if (app.hasPreheat) expect(again.scripts).toContain(`${again.preloads[0]}?again`)
    await app.write({ 'large.js': large('second') })
    return [first, again, await visit(app)].map(({ word }) => word)
  },
  expected: ['first', 'first', 'second'],
})

scenario('no preload outlives Preheat in the browser', {
  manual: true,
  files,
  ownUrl: ['large.js'],
  async steps(app) {
    await visit(app)
    expect((await visit(app)).preloads).toHaveLength(app.hasPreheat ? 1 : 0)
    const { word, scripts } = await visit(app, { env: { PREHEAT: '0' } })
    return [word, scripts.filter((url) => url.includes('@preheat'))]
  },
  expected: ['first', []],
})

scenario('the route that a page started with is loaded ahead, and its packs are preloaded, while the app imports it', {
  lane: 'hooks',
  manual: true,
  config: `const seen = []
    export default { plugins: [{
      name: 'spy',
      transform: (_, id) => void seen.push(id.split('/').pop()),
      configureServer: ({ middlewares }) => void middlewares.use('/seen', (_, res) => res.end(seen.join())),
    }] }`,
  files: {
    'route.js': `export { default } from './large.js'`,
    'large.js': large('first', 1_200_000),
    'main.js': `await new Promise((done) => setTimeout(done, 300))
      const seen = await (await fetch('/seen')).text()
      report([seen.includes('route.js'), (await import('./route.js')).default])`,
  },
  async steps(app) {
    const [first, again] = [await visit(app), await visit(app)]
    expect([first.word[0], again.word[0]]).toEqual([false, app.hasPreheat])
    expect(again.preloads.length > 0).toBe(app.hasPreheat)
    await app.write({
      'main.js': `await new Promise((done) => setTimeout(done, 300))
        report((await (await fetch('/seen')).text()).includes('route.js'))`,
    })
    return [first.word[1], again.word[1], (await visit(app, { lingers: true })).word]
  },
  expected: ['first', 'first', false],
})
