import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { numbered } from '../api/folder.js'
import { newProfile } from '../harness/browser.js'
import { BLOCKING, COMMAND, COMMAND_ENV, projectWithCommand } from '../harness/command.js'
import { installationFor, installed } from '../harness/packages.js'
import { dependency } from '../harness/project.js'

const ODD_NAME = `odd <img src=x onerror=report(1)> "&amp;'\u202e.js`

const SETUP = {
  config: `
    import react from '@vitejs/plugin-react'
    const work = (time) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, time)
    export default { plugins: [
      react(),
      { name: 'chatty</script><b>', buildStart: () => console.log('hello') },
      { name: 'slow', async transform(code, id) { if (id.endsWith('heavy.js')) { await null; work(1000); return code + '\\n' } } },
      { name: 'sleepy', async transform(_, id) { if (id.includes('/site/odd ')) await new Promise((done) => setTimeout(done, 500)) } },
      { name: 'unocss:like', transform: { filter: { id: '**/main.js' }, handler: (code) => (work(500), code + '\\n') } },
      { name: 'pure', enforce: 'pre', transform: { filter: { id: '**/lazy.js' }, handler: (code) => code + '\\n' } },
    ] }`,
  options: { trust: ['pure'] },
  files: {
    'main.js': `import { icon3 } from './icons'; import './a.js'; import './heavy.js'; import './sheet.scss'; import('./lazy.js')`,
    'a.js': `import './b.js'`,
    'b.js': `import './a.js'; import './View.jsx'`,
    'View.jsx': 'export const View = () => <p />',
    'heavy.js': 'export {}',
    'lazy.js': `import ${JSON.stringify(`./${ODD_NAME}`)}`,
    [ODD_NAME]: 'export {}',
    'sheet.scss': `@use 'theme'; a { margin: theme.$gap }`,
    '_theme.scss': '$gap: 1px;',
    'icons/index.ts': Array.from({ length: 12 }, (_, index) => `export * from './${index}'`).join('\n'),
    ...numbered(12, (index) => [`icons/${index}.ts`, `export const icon${index} = ${index}`]),
  },
}

