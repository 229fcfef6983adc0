// What ships: the packed tarball, installed in projects elsewhere, with no Rust on the PATH.
import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { checkout, installed, withInstall } from '../harness/packages.js'
import { emptyProject, EXAMPLE_PACKAGES, exampleProject, expectBothLoaders } from './consumer.js'
import { installIn, packCheckout, pinned, run, visitExample } from './consumer.js'

const tool = (name) => join(installed('install'), 'node_modules/.bin', name)
let tarball

beforeAll(async () => {
  tarball = await packCheckout()
})

describe('with npm', () => {
  const root = exampleProject('npm')
  const vite = (...args) => run(root, process.execPath, ['node_modules/vite/bin/vite.js', ...args])
  beforeAll(
    () =>
      installIn(root, 'npm', ['install', '--prefer-offline', tarball, ...EXAMPLE_PACKAGES, ...pinned('@types/node')]),
    withInstall(),
  )

  test('serves the example from packs, and from the cache the second time', async () => {
    for (const cached of [0, 3]) {
      const { server, isPacked } = await visitExample(root)
      expect([isPacked, (await server.startLine()).cached]).toEqual([true, cached])
    }
    await expectBothLoaders(root)
  })

  test.for(['mts', 'cts'])('has types for a .%s file, which refuse a wrong option', async (extension) => {
    const source = `import preheat, { type PreheatOptions } from 'vite-plugin-preheat'
      import { transformSync, type TransformResult } from 'vite-plugin-preheat/api'
      import { is } from 'vite-plugin-preheat/env'
      const options: PreheatOptions = { cache: { dir: 'a', maxSize: 1 }, packs: false, trust: ['b'] }
      export const all: [unknown, TransformResult, unknown] = [preheat(options), transformSync('a.ts', ''), is.port()]
      preheat({ packs: 'yes' })
      transformSync('a.ts', '', { lang: 'css' })`
    writeFileSync(join(root, `types.${extension}`), source)
    const args = [`types.${extension}`, '--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext']
    const { message } = await run(root, join(checkout, 'node_modules/.bin/tsc'), args).catch((error) => error)
    expect(message.match(/(?<=^types\.\w+\()\d+/gm)).toEqual(['6', '7'])
  })

  test('where the addon does not load, it says so once, plain Vite serves, and env is still validated', async () => {
    const folder = join(root, 'node_modules/vite-plugin-preheat')
    const addon = join(
      folder,
      readdirSync(folder).find((name) => name.endsWith('.node')),
    )
    const bytes = readFileSync(addon)
    onTestFinished(() => writeFileSync(addon, bytes))
    writeFileSync(addon, 'for another machine'.repeat(10))
    const { server, isPacked } = await visitExample(root, () => {})
    expect(isPacked).toBe(false)
    expect(server.complaints).toEqual([
      expect.stringMatching(/its addon does not load .*install vite-plugin-preheat again/),
    ])
    expect((await vite('build')).match(/\[preheat\].*/g)).toEqual([expect.stringContaining('does not load')])
    await expect(run(root, 'npx', ['preheat', 'warm'])).rejects.toThrow('install vite-plugin-preheat again')

    const schema = `import { defineEnv, is } from 'vite-plugin-preheat/env'\nexport default defineEnv({ VITE_PORT: is.port() })`
    writeFileSync(join(root, 'env.ts'), schema)
    writeFileSync(join(root, '.env'), 'VITE_PORT=none')
    await expect(vite('build')).rejects.toThrow(/VITE_PORT.*port from 1/)
  })
})

test('with pnpm it serves the example from packs', { timeout: withInstall() }, async () => {
  const root = exampleProject('pnpm')
  installIn(root, tool('pnpm'), ['add', '--prefer-offline', '--ignore-scripts', tarball, ...EXAMPLE_PACKAGES])
  expect((await visitExample(root)).isPacked).toBe(true)
  await expectBothLoaders(root)
  expect(await run(root, tool('pnpm'), ['exec', 'preheat', 'report'])).toContain('3 from the cache')
})

test('beside Vite 4, npm installs it with no warning and no second Vite', { timeout: withInstall() }, async () => {
  const root = emptyProject('old')
  installIn(root, 'npm', ['install', '--prefer-offline', '--ignore-scripts', 'vite@4.4'])
  const npm = `npm install --prefer-offline --no-legacy-peer-deps ${tarball} 2>&1`
  expect(await run(root, 'sh', ['-c', npm])).not.toMatch(/warn.*(?:preheat|ERESOLVE)/)
  expect(JSON.parse(await run(root, 'npm', ['query', '#vite']))).toMatchObject([
    { version: expect.stringMatching(/^4\.4/) },
  ])
})

describe('with no Vite', () => {
  const root = emptyProject('alone')
  beforeAll(() => installIn(root, 'npm', ['install', '--prefer-offline', tarball]), withInstall())

  test('the API loads, and a command that needs Vite says so', async () => {
    expect(existsSync(join(root, 'node_modules/vite'))).toBe(false)
    await expectBothLoaders(root, ['/api', '/env'])
    expect(await run(root, 'npx', ['preheat', 'report', '--help'])).toContain('Examples')
    await expect(run(root, 'npx', ['preheat', 'report'])).rejects.toThrow('npm install --save-dev vite')
  })

  const manual = readFileSync(join(checkout, 'docs/api.md'), 'utf8')
  const blocks = (language) =>
    [...manual.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm'))].map(([, text]) => text)

  test.for(blocks('js').map((code, index) => [index + 1, code]))(
    'example %i of docs/api.md prints what it says',
    async ([index, code]) => {
      const cwd = join(root, `example-${index}`)
      cpSync(join(checkout, '__test__/fixtures/api-project'), cwd, { recursive: true })
      writeFileSync(join(cwd, 'example.mjs'), code)
      const promised = [...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => `${line}\n`).join('')
      expect(promised).not.toBe('')
      expect((await run(cwd, process.execPath, ['example.mjs'])).replaceAll(cwd, '/app')).toBe(promised)
    },
  )

  test('each export, and each of its members, has a doc comment', () => {
    const types = join(root, 'node_modules/vite-plugin-preheat/dist')
    const files = ['api/cache', 'api/graph', 'api/transform', 'dotenv/load'].map((name) =>
      readFileSync(join(types, `${name}.d.ts`), 'utf8'),
    )
    const bare = files.flatMap(
      (text) => text.match(/(?<!\*\/\n)^(?:export (?:declare|interface) |    (?:static )?\w+[(<]).*/gm) ?? [],
    )
    expect(bare).toEqual([])
  })
})
