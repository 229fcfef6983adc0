import { rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { until } from '../harness/until.js'
import { ENTRY, Workshop } from './rig/workshop.js'

const word = (text) => `export default '${text}'`

async function started(workshop, root = workshop.root) {
  const host = workshop.host()
  await host.call('start', root)
  return host
}

/** The server must come to give what a new start of plain Vite does. */
async function expectCurrent(workshop, host, root = workshop.root) {
  const plain = await (workshop.oracle ??= workshop.host([], { isPlain: true })).modules(root, ENTRY)
  await expect.poll(() => host.call('modules', ENTRY), { timeout: 20_000 }).toEqual(plain)
}

test('`ready` reaches a plugin and the caller of createServer, once each', async () => {
  const workshop = new Workshop()
  const host = await started(workshop)
  await until('both calls', async () => (await host.call('readyCalls')).length === 2)
  await host.call('modules', ENTRY)
  expect(await host.call('readyCalls')).toEqual(['plugin', 'caller'])
})

test('edits are seen under a root that is a link, with preserveSymlinks', async () => {
  const config = 'export default { resolve: { preserveSymlinks: true } }'
  const workshop = new Workshop({ config, files: { 'main.ts': word('old') } })
  const link = join(workshop.project.home, 'link')
  symlinkSync(workshop.root, link, 'junction')
  const host = await started(workshop, link)
  await until('the watcher', async () => (await host.call('readyCalls')).length > 0)
  await expectCurrent(workshop, host, link)
  workshop.project.write({ 'main.ts': word('new') })
  await expectCurrent(workshop, host, link)
  expect(await host.call('loads')).toEqual({ '/main.ts': 'native miss' })
})

test('files outside the root are followed through one deletion and rewrite after another', async () => {
  const names = ['../lib/dist/a.js', '../lib/dist/b.js']
  const workshop = new Workshop({
    config: `export default { server: { fs: { allow: ['..'] } } }`,
    files: {
      'main.ts': names.map((name) => `import '${name}'`).join('\n'),
      ...Object.fromEntries(names.map((name) => [name, word('first')])),
    },
  })
  const host = await started(workshop)
  await expectCurrent(workshop, host)
  for (const [round, pause] of [150, 0, 0, 150].entries()) {
    // They join the watcher half a second after they were read.
    await sleep(round === 0 ? 800 : 200)
    for (const name of names) rmSync(join(workshop.root, name))
    if (pause) await sleep(pause)
    for (const name of names) writeFileSync(join(workshop.root, name), word(`round ${round}`))
    await expectCurrent(workshop, host)
  }
})
