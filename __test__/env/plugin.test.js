// The values in a dev server, a build, SSR and Vitest.
import { execFileSync, spawn } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, onTestFinished, test } from 'vitest'
import { scenario } from '../harness/compare.js'
import { html } from '../harness/project.js'
import { until } from '../harness/until.js'
import { APP, castsInVitest, castsOn, DOTENV, FIELDS, SEEN } from './casts.js'
import { newTab } from './page.js'
import { config, EnvProject, schema } from './rig.js'

scenario("with no schema, the page is plain Vite's", {
  config: `export default { envDir: 'config', envPrefix: ['VITE_', 'APP_'], define: { 'import.meta.env.VITE_C': '3' } }`,
  env: { VITE_B: 'shell' },
  files: {
    '.env': 'VITE_ROOT=1',
    'config/.env': 'VITE_A=1\nVITE_B=file\nVITE_C=file\nAPP_D=${SECRET}/x\nSECRET=s\nVITE_EMPTY=',
    'config/.env.development': 'VITE_A=2',
    'index.html': html(`<title>%VITE_A%|%VITE_EMPTY%|%MODE%</title><script type="module" src="./main.js"></script>`),
    'main.js': `import './show.js'`,
    'show.js': `report(import.meta.env, document.title)`,
  },
  expected: [
    {
      BASE_URL: '/',
      DEV: true,
      MODE: 'development',
      PROD: false,
      SSR: false,
      VITE_A: '2',
      VITE_B: 'shell',
      VITE_C: 3,
      APP_D: 's/x',
      VITE_EMPTY: '',
    },
    '2||development',
  ],
})

castsOn([8])
castsInVitest([[4, 8]])

test('cast values reach an SSR build, with PREHEAT=0 too', async () => {
  const project = new EnvProject({
    ...APP,
    'server.js': `import { seen } from './seen.js'\nconsole.log(JSON.stringify(seen))`,
  })
  await project.vite(['build', '--ssr', 'server.js'], { PREHEAT: '0' })
  expect(JSON.parse((await project.node(['dist/server.js'])).stdout)).toEqual(SEEN)
})

test('a build has what a plugin made of `config.env`, as in plain Vite', async () => {
  const plugin = `{ name: 'edit', configResolved({ env }) { env.VITE_A += '!'; delete env.VITE_B } }`
  const project = new EnvProject({
    '.env': 'VITE_A=1\nVITE_B=2\nVITE_C=3',
    'plain.config.js': `export default { plugins: [${plugin}], build: { outDir: 'plain' } }`,
    'vite.config.js': config().replace('plugins: [', `plugins: [${plugin}, `),
    'main.js': 'console.log(import.meta.env.VITE_A, import.meta.env.VITE_B, import.meta.env.VITE_C)',
  })
  await Promise.all([project.vite(['build']), project.vite(['build', '-c', 'plain.config.js'])])
  expect(project.readAll('dist')).toEqual(project.readAll('plain'))
  expect(JSON.stringify(project.readAll('dist'))).toContain('1!')
})

test('faults stop dev, build and tests, all listed at once', async () => {
  const project = new EnvProject({
    ...APP,
    '.env': 'VITE_PORT=x\nVITE_TXET=a\nVITE_LIST=1\nVITE_JSON=1',
    'a.test.js': '',
  })
  for (const { status, output } of await Promise.all([project.vite([]), project.vite(['build']), project.vitest()])) {
    expect(status).toBe(1)
    expect(output.replaceAll(/^ +/gm, '')).toContain(`The environment has 3 faults:
.env:1: VITE_PORT: expected a port from 1 to 65535
.env:2: VITE_TEXT: missing: expected a string. Did you mean VITE_TXET?
SERVER_ONLY: missing: expected a string`)
  }
  expect(existsSync(join(project.root, 'dist'))).toBe(false)
})

test('a running server shows faults in the overlay, with no server-only name, and recovers', async () => {
  const project = new EnvProject(APP)
  const server = await project.dev()
  const tab = await (await newTab()).goto(server.url)
  await tab.reports(4)
  const MESSAGE = 'The environment has 2 faults:\n.env:1: VITE_PORT: expected a port from 1 to 65535\nsee the terminal'

  project.write({ '.env': DOTENV.replace('=80', '=x').replace(/SERVER_ONLY.*/, '') })
  expect((await tab.overlay()).message).toBe(MESSAGE)
  await tab.reload()
  expect((await tab.overlay()).message).toBe(MESSAGE)
  expect(server.output).toContain('SERVER_ONLY: missing')

  project.write({ '.env': DOTENV.replace('=80', '=90') })
  await tab.until(`reports[2] === 91 && !document.querySelector('vite-error-overlay')`)
  await sleep(200)
  project.write({ 'env.ts': schema(FIELDS.replace('default: true', 'default: false')) })
  await tab.until(`reports[0].VITE_ON === false`)
})

