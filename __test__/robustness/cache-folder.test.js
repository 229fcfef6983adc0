import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { generatedApp, MODULES } from '../fixtures/generated-app.js'
import { scenario } from '../harness/compare.js'
import { checkout } from '../harness/packages.js'
import { until } from '../harness/until.js'
import { canLaunch, childEnv, inNamespace, inShell } from './rig/host.js'
import { Random } from './rig/random.js'
import { ENTRY, styledApp, Workshop } from './rig/workshop.js'

const UNUSABLE = expect.stringMatching(/\[preheat\] the cache in .* cannot be used/)

scenario('a file in the place of the cache folder gives the right page and one warning', {
  files: { ...generatedApp(), 'node_modules/.cache/preheat': 'not a folder' },
  manual: true,
  async steps(app) {
    const { reports, server } = await app.run()
    expect(server.complaints).toEqual(app.hasPreheat ? [UNUSABLE] : [])
    return reports
  },
  expected: [MODULES],
})

// Permissions do not bind root, but mounts and limits do.
for (const { name, launcher, isWarm } of [
  { name: 'a limit on file size that is met at once', launcher: () => inShell(`trap '' XFSZ && ulimit -f 8`) },
  { name: 'a limit on file size that is met later', launcher: () => inShell(`trap '' XFSZ && ulimit -f 48`) },
  { name: 'a full disk', launcher: (cache) => inNamespace(`mount -t tmpfs -o size=80k tmpfs '${cache}'`) },
  {
    name: 'a read-only cache folder',
    launcher: (cache) => inNamespace(`mount --bind -o ro '${cache}' '${cache}'`),
    isWarm: true,
  },
]) {
  test(`${name} gives the right modules and one warning, and does no lasting harm`, async ({ skip }) => {
    const workshop = new Workshop()
    mkdirSync(workshop.cache, { recursive: true })
    skip(!canLaunch(launcher(workshop.cache)), 'this system cannot set that up')
    const free = workshop.host()
    if (isWarm) await free.run(workshop.root, ENTRY)
    workshop.project.write({ 'src/_part.scss': 'body { --mark: edited }' })
    const modules = await workshop.plain()

    const limited = workshop.host(launcher(workshop.cache))
    expect(await limited.run(workshop.root, ENTRY)).toEqual({ modules, warnings: [UNUSABLE] })
    expect(await free.run(workshop.root, ENTRY)).toEqual({ modules, warnings: [] })
  })
}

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