/** The JSON, with `at` for a module by its name and `names` for the reverse. */
function reportOf({ root }, ...args) {
  const options = { cwd: root, env: COMMAND_ENV, ...BLOCKING }
  const { status, stdout, stderr } = spawnSync(process.execPath, [COMMAND, 'report', '--json', ...args], options)
  expect(stdout, stderr).toMatch(/^\{/)
  const data = JSON.parse(stdout)
  const names = (indices) => indices.map((index) => data.modules[index].name)
  const reasons = Object.fromEntries(data.misses.map(({ reason, modules }) => [reason, names(modules)]))
  return { ...data, status, stderr, names, reasons, at: (name) => data.modules.find((it) => it.name === name) }
}

function expectDivision(owners, ready) {
  expect(owners.slice(0, 2).map(({ kind }) => kind)).toEqual(['boot', 'config'])
  expect(owners.reduce((sum, { time }) => sum + time, 0)).toBeCloseTo(ready, 0)
  for (const [start, end] of owners.flatMap(({ busy }) => busy)) expect(0 <= start && end <= ready).toBe(true)
}

test('--page gives the browser and the optimizer their shares', () => {
  const project = projectWithCommand({
    config: `const slow = { name: 'slow', buildEnd: () => new Promise((done) => setTimeout(done, 600)) }
      export default { base: '/shop/', optimizeDeps: { rolldownOptions: { plugins: [slow] } } }`,
    files: {
      ...dependency('legacy', { 'index.js': 'exports.named = 1' }, { type: 'commonjs' }),
      'main.js': `import 'legacy'; for (const end = performance.now() + 600; performance.now() < end; );`,
    },
  })
  const { status, owners, ready, timeline } = reportOf(project, '--page')
  expect([status, timeline[0].start, timeline[3]]).toMatchObject([0, 0, { name: 'The page loads', end: ready }])
  expectDivision(owners, ready)
  // These are the times that the project was made to take.
  for (const name of ['browser', 'optimizer'])
    expect(owners.find(({ kind }) => kind === name).time).toBeGreaterThan(300)
  expect(project.run(['report', '--page', '//elsewhere']).status).toBe(2)
})

test('finds the plugins, modules, barrels and cycles that cost time', () => {
  const project = projectWithCommand(SETUP)
  const { status, stderr, plugins, barrels, cycles, timeline, advice, at, names, ready, owners, liveHooks } =
    reportOf(project)
  expect([status, stderr]).toEqual([0, 'hello\n'])
  const plugin = Object.fromEntries(plugins.map((it) => [it.name, it]))
  expect(['preheat', 'vite:css', 'pure', 'slow'].map((name) => plugin[name].kind)).toEqual([
    'native',
    'memoized',
    'memoized',
    'live',
  ])
  expect(plugin.slow.hooks).toMatchObject([
    { name: 'transform', calls: expect.toSatisfy((calls) => calls > 20), results: 1 },
  ])
  // Work after an `await` is the plugin's own, a wait counts too, and no moment counts twice.
  expect(plugin.slow.time).toBeGreaterThan(990)
  expect(at('heavy.js').plugins[0].name).toBe('slow')
  expect(at(ODD_NAME).plugins[0].name).toBe('sleepy')
  expect(plugins.reduce((sum, { time }) => sum + time, 0)).toBeLessThan(timeline.at(-1).end)
  expect(timeline.map(({ start }) => start)).toEqual([0, ...timeline.slice(0, -1).map(({ end }) => end)])
  expect(timeline.at(-1)).toMatchObject({ name: 'Behind dynamic imports', start: ready })

  expectDivision(owners, ready)
  const owner = Object.fromEntries(owners.map((it) => [it.kind === 'plugin' ? it.name : it.kind, it]))
  expect(Object.keys(owner)).toEqual(expect.arrayContaining(['preheat', 'vite', 'vite:css', 'unocss:like']))
  expect(owner.slow.time).toBeGreaterThan(990)
  expect(owner.config.time).toBeCloseTo(timeline[1].end - timeline[1].start, -1)
  // Its module is behind a dynamic import, so the first page does not wait for it.
  expect([owner.sleepy?.time ?? 0, owner.browser]).toEqual([
    expect.toSatisfy((time) => time < plugin.sleepy.time),
    undefined,
  ])
  expect(liveHooks.find((it) => it.plugin === 'slow')).toMatchObject({
    hook: 'transform',
    results: 1,
    time: plugin.slow.time,
  })
  expect(liveHooks.map(({ time }) => time)).toEqual(liveHooks.map(({ time }) => time).toSorted((a, b) => b - a))
  for (const name of ['pure', 'preheat', 'vite:css']) expect(liveHooks.map((it) => it.plugin)).not.toContain(name)

  expect(barrels.map((it) => [...names([it.module]), it.drags, it.unused.length])).toEqual([['icons/index.ts', 12, 11]])
  expect(names(barrels[0].unused)).not.toContain('icons/3.ts')
  expect(cycles.map(names)).toEqual([['a.js', 'b.js']])
  expect([at(ODD_NAME).lazy, at('b.js').lazy, names([at(ODD_NAME).parent])]).toEqual([true, false, ['lazy.js']])
  expect(advice.map(({ title }) => title)).toEqual(expect.arrayContaining(['Cache slow', 'Import past icons/index.ts']))
  expect(JSON.stringify(advice)).not.toContain('unocss')
  expect(project.run(['verify']).status).toBe(0)
})

test('says why each miss missed', () => {
  const project = projectWithCommand({
    config: `export default { plugins: [{ name: 'stamp', enforce: 'pre', transform: { filter: { id: '**/made.js' }, handler: (code) => code + ';1' } }] }`,
    files: {
      'main.js': `import './a.ts'; import './typed/b.ts'; import './sheet.scss'; import './made.js'`,
      'a.ts': 'export {}',
      'made.js': 'export {}',
      'typed/b.ts': 'export {}',
      'typed/tsconfig.json': '{}',
      'unseen.js': 'export {}',
      'sheet.scss': SETUP.files['sheet.scss'],
      '_theme.scss': '$gap: 1px;',
    },
  })
  const always = { 'stamp is live, and makes or changes it': ['made.js'] }
  const all = ['a.ts', 'main.js', 'sheet.scss', 'typed/b.ts']
  expect(reportOf(project).reasons).toEqual({ ...always, 'the cache was empty': all })
  expect(reportOf(project, '--cold').reasons).toEqual({ ...always, '--cold starts with an empty cache': all })
  expect(reportOf(project).reasons).toEqual(always)
  project.write({
    'a.ts': `import './unseen.js'`,
    '_theme.scss': '$gap: 2px;',
    'typed/tsconfig.json': '{ "compilerOptions": { "verbatimModuleSyntax": true } }',
  })
  expect(reportOf(project).reasons).toEqual({
    ...always,
    'it is new, or was edited': ['a.ts'],
    '_theme.scss changed': ['sheet.scss'],
    'typed/tsconfig.json changed': ['typed/b.ts'],
    'no earlier start loaded it with these settings, or the cache was full': ['unseen.js'],
  })
})

test('a module that fails is named, and the rest is still reported', () => {
  const project = projectWithCommand({
    options: { cache: false },
    files: { 'main.js': `import './a.ts'; import './b.ts'`, 'a.ts': 'let a = ;', 'b.ts': 'export {}' },
  })
  const { status, at, reasons } = reportOf(project)
  expect([status, at('a.ts').error]).toEqual([1, expect.stringContaining('Unexpected token')])
  expect(reasons).toEqual({ 'the cache is off': ['b.ts', 'main.js'] })
  const page = readFileSync(join(project.root, 'index.html'), 'utf8')
  expect(project.run(['report', '--html', 'index.html'])).toMatchObject({
    status: 2,
    output: expect.stringMatching(/is no report/),
  })
  expect(readFileSync(join(project.root, 'index.html'), 'utf8')).toBe(page)
})

test.for([6, 7])('works with Vite %i', (major) => {
  const { installation } = installationFor(installed(`versions/vite${major}`))
  const files = { 'main.ts': `import './a.css'`, 'a.css': 'a { color: red }' }
  const { root } = projectWithCommand({ files, packages: `versions/vite${major}` })
  const home = join(installation, 'node_modules/vite-plugin-preheat/dist')
  const env = { ...COMMAND_ENV, E2E_PLUGIN: pathToFileURL(join(home, 'index.js')).href }
  const options = { cwd: root, env, ...BLOCKING }
  const { stdout, stderr } = spawnSync(process.execPath, [join(home, 'cli.js'), 'report'], options)
  expect(stdout, stderr).toMatch(/2 modules, 0 from the cache[^]* memoized +vite:css /)
})

test('prints text, and writes a page that needs nothing else and keeps names as text', async ({ onTestFinished }) => {
  const project = projectWithCommand(SETUP)
  const { output } = project.run(['report', '--cold', '--html', 'out/report.html'])
  expect(output).toMatch(
    /^Timeline\n[^]*^ +\d.* live +slow\b[^]*^ {2}a\.js → b\.js → a\.js\n\nWhat would save the most/m,
  )
  expect(output).toMatch(
    /^Until the first page, by owner\n[^]*█.*% {2}slow\n[^]*^Live hooks\n[^]* slow {2}transform: \d+ calls, 1 result$/m,
  )
  expect(output).toContain('icons/index.ts drags in 12 modules, 11 of them unused')
  for (const control of ['\x1b', '\r', '\u202e']) expect(output).not.toContain(control)

  const profile = await newProfile()
  onTestFinished(() => profile.close())
  const page = await profile.newPage()
  const [requests, complaints] = [[], []]
  page.on('request', (request) => requests.push(request.url()))
  page.on('console', (message) => complaints.push(message.text())).on('pageerror', (error) => complaints.push(error))
  const url = pathToFileURL(join(project.root, 'out/report.html')).href
  await page.goto(url)
  const texts = (selector) => page.locator(selector).allTextContents()
  expect((await texts('h2')).at(-1)).toBe('What would save the most')
  expect(await page.$eval('#timeline .phase', (bar) => bar.offsetWidth)).toBeGreaterThan(0)
  expect(await texts('#owners .label')).toEqual(expect.arrayContaining(['Node and Vite load', 'slow']))
  expect(await texts('#hooks b')).toContain('slow')
  for (const more of await page.locator('#plugins .more:visible').all()) await more.click()
  expect(await texts('#plugins b')).toContain('chatty</script><b>')

  await page.getByRole('searchbox').fill('ODD img')
  expect(await texts('.chain li')).toEqual(['entrymain.js', 'import()lazy.js', `imports${ODD_NAME}`])
  await page.locator('#cycles').getByRole('button', { name: 'b.js' }).click()
  expect(await texts('.chain .module')).toEqual(['main.js', 'a.js', 'b.js'])
  await page.getByRole('searchbox').fill('absent')
  expect(await texts('.matches')).toEqual(['No module of that name is loaded.'])
  expect([await page.locator('img').count(), await page.evaluate('reports')]).toEqual([0, []])
  expect([requests, complaints]).toEqual([[url], []])
})