test('a named pipe is read once in a start, stylesheets included', async () => {
  const project = new EnvProject({
    'main.js': `import './a.css'\nreport(import.meta.env.VITE_A)`,
    'a.css': 'a { top: 0 }',
  })
  execFileSync('mkfifo', [join(project.root, '.env')])
  const writer = spawn('sh', ['-c', 'echo VITE_A=piped > .env'], { cwd: project.root })
  onTestFinished(() => writer.kill())
  project.write({ 'vite.config.js': config('', 'server: { watch: null }') })
  const tab = await (await newTab()).goto((await project.dev()).url)
  expect(await tab.reports()).toEqual(['piped'])
})

/** What `resolveConfig` gives, or the error's faults. */
async function resolved(project, env, inline = {}) {
  const script = `import { resolveConfig } from 'vite'
    const result = await resolveConfig(${JSON.stringify(inline)}, 'build', 'production', 'production').then(
      ({ env, envDir }) => ({ env, envDir }), ({ message, faults }) => ({ message, faults }))
    console.log(JSON.stringify(result))`
  const { stdout, output } = await project.node(['--input-type=module', '-e', script], env)
  return { ...JSON.parse(stdout), output }
}

describe('the config', () => {
  const OWN = `import { defineEnv, is } from 'vite-plugin-preheat/env'`
  test.for([
    {
      name: 'casts by look, by suffix and with casters of its own',
      files: {
        'vite.config.js': config(`cast: { upper: (text) => text.toUpperCase() }`),
        '.env':
          'VITE_N=1.5\nVITE_B=false\nVITE_L=[1]\nVITE_V=1.10\nVITE_ZIP=12345|string\nVITE_R=<${VITE_ZIP}>\nVITE_U=a|upper\nVITE_P=a|b\nVITE_S=1|string\nVITE_E=',
      },
      shell: { VITE_S: '2', VITE_A: 'a,b|array' },
      expected: {
        env: {
          VITE_N: 1.5,
          VITE_B: false,
          VITE_L: [1],
          VITE_V: '1.10',
          VITE_ZIP: '12345',
          VITE_R: '<12345>',
          VITE_U: 'A',
          VITE_P: 'a|b',
          VITE_S: '2',
          VITE_A: ['a', 'b'],
          VITE_E: '',
        },
      },
    },
    {
      name: 'takes a schema in the options, and a second preheat() does no harm',
      files: {
        'vite.config.js': config(`schema: defineEnv({ VITE_A: is.port({ default: 1 }) })`, '', OWN).replace(
          '})],',
          '}), preheat()],',
        ),
      },
      expected: { env: { VITE_A: 1 } },
    },
    {
      name: 'finds env.ts beside the config when the root is elsewhere, and heeds NODE_ENV',
      files: {
        'vite.config.js': config('', `root: 'app'`),
        'env.ts': schema(`{ VITE_A: is.port() }`),
        'app/.env': 'VITE_A=1\nNODE_ENV=development',
      },
      expected: { env: { VITE_A: 1, DEV: true }, envDir: expect.stringMatching(/site\/app$/) },
    },
    {
      name: "does not run another tool's env.ts",
      files: { 'env.ts': `throw new Error('run')`, '.env': 'VITE_A=1' },
      expected: { env: { VITE_A: '1' } },
    },
    {
      name: "goes on when another tool's defineEnv throws",
      files: { 'env.ts': `import { defineEnv } from 'absent'\nexport default defineEnv({})`, '.env': 'VITE_A=1' },
      expected: { env: { VITE_A: '1' }, output: expect.stringContaining('env.ts: it does not load') },
    },
    {
      name: "gives Vite 7's values on Vite 7",
      vite: 7,
      files: { '.env': 'VITE_A="{"a":1}"\nVITE_B: 2' },
      expected: { env: { VITE_A: '{"a":1}', VITE_B: '2' } },
    },
    {
      name: 'refuses a schema file that exports none',
      files: { 'env.ts': `${OWN}\nexport const schema = defineEnv({})` },
      expected: { message: expect.stringContaining('env.ts: it exports no schema') },
    },
    {
      name: 'refuses an empty prefix',
      files: { 'vite.config.js': config('', `envPrefix: ''`), '.env': 'A=1' },
      expected: { message: expect.stringContaining("envPrefix option contains value ''") },
    },
    {
      name: 'refuses what must not or cannot reach the browser',
      files: {
        'env.ts': schema(
          `{ VITE_KEY: is.string({ sensitive: true }), KEY: is.string({ sensitive: true }), VITE_DATE: (text) => new Date(text) }`,
        ),
        '.env': 'VITE_KEY=one-secret\nKEY=two-secret\nVITE_DATE=2020-01-01\nVITE_URL=https://a.test/?k=${KEY}',
      },
      expected: {
        faults: [
          { key: 'VITE_KEY', line: 1, message: expect.stringContaining('its prefix VITE_ sends it to the browser') },
          { key: 'VITE_DATE', line: 3, message: expect.stringContaining('JSON cannot hold') },
          { key: 'VITE_URL', line: 4, message: expect.stringContaining('holds the value of KEY') },
        ],
        output: expect.not.stringContaining('-secret'),
      },
    },
    {
      name: 'still validates where no addon loads, and says what it cannot check',
      files: { 'env.ts': schema(`{ VITE_A: is.port(), VITE_B: is.port() }`), '.env': 'VITE_A=x\nVITE_B=1' },
      addon: false,
      expected: { faults: [{ key: 'VITE_A' }], output: expect.stringContaining("Vite's loader reads the env files") },
    },
  ])('$name', async ({ files, shell, addon, vite, expected }) => {
    expect(await resolved(new EnvProject(files, { addon, vite }), shell)).toMatchObject(expected)
  })
})

