// Vites that Preheat does not know, and tools that run a Vite of their own.
import { join } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { newTab } from '../env/page.js'
import { folderWith, host, schema } from '../env/rig.js'
import { installed, withInstall } from '../harness/packages.js'
import { asideLine, configWith, MixedProject, other, preheatLines, supported } from './rig.js'

beforeAll(() => void installed('versions/others'), withInstall())

const APP = {
  'settings/.env': 'VITE_WORD=right',
  '.env': 'VITE_WORD=wrong\nVITE_OTHER=wrong',
  'a.ts': `export const a: string = 'typed'`,
  'a.css': 'body { --mark: styled }',
  'worker.js': 'postMessage(1)',
  'main.js': `import { a } from './a'; import './a.css'
    new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })
    report([a, import.meta.env.VITE_WORD, import.meta.env.VITE_OTHER ?? 'unset', style('--mark')])`,
}
const PAGE = [['typed', 'right', 'unset', 'styled']]
const CONFIG = configWith('', `envDir: 'settings'`)

const reportsAt = async (url) => (await (await newTab()).goto(url)).reports()

test.for([
  ['4.0', 'module'],
  ['4.4', 'commonjs'],
  ['5.0', 'commonjs'],
])('on Vite %s, with a %s config, the app serves and builds as without it', async ([version, type]) => {
  const files = { ...APP, 'package.json': JSON.stringify({ type }), 'vite.config.ts': CONFIG }
  const project = new MixedProject({ vite: other(`vite-${version}`) }, files)
  const server = await project.dev()
  expect(await reportsAt(server.url)).toEqual(PAGE)
  expect(preheatLines(server.output)).toEqual([asideLine(version)])

  expect((await project.build({ PLAIN: '1' })).status).toBe(0)
  const plain = project.readAll('dist')
  const { status, output } = await project.build()
  expect([status, project.readAll('dist')]).toEqual([0, plain])
  expect(preheatLines(output)).toEqual([asideLine(version)])
})

test('on Vite 4, PREHEAT=0 is the reason that it gives, and a Node that cannot require a module loads it', async () => {
  const project = new MixedProject(
    { vite: other('vite-4.4') },
    { ...APP, 'package.json': '{}', 'vite.config.js': CONFIG },
  )
  const server = await project.dev({ env: { PREHEAT: '0', NODE_OPTIONS: '--no-experimental-require-module' } })
  expect(await reportsAt(server.url)).toEqual(PAGE)
  expect(preheatLines(server.output)).toEqual(['[preheat] stepping aside: PREHEAT=0 is set'])
})

describe.for(['4.0', '5.0', '6.0'])('a schema on Vite %s', (version) => {
  const files = {
    'vite.config.js': configWith(),
    'tsconfig.json': '{}',
    'env.ts': schema(`{ VITE_SIZE: is.number(), VITE_LIMIT: is.number({ default: 3 }),
      VITE_LATE: is.string({ runtime: true, default: 'late' }), TOKEN: is.string({ sensitive: true }) }`),
    '.env': 'VITE_SIZE=20\nTOKEN=a-long-secret',
    'main.js': `import { env } from 'virtual:preheat/env'
      report([import.meta.env.VITE_SIZE, env.VITE_LIMIT, import.meta.env.VITE_LATE])`,
  }

  test('casts, types and validates, and keeps a secret out of a build', async () => {
    const project = new MixedProject({ vite: other(`vite-${version}`) }, files)
    const server = await project.dev()
    expect(await reportsAt(server.url)).toEqual([[20, 3, 'late']])
    await server.stop()
    expect(project.readAll('.')['/preheat-env.d.ts']).toContain('VITE_SIZE: number')
    expect(await project.build()).toMatchObject({ status: 0 })
    const tab = await newTab()
    await tab.page.goto(await host(join(project.root, 'dist')))
    expect(await tab.reports()).toEqual([[20, 3, 'late']])
    expect(await project.preheat('env', 'check')).toMatchObject({
      status: 0,
      output: expect.stringContaining('4 keys'),
    })

    project.write({ 'main.js': `report('a-long-secret')` })
    expect(await project.build()).toMatchObject({
      status: 1,
      output: expect.stringContaining('TOKEN: it is sensitive'),
    })
    expect(await project.build({ VITE_SIZE: 'x' })).toMatchObject({
      status: 1,
      output: expect.stringContaining('VITE_SIZE: in the shell: expected a number'),
    })
  })
})

