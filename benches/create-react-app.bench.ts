// `preheat dev` against `react-scripts start`, from spawning the process to the complete page.
import { existsSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { writeCreateReactApp } from './apps/create-react-app.ts'
import { withDeadline } from './harness/deadline.ts'
import { median } from './harness/report.ts'
import { freePort, startServer } from './harness/server.ts'
import { openTab } from './harness/tab.ts'
import { clearCaches } from './harness/work-folder.ts'
import { settings } from './settings.ts'

// Under the checkout, Vite would find the faster sass-embedded, which react-scripts cannot use.
const root = join(tmpdir(), 'preheat-bench-create-react-app')

const TOOLS = [
  {
    name: 'react-scripts start',
    args: ['node_modules/react-scripts/scripts/start.js'],
    // webpack writes it some seconds after the page is there, and not when it is stopped.
    cacheFile: 'node_modules/.cache/default-development/index.pack',
    request: '/static/js/bundle.js',
  },
  {
    name: 'preheat dev',
    args: ['node_modules/vite-plugin-preheat/dist/cli.js', 'dev'],
    cacheFile: 'node_modules/.vite/deps/_metadata.json',
    request: '/@vite/@preheat/',
  },
]

const STEPS = ['cold start', 'restart'] as const
const REST = 2000

async function written(file: string): Promise<void> {
  while (!existsSync(file)) await sleep(200)
}

/** The milliseconds of each step. `pages` gets what each showed, without the class names, which differ. */
async function play({ args, cacheFile, request }: (typeof TOOLS)[number], pages: Set<string>): Promise<number[]> {
  clearCaches(root)
  const port = await freePort()
  // Preheat does not lint, so neither does its rival.
  writeFileSync(join(root, '.env.local'), `HOST=127.0.0.1\nPORT=${port}\nBROWSER=none\nDISABLE_ESLINT_PLUGIN=true\n`)
  const tab = await openTab('#ready')
  const times: number[] = []
  try {
    for (const step of STEPS) {
      await sleep(REST)
      const began = Date.now()
      const server = await startServer([process.execPath, ...args], root, port)
      try {
        await server.listening()
        times.push((await tab.open(`http://127.0.0.1:${port}/`)) - began)
        await sleep(REST)
        const { page, errors, requests } = await tab.snapshot()
        expect(errors, `${step}: errors in the page`).toEqual([])
        expect(requests.filter((path) => path.startsWith(request))).not.toEqual([])
        pages.add(page.replaceAll(/ class="[^"]*"/g, ''))
        await tab.leave()
        await withDeadline('the cache', written(join(root, cacheFile)))
      } catch (cause) {
        throw new Error(`${step} failed. The server said:\n${server.output().slice(-4000)}`, { cause })
      } finally {
        await server.stop()
      }
    }
  } finally {
    await tab.close()
  }
  return times
}

test('create-react-app', async () => {
  writeCreateReactApp(root)
  const pages = new Set<string>()
  const samples = new Map(TOOLS.map((tool) => [tool, [] as number[][]]))
  for (let round = 0; round < settings.rounds; round++) {
    for (const tool of round % 2 === 0 ? TOOLS : TOOLS.toReversed()) {
      const times = await play(tool, pages)
      console.log(`round ${round + 1} of ${settings.rounds}, ${tool.name}: ${times.join(' and ')} ms`)
      samples.get(tool)!.push(times)
    }
  }
  const [first, ...others] = pages
  for (const page of others) expect(page, 'the page, by text and computed styles').toBe(first)
  const rows = STEPS.map((step, index) => {
    const [theirs, ours] = TOOLS.map((tool) => median(samples.get(tool)!.map((times) => times[index]!)))
    return [step, { [TOOLS[0]!.name]: theirs, [TOOLS[1]!.name]: ours, ratio: Number((theirs! / ours!).toFixed(1)) }]
  })
  console.table(Object.fromEntries(rows))
})