describe('a read of a variable that does not arrive is a warning', () => {
  const files = {
    '.env': 'VITE_API_URL=x\nDB_URL=x',
    'env.ts': schema('{ VITE_API_URL: is.string() }'),
    'vite.config.js': config('stripPrefix: true', `define: { 'import.meta.env.BUILD': '1' }`),
    'main.js': `import './a.ts'
      new Worker(new URL('./worker.js', import.meta.url), { type: 'module' })
      report(import.meta.env.VITE_API_URL, import.meta.env.MODE, import.meta.env.BUILD)`,
    'worker.js': `postMessage(import.meta.env.IN_WORKER)`,
    'a.ts': `import { env as short } from 'virtual:preheat/env'
      // import.meta.env.VITE_COMMENT, 'import.meta.env.VITE_STRING'
      const { VITE_API_ULR } = import.meta.env
      const meta = import.meta.env as any
      window.x = [VITE_API_ULR, meta?.['DB_URL'], (meta: any) => meta.SHADOWED, short.API_URL, short.NOPE]
      if (import.meta.env.SSR) window.x = import.meta.env.DB_URL
      const { VITE_A = 1, VITE_B } = meta, held = meta.VITE_C
      window.y = [VITE_A, VITE_B ?? 1, held ? held : 1, meta.D === 'on', !meta.VITE_E, Number(meta.VITE_F) || 1, meta.VITE_G?.length]
      if (window.y && meta.VITE_H) window.y = [meta.VITE_H, meta.VITE_API_UR ?? 'x']`,
  }
  const WARNINGS = [
    '[preheat] a.ts:3: VITE_API_ULR: the code reads it, but nothing sets it. Set it, or declare it as optional. Did you mean VITE_API_URL?',
    '[preheat] a.ts:5: DB_URL: client code reads it, but only keys that start with VITE_ reach the client',
    '[preheat] a.ts:5: NOPE: the code reads it, but virtual:preheat/env has no such name',
    '[preheat] a.ts:9: VITE_API_UR: the code reads it, but nothing sets it. Set it, or declare it as optional. Did you mean VITE_API_URL?',
    '[preheat] worker.js:1: IN_WORKER: client code reads it, but only keys that start with VITE_ reach the client',
  ]
  const warningsIn = (output) => output.match(/\[preheat\] \S+:\d+: .*/g)?.toSorted()

  test('in a build', async () => {
    const { status, output } = await new EnvProject(files).vite(['build'])
    expect([status, warningsIn(output)]).toEqual([0, WARNINGS])
  })

  test("with no schema, only of the virtual module's names", async () => {
    const { status, output } = await new EnvProject({ ...files, 'env.ts': '' }).vite(['build'])
    expect([status, warningsIn(output)]).toEqual([0, WARNINGS.filter((warning) => warning.includes('NOPE'))])
  })

  test('in dev, once the page has loaded', async () => {
    const server = await new EnvProject(files).dev()
    await (await newTab()).goto(server.url)
    expect(await until('the warnings', () => server.output.includes('IN_WORKER') && warningsIn(server.output))).toEqual(
      WARNINGS,
    )
  })
})

test.for([
  ['with no env option', 'other', {}, []],
  ['under SvelteKit, which warns of them', 'vite-plugin-sveltekit-setup', { 'env.ts': schema('{}') }, []],
  ['but those that a schema needs', 'other', { 'env.ts': schema('{}') }, ['preheat:env', 'preheat:env-config']],
])('it has no HTML hooks %s', async ([, name, files, hooks]) => {
  const spy = `import preheat from 'vite-plugin-preheat'
    const configResolved = ({ plugins }) =>
      console.log(JSON.stringify(plugins.filter((it) => it.transformIndexHtml).map((it) => it.name)))
    export default { plugins: [Promise.resolve({ name: '${name}', configResolved }), preheat()] }`
  const project = new EnvProject({ ...files, '.env': 'VITE_A=1', 'vite.config.js': spy })
  const { stdout } = await project.node([
    '--input-type=module',
    '-e',
    `(await import('vite')).resolveConfig({}, 'serve')`,
  ])
  expect(JSON.parse(stdout)).toEqual(hooks)
})
