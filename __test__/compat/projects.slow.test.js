// Each kind of project gives the same page in dev and from a build, before a migration and after it.
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { sourceOf } from '../harness/stack.js'
import * as react from './fixtures/create-react-app.js'
import * as vue from './fixtures/vue-cli.js'
import * as webpack from './fixtures/webpack.js'
import { backend, OldProject, visit, VITE } from './rig.js'

const SECRETS = /kept-on-the-server|kept-in-the-shell/

const KINDS = [
  {
    name: 'Create React App',
    files: react.files,
    expected: react.expected,
    base: '/shop/',
    outDir: 'out',
    // What the migrated scripts set.
    later: { VITE_SCRIPT: 'script' },
    requests: { '/mock': 'mock of Shop', '/orders/1.json': 'backend GET /orders/1.json' },
  },
  {
    name: 'webpack',
    files: webpack.files,
    expected: () => webpack.expected,
    env: webpack.env,
    base: '/app/',
    outDir: 'www',
    requests: { '/api/orders': 'backend GET /v1/orders' },
    otherPage: ['about.html', ['About', 'undefined', 'modern']],
  },
  ...[2, 3].map((version) => ({
    name: `Vue CLI with Vue ${version}`,
    files: (origin) => vue.files(origin, version),
    expected: vue.expected,
    base: '/panel/',
    outDir: 'web',
    requests: { '/mock': '"Panel"', '/api/orders': 'backend GET /api/orders' },
    otherPage: ['login.html', ['Log in - Panel', 'Panel']],
  })),
]

describe.each(KINDS)('$name', ({ files, expected, base, outDir, requests, otherPage, ...kind }) => {
  async function expectPages(server, mode) {
    const tab = await visit(server, base)
    expect(tab.report).toEqual(expected(mode))
    if (otherPage) expect((await visit(server, base + otherPage[0])).report).toEqual(otherPage[1])
    return tab
  }

  async function expectDev(project, how) {
    const server = await project.serve(how)
    const tab = await expectPages(server, 'development')
    for (const [path, text] of Object.entries(requests)) expect(await tab.read(`textAt('${path}')`)).toBe(text)
    for (const url of tab.scripts) expect(await (await fetch(url)).text()).not.toMatch(SECRETS)
    expect(server.log).not.toMatch(/reloading|error/i)
    await tab.close()
    await server.stop()
  }

  async function expectBuild(project, how) {
    await project.succeed(['build'], how)
    await expectPages(await project.host(outDir, base), 'production')
    const built = project.snapshot(join(project.root, outDir))
    expect(Object.values(built).join()).not.toMatch(SECRETS)
    // It is Vue CLI's default. The others have it turned off.
    expect(Object.keys(built).some((name) => name.endsWith('.map'))).toBe(outDir === 'web')
  }

  const env = { ...kind.env, SHELL_SECRET: 'kept-in-the-shell' }

  test('runs in dev, and no file changes', async () => {
    const project = new OldProject(files(await backend()))
    const before = project.snapshot()
    await expectDev(project, { env })
    expect(project.snapshot()).toEqual(before)
  })

  test('builds', async () => {
    await expectBuild(new OldProject(files(await backend())), { env })
  })

  test('runs and builds on Vite after a migration, and a second one changes nothing', async () => {
    const project = new OldProject(files(await backend())).commit()
    expect(await project.succeed(['migrate', '--write'], { env })).not.toMatch(/kept-on-the-server|-the-shell/)
    const migrated = project.snapshot()
    expect(await project.succeed(['migrate', '--write'])).toContain('on Vite already')
    expect(project.snapshot()).toEqual(migrated)
    const how = { program: VITE, env: { ...env, ...kind.later } }
    await expectDev(project, how)
    await expectBuild(project, how)
  })
})

test('webpack itself gives the page that is expected of Preheat', async () => {
  const project = new OldProject({ ...webpack.files(await backend()), 'serve.js': webpack.WEBPACK_SERVE })
  const real = await project.serve({ program: 'serve.js', args: [], env: webpack.env })
  const ours = await project.serve({ env: webpack.env })
  const tabs = [await visit(real, '/app/', { packs: false }), await visit(ours, '/app/')]
  expect(tabs[0].report).toEqual(webpack.expected)
  expect(tabs[1].report).toEqual(tabs[0].report)
  const markup = () => [...document.body.querySelectorAll(':not(script)')].map((it) => it.outerHTML)
  expect(await tabs[1].read(markup)).toEqual(await tabs[0].read(markup))
})

test('a rewritten file is native, cached, mapped to its source, and keeps its state through an edit', async () => {
  const project = new OldProject(react.files(await backend()))
  const file = 'src/components/Counter.js'
  const loadOf = ({ loads }) => loads.find(({ url }) => url === `/${file}`)
  const cold = await project.serve()
  await (await visit(cold, '/shop/')).close()
  await cold.stop()
  expect(loadOf(cold)).toMatchObject({ route: 'native', outcome: 'miss' })

  project.write({ '.env': project.read('.env').replace('=Shop', '=Store') })
  const warm = await project.serve()
  const tab = await visit(warm, '/shop/deep/link')
  expect(tab.report.env[0]).toBe('Store')
  expect(warm.outcomes['/src/components/Nav.js']).toBe('hit')
  expect(await sourceOf(await tab.read('stack()'))).toBe('Counter.js:5')
  await tab.page.click('button')
  project.write({ [file]: project.read(file).replace('first', 'second') })
  await tab.until("document.querySelector('button').textContent === 'second 1'")
})
