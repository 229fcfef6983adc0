// Build once, deploy anywhere.
import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { checkout } from '../harness/packages.js'
import { html } from '../harness/project.js'
import { newTab } from './page.js'
import { config, envCommand, EnvProject, execute, folderWith, host, install, schema } from './rig.js'

const AWKWARD = `"it's" \`\${x}\` $& \\ </script><script>report('run')</script>\r\n\u2028é😀\n`

const APP = {
  'env.ts': schema(`{
    VITE_TEXT: is.string({ runtime: true }),
    VITE_PORTS: is.array({ of: is.port(), runtime: true, default: [1] }),
    VITE_FIXED: is.number(),
    SERVER_ONLY: is.string({ runtime: true }),
  }`),
  '.env': 'VITE_TEXT=from-the-build\nVITE_FIXED=5',
  'main.js': `import { seen } from './seen.js'
    report(seen)
    new Worker(new URL('./worker.js', import.meta.url), { type: 'module' }).onmessage = ({ data }) => report(data)`,
  'worker.js': `import { seen } from './seen.js'\npostMessage(seen)`,
  'seen.js': `import { env } from 'virtual:preheat/env'
    const whole = import.meta.env
    export const seen = [import.meta.env.VITE_TEXT, env.VITE_PORTS, whole['VITE_' + 'PORTS'.trim()], import.meta.env.VITE_FIXED]`,
}
const seen = (text, ports) => [text, ports, ports, 5]

async function visit(tab, url) {
  await tab.page.goto(url)
  const [page, worker] = await tab.reports(2)
  expect(worker).toEqual(page)
  return page
}

test.for([
  [8, '/'],
  [7, './'],
  [6, '/app/'],
])('on Vite %i with the base %s, values are injected again and again, under a strict CSP', async ([vite, base]) => {
  const project = new EnvProject(APP, { vite })
  expect(await project.vite(['build', '--base', base])).toMatchObject({ status: 0 })
  const built = project.readAll('dist')
  expect(JSON.stringify(built)).not.toMatch(/from-the-build|SERVER_ONLY/)

  const [tab, url] = [await newTab(), await host(join(project.root, 'dist'), base === '/' ? '/' : '/app/')]
  expect(await visit(tab, url)).toEqual(seen(undefined, [1]))
  expect(tab.console.join()).toContain('does not set VITE_TEXT')
  await project.env(['inject', 'dist'], { VITE_TEXT: AWKWARD, VITE_PORTS: '2,3' })
  expect(await visit(tab, url)).toEqual(seen(AWKWARD, [2, 3]))
  await project.env(['inject', 'dist'], { VITE_TEXT: 'second' })
  expect(await visit(tab, url)).toEqual(seen('second', [1]))
  expect(project.readAll('dist')).toEqual({ ...built, 'preheat-env.js': expect.stringContaining('second') })
})

test('an image needs neither the project nor Vite, and with envsubst no Node', async () => {
  const project = new EnvProject(APP)
  await project.vite(['build'])
  const image = folderWith({ '.env': 'VITE_TEXT=from-a-file' })
  const dist = join(image, 'dist')
  cpSync(join(project.root, 'dist'), dist, { recursive: true })
  install(image)
  const values = () => readFileSync(join(dist, 'preheat-env.js'), 'utf8')

  const before = values()
  const refused = await envCommand(image, ['inject', 'dist', '--json'], { VITE_PORTS: '1,x' })
  expect([refused.status, JSON.parse(refused.stdout).faults.map(({ key }) => key)]).toEqual([
    1,
    ['VITE_TEXT', 'VITE_PORTS'],
  ])
  expect(await envCommand(image, ['inject', 'dist', '--check'], { VITE_TEXT: 'x' })).toMatchObject({ status: 0 })
  expect(values()).toBe(before)

  writeFileSync(join(dist, 'preheat-env.js.gz'), 'stale')
  expect(await envCommand(image, ['inject', 'dist', '--mode', 'staging'])).toMatchObject({ status: 0 })
  expect(values()).toBe('globalThis.__PREHEAT_ENV__ = {"VITE_TEXT":"from-a-file","VITE_PORTS":[1]};\n')
  expect(String(gunzipSync(readFileSync(join(dist, 'preheat-env.js.gz'))))).toBe(values())

  const [, script] = /```sh\n(#!\/bin\/sh\n.*?)```/s.exec(readFileSync(join(checkout, 'docs/env.md'), 'utf8'))
  const run = (env) => execute('sh', ['-c', script.replace('/usr/share/nginx/html', dist)], image, env)
  const [tab, url] = [await newTab(), await host(dist)]
  expect(await run({ VITE_TEXT: AWKWARD, VITE_PORTS: '2, 3' })).toMatchObject({ status: 0 })
  expect(await visit(tab, url)).toEqual(seen(AWKWARD, [2, 3]))
  await run({ VITE_TEXT: 'second' })
  expect(await visit(tab, url)).toEqual(seen('second', [1]))
})

test.for([
  [
    'Zod',
    `z.object({ VITE_N: z.coerce.number(), VITE_FIXED: z.coerce.number(), TOKEN: z.string() })`,
    `import { z } from 'zod'`,
  ],
  [
    'ArkType',
    `type({ VITE_N: 'string.numeric.parse', VITE_FIXED: 'string.numeric.parse', TOKEN: 'string' })`,
    `import { type } from 'arktype'`,
  ],
])("a server build gets them too, checked by the project's %s schema", async ([, whole, imports]) => {
  const project = new EnvProject({
    'vite.config.js': config(`runtime: ['VITE_N', 'VITE_PLAIN']`),
    'env.ts': schema(whole, imports),
    'server.js': `console.log(JSON.stringify([import.meta.env.VITE_N, import.meta.env.VITE_PLAIN, import.meta.env.VITE_FIXED]))`,
  })
  expect(await project.vite(['build', '--ssr', 'server.js'], { VITE_FIXED: '5', TOKEN: 't' })).toMatchObject({
    status: 0,
  })
  expect(await project.env(['inject', 'dist'], { VITE_N: 'x' })).toMatchObject({
    status: 1,
    output: expect.stringContaining('1 fault:\n  VITE_N'),
  })
  expect(await project.env(['inject', 'dist'], { VITE_N: '7', VITE_PLAIN: '8' })).toMatchObject({ status: 0 })
  expect((await project.node(['dist/server.js'])).stdout).toBe('[7,"8",5]\n')
})

test('a runtime key in HTML is refused', async () => {
  const project = new EnvProject({ ...APP, 'index.html': html('\n%VITE_TEXT%') })
  expect(await project.vite(['build'])).toMatchObject({
    status: 1,
    output: expect.stringContaining('index.html:2: VITE_TEXT: it is a runtime key'),
  })
})
