// Memory over a long run of edits. The server runs in a process of its own, and no collection is forced on it.
import { writeFileSync } from 'node:fs'
import { mkdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { withDeadline } from './harness/deadline.ts'
import { freePort, startServer } from './harness/server.ts'
import { checkout, scratch } from './settings.ts'

interface Run {
  title: string
  modules: number
  /** Of the text in each module that is there only for its size. */
  bytes: number
  checkpoints: number[]
}

const RUNS: Run[] = [
  { title: '3,000 hot updates', modules: 200, bytes: 0, checkpoints: [100, 500, 1000, 1500, 2000, 3000] },
  { title: '350 rewrites of a 2 MB module', modules: 1, bytes: 2 << 20, checkpoints: [10, 50, 100, 200, 350] },
]
const AS_MODULE = { 'sec-fetch-dest': 'script', 'sec-fetch-mode': 'cors' }

// `/update` answers with the URL of the next hot update, once the server has sent it.
const config = (withPreheat: boolean) => `
import { EventEmitter, once } from 'node:events'

const { default: preheat } = await import(new URL(${JSON.stringify(pathToFileURL(join(checkout, 'dist/index.js')))}).href)
const probe = {
  name: 'probe',
  configureServer({ environments: { client }, middlewares }) {
    const events = new EventEmitter()
    const send = client.hot.send
    let latest
    client.hot.send = (...message) => {
      const update = message[0].updates?.[0]
      if (update) events.emit('update', (latest = update.acceptedPath + '?t=' + update.timestamp))
      send.apply(client.hot, message)
    }
    middlewares.use('/update', async (_request, response) => {
      if (!latest) await once(events, 'update')
      response.end(latest)
      latest = undefined
    })
    middlewares.use('/memory', (_request, response) => response.end(JSON.stringify(process.memoryUsage())))
  },
}
export default { plugins: [probe, ${withPreheat} && preheat()] }
`

function source(edit: number, { bytes }: Run): string {
  const functions = Array.from({ length: 50 }, (_, at) => `export const add${at} = (to: number) => to + ${edit}`)
  return [
    ...functions,
    `export const text = '${'text '.repeat(bytes / 5)}'`,
    `export const mark = 'edit-${edit}-end'`,
    'import.meta.hot.accept()',
  ].join('\n')
}

async function createApp(withPreheat: boolean, run: Run): Promise<string> {
  const root = join(scratch, 'memory')
  await rm(root, { recursive: true, force: true })
  await mkdir(join(root, 'node_modules'), { recursive: true })
  const names = Array.from({ length: run.modules }, (_, index) => `module${index}.ts`)
  const files = {
    ...Object.fromEntries(names.map((name) => [name, source(0, run)])),
    'main.ts': names.map((name) => `import './${name}'`).join('\n'),
    'index.html': '<script type="module" src="/main.ts"></script>',
    'package.json': '{ "type": "module" }',
    'tsconfig.json': '{}',
    'vite.config.js': config(withPreheat),
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(root, name), text)
  return root
}

const megabytes = (bytes: number) => Number((bytes / 2 ** 20).toFixed(1))

const turns = RUNS.flatMap((run) => ['vite', 'preheat'].map((name) => [run.title, name, run] as const))

test.for(turns)('memory over %s: %s', async ([, name, run], { onTestFinished }) => {
  const { modules, checkpoints } = run
  const withPreheat = name === 'preheat'
  const [root, port] = await Promise.all([createApp(withPreheat, run), freePort()])
  const vite = [join(checkout, 'node_modules/vite/bin/vite.js'), '--host', '127.0.0.1', '--port', `${port}`]
  const server = await startServer([process.execPath, ...vite, '--strictPort'], root, port)
  onTestFinished(() => server.stop())
  await server.listening()
  const download = async (path: string, headers = {}) =>
    (await withDeadline(path, fetch(`http://127.0.0.1:${port}${path}`, { headers }))).text()
  expect((await download('/main.ts', AS_MODULE)).includes('/@preheat/')).toBe(withPreheat)
  if (!withPreheat) await Promise.all(Array.from({ length: modules }, (_, index) => download(`/module${index}.ts`)))

  const rows = []
  for (let edit = 1; edit <= Math.max(...checkpoints); edit++) {
    // Vite's watcher drops a file's second change when it follows the first within 50 ms.
    if (modules === 1) await sleep(60)
    writeFileSync(join(root, `module${edit % modules}.ts`), source(edit, run))
    const update = await download(await download('/update'), AS_MODULE)
    expect(update.includes('/@preheat/')).toBe(withPreheat)
    expect(update).toContain(`edit-${edit}-end`)
    if (!checkpoints.includes(edit)) continue
    const { rss, heapUsed, heapTotal } = JSON.parse(await download('/memory')) as NodeJS.MemoryUsage
    rows.push({
      'hot updates': edit,
      'RSS (MB)': megabytes(rss),
      'heap used (MB)': megabytes(heapUsed),
      'heap reserved (MB)': megabytes(heapTotal),
    })
  }
  console.table(rows)
})
