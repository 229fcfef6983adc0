import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { generatedApp, MODULES } from '../fixtures/generated-app.js'
import { checkout } from '../harness/packages.js'
import { until } from '../harness/until.js'
import { childEnv } from './rig/host.js'
import { Random } from './rig/random.js'
import { ENTRY, styledApp, Workshop } from './rig/workshop.js'

async function edit(workshop, hosts, files) {
  await Promise.all(hosts.map((host) => host.call('mark')))
  workshop.project.write(files)
  await Promise.all(hosts.map((host) => host.call('notice', Object.keys(files))))
  return Promise.all(hosts.map((host) => host.call('modules', ENTRY)))
}

async function hitsOfNextStart(workshop) {
  const host = workshop.host()
  expect(await host.run(workshop.root, ENTRY)).toEqual({ modules: await workshop.plain(), warnings: [] })
  await host.kill()
  return host.hits
}

const CHAIN_URLS = Object.keys(generatedApp())
  .filter((name) => name.startsWith('src/'))
  .map((name) => `/${name}`)

test('two dev servers and a Vitest run with the same config use one cache folder at once', async () => {
  const workshop = new Workshop({
    files: {
      ...styledApp(),
      'chain.test.js': `
        import { existsSync, writeFileSync } from 'node:fs'
        import { expect, test, vi } from 'vitest'
        import { count } from './src/chain0/link0'
        test('counts', async () => {
          writeFileSync('../begun', '')
          await vi.waitUntil(() => existsSync('../finish'), 100_000)
          expect(count).toBe(${MODULES / 3})
        }, 0)`,
    },
  })
  const hosts = [workshop.host(), workshop.host()]
  const vitest = spawn(process.execPath, [join(checkout, 'node_modules/vitest/vitest.mjs'), 'run', '--pool=threads'], {
    cwd: workshop.root,
    env: { ...childEnv(), DEBUG: 'preheat' },
  })
  const closed = once(vitest, 'close')
  onTestFinished(() => vitest.kill('SIGKILL'))
  let output = ''
  for (const stream of [vitest.stdout, vitest.stderr]) stream.on('data', (text) => (output += text))

  await Promise.all(hosts.map((host) => host.call('start', workshop.root)))
  await Promise.all(hosts.map((host) => host.call('modules', ENTRY)))
  await until('Vitest to begin', () => vitest.exitCode !== null || existsSync(join(workshop.project.home, 'begun')))
  expect(vitest.exitCode, output).toBeNull()
  for (let round = 0; round < 10; round++) {
    const served = await edit(workshop, hosts, {
      'src/_part.scss': `body { --mark: ${round} }`,
      'src/chain1/link19.ts': `export const count: number = ${round}`,
    })
    const expected = await workshop.plain()
    expect(served).toEqual([expected, expected])
    // Each opens and closes the file while the others have it open.
    await hosts[round % 2].call('restart')
    await hosts[round % 2].call('modules', ENTRY)
  }
  workshop.project.write({ '../finish': '' })

  expect(await Promise.all(hosts.map((host) => host.call('stop')))).toEqual([[], []])
  expect(await closed, output).toEqual([0, null])
  expect(output).toMatch(/Tests +1 passed/)
  expect(output, 'Vitest went through the cache').toMatch(/^preheat ssr:\/src\/chain0\/link19.ts \w+ (?:hit|miss)/m)
  expect(output).not.toMatch(/\[preheat\] the cache/)
  expect(await hitsOfNextStart(workshop)).toEqual(expect.arrayContaining([...CHAIN_URLS, '/src/sheet.scss']))
})

const MAX_SIZE = 400_000
const BRANCH_FILES = Array.from({ length: 10 }, (_, index) => `src/branch/file${index}.ts`)

test('1,000 edits and 20 branch switches keep the cache small and what is in use in it', async () => {
  const random = new Random(1)
  const bulky = () => `export default [${Array.from({ length: 50 }, () => random.fraction())}] as number[]`
  const branch = () => Object.fromEntries(BRANCH_FILES.map((name) => [name, bulky()]))
  const files = generatedApp()
  files['main.ts'] += BRANCH_FILES.map((name) => `\nimport './${name}'`).join('')
  const workshop = new Workshop({ files: { ...files, ...branch() }, options: { cache: { maxSize: MAX_SIZE } } })
  const host = workshop.host()
  await host.call('start', workshop.root)
  await host.call('modules', ENTRY)

  for (let switches = 0; switches < 20; switches++) {
    for (let edits = 0; edits < 50; edits++) await edit(workshop, [host], { [random.pick(BRANCH_FILES)]: bulky() })
    await edit(workshop, [host], branch())
  }

  expect(await host.call('stop')).toEqual([])
  expect(workshop.cacheSize()).toBeLessThanOrEqual(MAX_SIZE)
  expect(workshop.cacheSize(), 'the edits filled the cache').toBeGreaterThan(MAX_SIZE / 2)
  const hits = await hitsOfNextStart(workshop)
  const inUse = [...CHAIN_URLS, ...BRANCH_FILES.map((name) => `/${name}`)]
  expect(
    inUse.filter((url) => !hits.includes(url)),
    'misses',
  ).toEqual([])
})
