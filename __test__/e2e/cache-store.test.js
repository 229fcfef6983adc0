import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { cacheFiles, DEFAULT_DIR, generated, outcomesOf, pages } from '../fixtures/cached-app.js'
import { MODULES } from '../fixtures/generated-app.js'
import { scenario } from '../harness/compare.js'
import { dependency } from '../harness/project.js'
import { START_LINE } from '../harness/server.js'

scenario('the start line counts modules and hits, and --force empties the cache', {
  ...generated,
  async steps(app) {
    const runs = []
    for (const args of [[], [], ['--force']]) {
      await app.start({ args })
      const reports = await app.visit()
      const line = app.hasPreheat && (await app.server.startLine())
      runs.push({ reports, line, server: await app.stop() })
    }
    if (app.hasPreheat) {
      const [cold, warm, forced] = runs.map(({ line }) => line)
      expect(runs.map(outcomesOf)).toEqual(['miss', 'hit', 'miss'])
      expect(cold.modules).toBeGreaterThan(MODULES)
      expect([cold.cached, forced.cached, warm.modules]).toEqual([0, 0, cold.modules])
      expect(warm.cached).toBeGreaterThan(MODULES)
      expect(runs.map(({ server }) => server.output.match(new RegExp(START_LINE, 'g')).length)).toEqual([1, 1, 1])
      expect(runs.flatMap(({ server }) => server.complaints)).toEqual([])
    }
    return runs.map(({ reports }) => reports)
  },
  expected: pages(3),
})

scenario('what was compiled just before process.exit() is a hit at the next start', {
  config: `
    export default { plugins: [{
      name: 'exit',
      configureServer: (server) => void server.middlewares.use('/exit', async () => {
        await server.transformRequest('/last.ts')
        process.exit()
      }),
    }] }`,
  files: {
    'last.ts': 'export const word: string = "last"',
    'main.js': `report('ready'); export {}`,
  },
  manual: true,
  async steps(app) {
    const [shown, outcomes] = [[], []]
    while (shown.length < 2) {
      await app.start()
      shown.push(await app.visit())
      await expect(fetch(app.url('exit'))).rejects.toThrow('fetch failed')
      outcomes.push((await app.stop()).outcomes['/last.ts'])
    }
    if (app.hasPreheat) expect(outcomes).toEqual(['miss', 'hit'])
    return shown
  },
  expected: [['ready'], ['ready']],
})

for (const { name, options, packs, outcomes, dirs } of [
  {
    name: 'packs: false still caches',
    options: { packs: false },
    packs: false,
    outcomes: ['miss', 'hit'],
    dirs: [DEFAULT_DIR],
  },
  { name: 'cache: false still packs, and writes nothing', options: { cache: false }, dirs: [] },
  {
    name: 'cache.dir moves the cache',
    options: { cache: { dir: 'elsewhere' } },
    outcomes: ['miss', 'hit'],
    dirs: ['elsewhere'],
  },
]) {
  scenario(name, {
    ...generated,
    options,
    packs,
    async steps(app) {
      const runs = [await app.run(), await app.run()]
      if (app.hasPreheat) {
        expect(runs.map(outcomesOf)).toEqual(outcomes ?? runs.map(() => expect.stringMatching(/^(miss|uncached)$/)))
        expect([DEFAULT_DIR, 'elsewhere'].filter((dir) => cacheFiles(app, dir).length > 0)).toEqual(dirs)
      }
      return runs.map(({ reports }) => reports)
    },
    expected: pages(2),
  })
}

for (const [reason, setup] of [
  ['PREHEAT=0', { env: { PREHEAT: '0' } }],
  ['bundledDev', { config: 'export default { experimental: { bundledDev: true } }' }],
]) {
  scenario(`under ${reason} Preheat steps aside and says why`, {
    ...generated,
    ...setup,
    packs: false,
    async steps(app) {
      await app.start()
      const tab = await app.newTab()
      await tab.page.goto(app.url())
      const reports = await tab.reports()
      const server = await app.stop()
      if (app.hasPreheat) {
        expect(server.complaints).toEqual([expect.stringMatching(`\\[preheat\\] stepping aside: .*${reason}`)])
        expect({ loads: server.loads, files: cacheFiles(app) }).toEqual({ loads: [], files: [] })
      }
      return reports
    },
    expected: [MODULES],
  })
}

const SECRETS = ['private-7f3a9c1e', 'public-5b2d8e4f']

// Each of these modules has the root or an env value in what Vite sends for it.
const revealing = {
  config: `import react from '@vitejs/plugin-react'; export default { plugins: [react()] }`,
  files: {
    '.env': `SECRET=${SECRETS[0]}\nVITE_KEY=${SECRETS[1]}`,
    'src/View.tsx': `export function View() { return <p /> }`,
    'src/key.ts': `export default import.meta.env.VITE_KEY`,
    'src/sheet.scss': `@use 'part';`,
    'src/_part.scss': 'body { --mark: sass }',
    'src/plain.css': 'body { margin: 0 }',
    'main.ts': `
      import { View } from './src/View'; import key from './src/key'; import './src/sheet.scss'; import './src/plain.css'
      report(View().type, key, style('--mark'))`,
  },
  manual: true,
}
const revealed = ['p', SECRETS[1], 'sass']

scenario('no cache file holds an env value or the path of the checkout', {
  ...revealing,
  async steps(app) {
    const { reports } = await app.run()
    const contents = cacheFiles(app).map((path) => readFileSync(path))
    expect(contents.length > 0, 'a cache was written').toBe(app.hasPreheat)
    return {
      reports,
      found: [...SECRETS, app.project.home].filter((text) => contents.some((bytes) => bytes.includes(text))),
    }
  },
  expected: { reports: revealed, found: [] },
})

scenario("a dependency that imports a stylesheet leaves no path of the checkout in the cache's files", {
  manual: true,
  lane: 'hooks',
  files: {
    ...dependency('styled', { 'index.js': `import './look.css'; export default 'styled'`, 'look.css': 'p { top: 0 }' }),
    'main.js': `import word from 'styled'; report(word)`,
  },
  async steps(app) {
    const { reports } = await app.run()
    return [reports, cacheFiles(app).filter((path) => readFileSync(path).includes(app.project.home))]
  },
  expected: [['styled'], []],
})

scenario('a moved checkout is all hits, and no script names the old path', {
  ...revealing,
  async steps(app) {
    await app.run()
    const oldRoot = app.project.root
    app.project.move()
    await app.start()
    const tab = await app.newTab()
    const bodies = []
    tab.page.on('response', (response) => bodies.push(response.text().catch(() => '')))
    const reports = await (await tab.goto(app.url())).reports()
    const sent = (await Promise.all(bodies)).join()
    const server = await app.stop()
    if (app.hasPreheat) expect(outcomesOf({ server })).toBe('hit')
    return { reports, namesOld: sent.includes(oldRoot), namesNew: sent.includes(app.project.root) }
  },
  expected: { reports: revealed, namesOld: false, namesNew: true },
})
