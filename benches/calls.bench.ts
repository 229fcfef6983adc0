// How often a warm restart calls into the addon, for the same apps at two sizes. Their imports are equally deep.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { apps, type App } from './apps.ts'
import { writeVueApp } from './apps/compilers.ts'
import { writeReferenceApp } from './apps/reference.ts'
import { chosenContestants } from './contestants.ts'
import { freePort, startServer } from './harness/server.ts'
import { openTab } from './harness/tab.ts'
import { clearCaches, createWorkFolder } from './harness/work-folder.ts'
import { checkout, settings } from './settings.ts'

const COUNTER = join(checkout, '__test__/harness/count-calls.cjs')
const REPORTER = `{
  name: 'calls',
  configureServer: ({ middlewares }) => void middlewares.use('/calls', (_, res) => res.end(JSON.stringify(addonCalls))),
}`

async function callsOf(app: App): Promise<number> {
  const [root, port] = [createWorkFolder(app), await freePort()]
  clearCaches(root)
  const preheat = chosenContestants(['preheat']).find(({ name }) => name === 'preheat')!
  const [program, ...args] = preheat.prepare(app, root, port)
  const tab = await openTab(app.ready)
  const start = async (): Promise<Record<string, number>> => {
    const server = await startServer([program, '--require', COUNTER, ...args], root, port)
    try {
      await server.listening()
      await tab.open(`http://127.0.0.1:${port}/`)
      const calls = (await (await fetch(`http://127.0.0.1:${port}/calls`)).json()) as Record<string, number>
      expect((await tab.snapshot()).errors).toEqual([])
      await tab.leave()
      return calls
    } finally {
      await server.stop()
    }
  }
  const calls = await start()
    .then(start)
    .finally(() => tab.close())
  expect(calls.facade).toBeGreaterThan(0)
  return Object.values(calls).reduce((sum, count) => sum + count)
}

test('calls into the addon', async () => {
  const rows: Record<string, Record<string, number>> = {}
  for (const [name, write] of Object.entries({ reference: writeReferenceApp, vue: writeVueApp })) {
    const app = apps.find((it) => it.name === name)!
    const row = (rows[name] = {} as Record<string, number>)
    for (const components of [Math.ceil(settings.components / 6), settings.components])
      row[`${components} components`] = await callsOf({
        ...app,
        plugins: [REPORTER],
        write: (root) => write(root, { components }),
      })
  }
  console.table(rows)
})
