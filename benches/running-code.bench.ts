// How fast the app's code runs once it is loaded: in packs, and as plain Vite's native modules.
import { cpSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import type { App } from './apps.ts'
import { BASELINE, chosenContestants, type Contestant } from './contestants.ts'
import { launchChromium } from './harness/chromium.ts'
import { withDeadline } from './harness/deadline.ts'
import { installOnce } from './harness/packages.ts'
import { median } from './harness/report.ts'
import { freePort, startServer } from './harness/server.ts'
import { createWorkFolder } from './harness/work-folder.ts'
import { settings } from './settings.ts'

const [WARM_UPS, CALLS] = [3, 7]

const app: App = {
  name: 'running-code',
  write(root) {
    cpSync(fileURLToPath(new URL('apps/running-code', import.meta.url)), root, { recursive: true })
    installOnce(root)
  },
  ready: '',
  edit: { file: '', selector: '' },
}

type Calls = Record<string, { times: number[]; result: unknown }>

/** Runs in the page. */
async function callEach(workloads: Record<string, () => unknown>, count: number): Promise<Calls> {
  const calls: Calls = {}
  for (const [name, work] of Object.entries(workloads)) {
    const times: number[] = []
    let result: unknown
    while (times.length < count) {
      // V8 optimizes on another thread.
      await new Promise((done) => setTimeout(done, 20))
      const start = performance.now()
      result = work()
      times.push(performance.now() - start)
    }
    calls[name] = { times, result }
  }
  return calls
}

async function turn(contestant: Contestant, root: string): Promise<Calls> {
  const port = await freePort()
  const server = await startServer(contestant.prepare(app, root, port), root, port)
  const { send, close } = await launchChromium()
  const read = async <Value>(expression: string): Promise<Value> =>
    (
      await send<{ result: { value: Value } }>('Runtime.evaluate', {
        expression,
        awaitPromise: true,
        returnByValue: true,
      })
    ).result.value
  const loaded = async (): Promise<void> => {
    while (!(await read(`'workloads' in window`).catch(() => false))) await sleep(100)
  }
  try {
    await server.listening()
    await send('Page.navigate', { url: `http://127.0.0.1:${port}/` })
    await withDeadline('the workloads', loaded())
    // The server and the browser both have work left for their first idle moment.
    await sleep(2500)
    const requests = await read<string[]>(`performance.getEntriesByType('resource').map(({ name }) => name)`)
    expect(requests.some((url) => url.endsWith('/math.js'))).toBe(!contestant.fastPath)
    return await read<Calls>(`(${callEach})(workloads, ${WARM_UPS + CALLS})`)
  } finally {
    await close()
    await server.stop()
  }
}

test('running code', async () => {
  const [root, contestants] = [createWorkFolder(app), chosenContestants()]
  const turns: [contestant: string, calls: Calls][] = []
  for (let round = 0; round < settings.rounds; round++)
    for (const contestant of round % 2 ? contestants.toReversed() : contestants)
      turns.push([contestant.name, await turn(contestant, root)])

  const rows = Object.entries(turns[0]![1]).map(([workload, { result }]) => {
    expect(result, workload).toEqual(expect.any(Number))
    for (const [name, calls] of turns) expect(calls[workload]!.result, `${workload}, ${name}`).toBe(result)
    const timeOf = (wanted: string): number =>
      median(turns.flatMap(([name, calls]) => (name === wanted ? calls[workload]!.times.slice(WARM_UPS) : [])))
    const cells = contestants.map(({ name }) => [
      name,
      `${timeOf(name).toFixed(1)} ms (${(timeOf(name) / timeOf(BASELINE)).toFixed(2)}×)`,
    ])
    return [workload, Object.fromEntries(cells)]
  })
  console.table(Object.fromEntries(rows))
})
