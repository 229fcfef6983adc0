// Lives through the course that its argument names, and prints what it saw. It never calls `process.exit`.
import { once } from 'node:events'
import { readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { isMainThread, parentPort, Worker } from 'node:worker_threads'
import { createServer } from 'vite'
import { until } from '../../harness/until.js'

/** An entry may go between the listing and the read. */
const readAll = (folder, read) =>
  readdirSync(folder).flatMap((name) => {
    try {
      return read(`${folder}/${name}`)
    } catch {
      return []
    }
  })

function resources() {
  const threads = readAll('/proc/self/task', (task) => readFileSync(`${task}/comm`, 'utf8'))
  const files = readAll('/proc/self/fd', (fd) => readlinkSync(fd))
  const watches = readAll('/proc/self/fdinfo', (fd) => readFileSync(fd, 'utf8').match(/^inotify wd/gm) ?? [])
  return {
    threads: threads.filter((name) => /^(preheat-|notify-rs)/.test(name)).length,
    inotify: files.filter((path) => path.includes('inotify')).length,
    watches: watches.length,
    cacheFiles: files.filter((path) => path.includes('/.cache/preheat/')).length,
  }
}

/** A thread that was told to end takes a moment to. libuv keeps one inotify instance for good, without watches. */
async function leftOver() {
  const isFree = ({ inotify, ...rest }) => inotify <= 1 && Object.values(rest).every((count) => count === 0)
  await until('all to be freed', () => isFree(resources())).catch(() => {})
  return resources()
}

async function isPacked(server) {
  const headers = { 'sec-fetch-dest': 'script', 'sec-fetch-mode': 'cors' }
  const response = await fetch(`${server.resolvedUrls.local[0]}main.ts`, { headers })
  return (await response.text()).includes('/@preheat/')
}

// A reference stays, so that nothing is left to the garbage collector.
const kept = []

async function start() {
  const server = await createServer({ logLevel: 'silent', server: { host: '127.0.0.1', port: 0 } })
  kept.push(server.environments)
  return server.listen()
}

async function serve(restarts) {
  const server = await start()
  const packed = [await isPacked(server)]
  for (let count = 0; count < restarts; count++) {
    await server.restart()
    kept.push(server.environments)
    packed.push(await isPacked(server))
  }
  const running = resources()
  await server.close()
  return { packed, running }
}

/** Two in a row, for the second loads an addon that the first has let go of. */
async function inWorkers(end) {
  const seen = { packed: [], exitCodes: [] }
  for (let count = 0; count < 2; count++) {
    const worker = new Worker(new URL(import.meta.url))
    const exited = once(worker, 'exit')
    seen.packed.push(...(await once(worker, 'message')))
    seen.running = resources()
    end(worker)
    seen.exitCodes.push(...(await exited))
  }
  return seen
}

const courses = {
  close: () => serve(0),
  restart: () => serve(4),
  'close in a worker': () => inWorkers((worker) => worker.postMessage('close', [])),
  'terminate a worker': () => inWorkers((worker) => worker.terminate()),
}

if (isMainThread) {
  const seen = await courses[process.argv[2]]()
  console.log(JSON.stringify({ ...seen, left: await leftOver() }))
} else {
  const server = await start()
  parentPort.postMessage(await isPacked(server), [])
  await once(parentPort, 'message')
  await server.close()
}
