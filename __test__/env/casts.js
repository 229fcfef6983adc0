// Cast values on each version of Vite and Vitest. The fast tier runs the latest that the checkout has.
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { html } from '../harness/project.js'
import { newTab } from './page.js'
import { config, EnvProject, host, schema } from './rig.js'

export const FIELDS = `{
  VITE_PORT: is.port(),
  VITE_TEXT: is.string(),
  VITE_ON: is.boolean({ default: true }),
  VITE_LIST: is.array({ of: is.number() }),
  VITE_JSON: is.json(),
  VITE_NONE: is.string({ optional: true }),
  SERVER_ONLY: is.string({ sensitive: true }),
}`
const VALUES = {
  VITE_PORT: 80,
  VITE_TEXT: 'x$&y',
  VITE_ON: true,
  VITE_LIST: [1, 2],
  VITE_JSON: { a: 1 },
  VITE_EXTRA: '7',
}
// Vite's loader would lose the first key to the mark, and run out of memory on the second.
export const DOTENV =
  '\uFEFFVITE_PORT=80\nB=x$&y\nVITE_TEXT=${B}\nVITE_LIST=1,2\nVITE_JSON={"a":1}\nVITE_EXTRA=7\nSERVER_ONLY=top-secret-value'
export const APP = {
  '.env': DOTENV,
  'env.ts': schema(FIELDS),
  'index.html': html(
    `<title>%VITE_PORT% %VITE_LIST% %VITE_JSON% [%VITE_NONE%]</title><script type="module" src="./main.js"></script>`,
  ),
  'main.js': `import { seen } from './seen.js'\nreport(...seen, document.title)`,
  'seen.js': `import { env } from 'virtual:preheat/env'
    const own = Object.fromEntries(Object.entries(import.meta.env).filter(([key]) => !/^(BASE_URL|MODE|DEV|PROD|SSR)$/.test(key)))
    export const seen = [own, env, import.meta.env.VITE_PORT + 1]`,
}
export const SEEN = [VALUES, VALUES, 81]
const PAGE = [...SEEN, '80 [1,2] {"a":1} []']
const SHELL = { VITE_NONE: '' }

export const castsOn = (vites) =>
  describe.for(vites)('on Vite %i, cast values reach', (vite) => {
    test('the page and SSR in dev', async () => {
      const ssr = `{ name: 'ssr', configureServer(server) {
      server.middlewares.use('/ssr', async (_, response) => response.end(JSON.stringify((await server.ssrLoadModule('/seen.js')).seen)))
    } }`
      const project = new EnvProject(
        { ...APP, 'vite.config.js': config().replace('plugins: [', `plugins: [${ssr}, `) },
        { vite },
      )
      const server = await project.dev(SHELL)
      const tab = await (await newTab()).goto(server.url)
      expect(await tab.reports(4)).toEqual(PAGE)
      expect(await (await fetch(`${server.url}ssr`)).json()).toEqual(SEEN)
      if (vite === 8) expect(server.loads).toContainEqual({ url: '/seen.js', route: 'native', outcome: 'miss' })
      expect(await (await fetch(`${server.url}env.ts`)).text()).not.toContain('SERVER_ONLY')
    })

    test('a build, which has no server-only name', async () => {
      const project = new EnvProject(APP, { vite })
      expect(await project.vite(['build', '--sourcemap'], SHELL)).toMatchObject({ status: 0 })
      expect(JSON.stringify(project.readAll('dist'))).not.toMatch(/SERVER_ONLY|top-secret/)
      const tab = await newTab()
      await tab.page.goto(await host(join(project.root, 'dist')))
      expect(await tab.reports(4)).toEqual(PAGE)
    })
  })

/** Each pair is a major version of Vitest and one of Vite. */
export const castsInVitest = (pairs) =>
  test.for(pairs)('cast values reach Vitest %i on Vite %i, its setup files and its stubs', async ([vitest, vite]) => {
    const project = new EnvProject(
      {
        ...APP,
        '.env': DOTENV.replace('VITE_PORT=80', ''),
        'vite.config.js': config(
          '',
          `test: { env: { VITE_PORT: '80' }, setupFiles: 'setup.js', isolate: false, fileParallelism: false }`,
        ),
        'setup.js': `globalThis.early = import.meta.env.VITE_LIST`,
        'again.test.js': `import { expect, test } from 'vitest'
      test('a second file in the same worker', () => expect(import.meta.env.VITE_JSON).toEqual({ a: 1 }))`,
        'app.test.js': `import { expect, test, vi } from 'vitest'
      import schema from './env.ts'
      import { seen } from './seen.js'
      const values = ${JSON.stringify(VALUES)}
      test('values', () => {
        expect([...seen, early]).toEqual([expect.objectContaining(values), values, 81, [1, 2]])
        expect(schema.load()).toMatchObject({ VITE_JSON: { a: 1 }, SERVER_ONLY: 'top-secret-value' })
      })
      test('stubs', () => {
        const now = () => ['VITE_PORT', 'VITE_ON', 'VITE_LIST', 'VITE_JSON'].map((key) => import.meta.env[key])
        vi.stubEnv('VITE_PORT', '90').stubEnv('VITE_ON', 'false').stubEnv('VITE_LIST', '3').stubEnv('VITE_JSON', '[]')
        expect(now()).toEqual([90, false, [3], []])
        vi.unstubAllEnvs()
        expect(now()).toEqual([80, true, [1, 2], { a: 1 }])
      })`,
      },
      { vite, vitest },
    )
    expect(await project.vitest()).toMatchObject({ status: 0, output: expect.stringContaining('3 passed') })
  })
