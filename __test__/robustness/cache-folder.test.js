import { mkdirSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { generatedApp, MODULES } from '../fixtures/generated-app.js'
import { scenario } from '../harness/compare.js'
import { canLaunch, inNamespace, inShell } from './rig/host.js'
import { ENTRY, Workshop } from './rig/workshop.js'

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
    if (isWarm) expect(await limited.call('loads')).toMatchObject({ '/src/chain0/link0.ts': 'native hit' })
    expect(await free.run(workshop.root, ENTRY)).toEqual({ modules, warnings: [] })
  })
}

test.skipIf(process.platform === 'win32')(
  'two servers outlive a -shm file that is cut short, and share again',
  async () => {
    const workshop = new Workshop()
    const hosts = [workshop.host(), workshop.host()]
    const all = (...call) => Promise.all(hosts.map((host) => host.call(...call)))
    await all('start', workshop.root)
    await all('modules', ENTRY)
    await all('mark')
    truncateSync(join(workshop.cache, 'cache-v1.sqlite-shm'))
    workshop.project.write({ 'src/chain0/link19.ts': 'export const count: number = 0' })
    await all('notice', ['src/chain0/link19.ts'])
    const modules = await workshop.plain()
    expect(await all('modules', ENTRY)).toEqual([modules, modules])
    const warnings = await all('stop')
    expect(warnings.flat()).toContainEqual(expect.stringContaining('its -shm file was cut short'))
    expect(Math.max(...warnings.map(({ length }) => length))).toBe(1)

    await all('loads')
    for (const host of hosts) expect(await host.run(workshop.root, ENTRY)).toEqual({ modules, warnings: [] })
    expect(await hosts[1].call('loads')).toMatchObject({ '/src/chain1/link0.ts': 'native hit' })
  },
)