test.for([
  ['5.0', () => other('vite-5.0')],
  ['7.3', () => supported(7)],
])('on Vite %s, `compat` says that it is off', async ([version, vite]) => {
  const config = configWith('{ compat: true }', `envDir: 'settings'`)
  const server = await new MixedProject({ vite: vite() }, { ...APP, 'vite.config.js': config }).dev()
  expect(await reportsAt(server.url)).toEqual(PAGE)
  expect(server.output).toContain(`\`compat\` is off: it needs Vite 8, and this is ${version}.`)
})

test.for([
  ['4.4', 'has', CONFIG],
  ['5.0', 'lacks', `export default { envDir: 'settings' }`],
])('on Vite %s, `preheat dev` serves a config that %s Preheat, and names the upgrade', async ([version, , config]) => {
  const project = new MixedProject({ vite: other(`vite-${version}`) }, { ...APP, 'vite.other.js': config })
  const script = 'node_modules/vite-plugin-preheat/dist/cli.js'
  const server = await project.dev({ script, args: ['dev', '-c', 'vite.other.js'] })
  expect(await reportsAt(server.url)).toEqual(PAGE)
  expect(preheatLines(server.output)).toEqual([asideLine(version)])
})

test.for(['report', 'warm', 'verify'])('on Vite 4, `preheat %s` says why it cannot work', async (command) => {
  const project = new MixedProject({ vite: other('vite-4.4') }, { ...APP, 'vite.config.js': CONFIG })
  expect(await project.preheat(command)).toMatchObject({
    status: 1,
    output: expect.stringMatching(/it knows Vite .*, and this is 4\.4\.\d+\. Upgrade Vite/),
  })
})

test.for([
  ['Vite 8', () => ({ vite: supported(8) })],
  ['no Vite', () => ({})],
])('VitePress serves and builds with its own Vite 5, with %s at the top', async ([, top]) => {
  const project = new MixedProject(
    { ...top(), vitepress: other('vitepress'), vue: other('vue') },
    {
      'index.md': '# Sum {{ 1 + 2 }}',
      '.vitepress/config.js': `import preheat from 'vite-plugin-preheat'\nexport default { vite: { plugins: [preheat()] } }`,
      '.vitepress/theme/index.js': `import { h } from 'vue'; import { Content } from 'vitepress'
        export default { Layout: () => h(Content) }`,
    },
  )
  const script = 'node_modules/vitepress/bin/vitepress.js'
  const server = await project.dev({ script, args: ['dev'] })
  const { page } = await (await newTab()).goto(server.url)
  expect(await page.textContent('h1')).toContain('Sum 3')
  expect(preheatLines(server.output)).toEqual([asideLine('5.4')])
  await server.stop()
  const { status, output } = await project.node([script, 'build'])
  expect([status, preheatLines(output)]).toEqual([0, [asideLine('5.4')]])
  expect(project.readAll('.vitepress/dist')['/.vitepress/dist/index.html']).toContain('Sum 3')
})

