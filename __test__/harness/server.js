import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { checkout } from './packages.js'
import { until } from './until.js'

/** Serves `handler` on a free loopback port. */
export async function listen(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1')
  server.on('upgrade', (_request, socket) => socket.destroy())
  await once(server, 'listening')
  const { port } = server.address()
  const close = () => new Promise((done) => server.close(done).closeAllConnections())
  return { port, origin: `http://127.0.0.1:${port}`, close }
}

export async function freePort() {
  const { port, close } = await listen()
  await close()
  return port
}

const isListening = (port) =>
  new Promise((done) => {
    const socket = connect(port, '127.0.0.1')
    socket.once('error', () => done(false))
    socket.once('connect', () => {
      socket.destroy()
      done(true)
    })
  })

/** One run of a dev server: Vite's command, or `script` when the project embeds Vite. */
export class Server {
  #child
  #closed
  #printsUrl
  #streams = { stdout: '', stderr: '' }

  constructor({ root, port, script, args = [], env, installation = checkout, vite: folder, node = process.execPath }) {
    const vite = [
      join(folder ?? join(installation, 'node_modules/vite'), 'bin/vite.js'),
      '--host',
      '127.0.0.1',
      '--port',
      port,
      '--strictPort',
    ]
    // Vitest's own variables (NODE_ENV, MODE, VITEST) would change what Vite does.
    const { PATH, HOME, TMPDIR, SystemRoot } = process.env
    this.port = port
    this.#printsUrl = !script
    this.#child = spawn(node, [...(script ? [script] : vite), ...args], {
      cwd: root,
      env: { PATH, HOME, TMPDIR, SystemRoot, PORT: port, NO_COLOR: '1', DEBUG: 'preheat', ...env },
    })
    this.#closed = once(this.#child, 'close')
    for (const name of Object.keys(this.#streams)) {
      this.#child[name].setEncoding('utf8').on('data', (text) => (this.#streams[name] += text))
    }
  }

  get isRunning() {
    return this.#child.exitCode === null && this.#child.signalCode === null
  }

  /** Complete only once the server has stopped. */
  get output() {
    return stripVTControlCharacters(`${this.#streams.stdout}\n${this.#streams.stderr}`)
  }

  /** The output without Preheat's debug lines. */
  get log() {
    return this.output.replaceAll(/^preheat(?::probe)? .*$/gm, '')
  }

  /** What the config's plugins passed to the global `note()`, with the root cut from paths. */
  get notes() {
    return [...this.output.matchAll(/^note (.*)$/gm)].map(([, json]) => JSON.parse(json))
  }

  /** Preheat's debug lines. */
  get loads() {
    const lines = this.output.matchAll(/^preheat (.+?) (native|hooks|vite) (hit|miss|uncached)\b/gm)
    return [...lines].map(([, url, route, outcome]) => ({ url, route, outcome }))
  }

  /** The features whose probes have failed. */
  get failedProbes() {
    return [...new Set(this.output.match(/(?<=^preheat:probe )\w+(?= failed)/gm))].toSorted()
  }

  /** The outcome of each module's first load, by URL. */
  get outcomes() {
    return Object.fromEntries(this.loads.toReversed().map(({ url, outcome }) => [url, outcome]))
  }

  /** What Preheat logged, apart from its start line. */
  get complaints() {
    return this.output.split('\n').filter((line) => line.includes('[preheat]') && !ANY_START_LINE.test(line))
  }

  async startLine() {
    const [, modules, cached] = await until('the start line', () => START_LINE.exec(this.output))
    return { modules: Number(modules), cached: Number(cached) }
  }

  async listening() {
    // Vite opens the port once to see that it is free, so only its message says that it listens.
    const isOpen = () => (this.#printsUrl ? this.output.includes(`:${this.port}/`) : isListening(this.port))
    await until('the port to open', () => !this.isRunning || isOpen())
    if (!this.isRunning) throw new Error('the server exited')
  }

  async stop(signal = 'SIGTERM') {
    this.#child.kill(signal)
    const force = setTimeout(() => this.#child.kill('SIGKILL'), 10_000)
    await this.#closed
    clearTimeout(force)
  }
}

/** A server environment's line ends in its name. */
const ANY_START_LINE = /\[preheat\] \d+ modules, \d+ from the cache/
export const START_LINE = /\[preheat\] (\d+) modules, (\d+) from the cache, in \d+ ms(?! \()/