test.for([
  ['vitest-0', '4.5', [asideLine('4.5')]],
  ['vitest-3', '6.2', []],
])('%s tests with its own Vite %s and cast values, beside Vite 6.4', async ([name, version, said]) => {
  const project = new MixedProject(
    { vite: supported(6), vitest: other(name) },
    {
      'vite.config.js': configWith('', 'test: { globals: true }'),
      'env.ts': schema('{ VITE_SIZE: is.number() }'),
      '.env': 'VITE_SIZE=20',
      'a.test.ts': `test('size', () => expect(import.meta.env.VITE_SIZE as number).toBe(20))`,
    },
  )
  for (const [env, lines] of [
    [{ DEBUG: 'preheat' }, said],
    [{ PREHEAT: '0' }, []],
  ]) {
    const result = await project.node(['node_modules/vitest/vitest.mjs', 'run'], env)
    expect(result).toMatchObject({ status: 0, output: expect.stringContaining('1 passed') })
    expect(preheatLines(result.output)).toEqual(lines)
    expect(/^preheat ssr:\S*\/a\.test\.ts /m.test(result.output)).toBe(version === '6.2' && !env.PREHEAT)
  }
})

test.for([
  [6, () => supported(8)],
  [8, () => other('vite-4.4')],
])('a Vite %i that runs gets packs, whichever Vite is at the top', async ([major, top]) => {
  const project = new MixedProject({ vite: top() }, { ...APP, 'vite.config.js': CONFIG })
  const server = await project.dev({ script: join(supported(major), 'bin/vite.js') })
  const tab = await (await newTab()).goto(server.url)
  expect(await tab.reports()).toEqual(PAGE)
  expect(server.output).toContain(`VITE v${major}.`)
  expect(server.loads).toContainEqual({ url: '/main.js', route: expect.any(String), outcome: expect.any(String) })
  expect(tab.scripts.filter((url) => url.includes('/@preheat/'))).not.toEqual([])
  expect(server.complaints).toEqual([])
})

test.for(['6.4', '7.3', '8.0'])('an early Vite %s gets packs, and `server.fs` holds for them', async (version) => {
  const config = configWith('', `envDir: 'settings', server: { fs: { deny: ['**/denied.*'] } }`)
  const denied = { 'denied.txt': 'secret', 'denied.svg': '<svg>secret</svg>', 'denied.js': '"secret"' }
  const project = new MixedProject({ vite: other(`vite-${version}`) }, { ...APP, ...denied, 'vite.config.js': config })
  const outside = folderWith({ 'a.txt': 'secret' })
  const server = await project.dev()
  const tab = await (await newTab()).goto(server.url)
  expect(await tab.reports()).toEqual(PAGE)
  expect([server.outcomes['/a.ts'], server.complaints]).toEqual(['miss', []])
  expect(tab.scripts.filter((url) => url.endsWith('/a.ts'))).toEqual([])
  for (const path of ['/denied.txt?import&raw', '/denied.svg?import', '/denied.js', `/@fs${outside}/a.txt?import&raw`])
    for (const url of [path, `/@preheat/part.js?url=${encodeURIComponent(path)}`])
      expect(await (await fetch(new URL(url, server.url))).text(), url).not.toMatch(/secret|c2VjcmV0/)
})

test('of two copies in one process it serves the first, and the second works without it', async () => {
  const entries = [7, 8].map((major) => join(supported(major), 'dist/node/index.js'))
  const script = `import { pathToFileURL } from 'node:url'
    const servers = []
    for (const entry of ${JSON.stringify(entries)})
      servers.push(await (await import(pathToFileURL(entry))).createServer({ server: { middlewareMode: true, ws: false } }))
    for (const server of servers) console.log('a is', (await server.ssrLoadModule('/a.ts')).a), await server.close()`
  const project = new MixedProject({}, { ...APP, 'vite.config.js': CONFIG, 'both.js': script })
  const { output } = await project.node(['both.js'], { DEBUG: 'preheat' })
  expect(output.match(/^a is .*/gm)).toEqual(['a is typed', 'a is typed'])
  expect(output.match(/^preheat ssr:\/a\.ts /gm)).toHaveLength(1)
  expect(output).toContain('stepping aside: this process runs two copies of Vite')
})
