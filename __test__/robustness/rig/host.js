import { fork, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { pathToFileURL } from 'node:url'
import { checkout } from '../../harness/packages.js'
import { setting } from './random.js'

const PATIENCE_MS = setting('E2E_PATIENCE', 30) * 1000

/** For a child process. Vitest's own variables (NODE_ENV, MODE, VITEST) would change what Vite does. */
export function childEnv(more) {
  const { PATH, HOME, TMPDIR, SystemRoot } = process.env
  const E2E_PLUGIN = pathToFileURL(join(checkout, 'dist/index.js')).href
  return { PATH, HOME, TMPDIR, SystemRoot, E2E_PLUGIN, NO_COLOR: '1', DEBUG: 'preheat', ...more }
}

export const inShell = (command) => ['bash', '-c', `${command} && exec "$0" "$@"`]

/** Mounts and limits that `command` sets are the process's own, and end with it. */
export const inNamespace = (command) => ['unshare', '--user', '--map-root-user', '--mount', ...inShell(command)]

export const canLaunch = ([program, ...args]) => spawnSync(program, [...args, 'true']).status === 0

/** A process that runs dev servers and builds without a browser. Its commands are in host-process.js. */
export class Host {
  /** The URL of each module that came from the cache. Complete only once the process has ended. */
  hits = []
  #child
  #closed
  #calls = new Map()
  #nextId = 0
  #errors = ''

  /**
   * `launcher` is a command that sets limits and then becomes its arguments. `installation` and `plugin` are a
   * project's. With `isPlain`, Preheat is not even imported.
   */
  constructor({ launcher: [execPath, ...launcher] = [], installation = checkout, plugin, isPlain, env } = {}) {
    const E2E_VITE = pathToFileURL(join(installation, 'node_modules/vite/dist/node/index.js')).href
    this.#child = fork(new URL('host-process.js', import.meta.url), {
      env: childEnv({ E2E_VITE, ...(plugin && { E2E_PLUGIN: plugin }), ...(isPlain && { E2E_PLUGIN: '' }), ...env }),
      // Each start makes much short-lived garbage.
      execArgv: ['--max-semi-space-size=64', '--single-threaded-gc'],
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      ...(execPath && { execPath, execArgv: [...launcher, process.execPath] }),
    })
    createInterface(this.#child.stderr).on('line', (line) => {
      const hit = /^preheat (\S+) \w+ hit\b/.exec(line)
      if (hit) this.hits.push(hit[1])
      else if (!line.startsWith('preheat ')) this.#errors += `${line}\n`
    })
    this.#child.on('message', (reply) => this.#calls.get(reply.id)?.(reply))
    this.#closed = once(this.#child, 'close').then(([code, signal]) => {
      for (const settle of this.#calls.values()) settle({ error: `the process ended with ${signal ?? code}` })
    })
  }

  async call(command, ...args) {
    const id = this.#nextId++
    let timer
    const { value, error } = await new Promise((settle) => {
      this.#calls.set(id, settle)
      timer = setTimeout(settle, PATIENCE_MS, { error: 'no answer' })
      this.#child.send({ id, command, args }, (fault) => fault && settle({ error: fault.message }))
    })
    clearTimeout(timer)
    this.#calls.delete(id)
    if (error) throw new Error(`${command} ${JSON.stringify(args)}: ${error}\n${this.#errors.slice(-2000)}`)
    return value
  }

  /** One server, from start to stop. */
  async run(root, entry) {
    await this.call('start', root)
    return { modules: await this.call('modules', entry), warnings: await this.call('stop') }
  }

  /** The same without a watcher, for an oracle. */
  async modules(root, entry) {
    await this.call('start', root, { watch: null })
    return this.call('modules', entry).finally(() => this.call('stop'))
  }

  async kill() {
    this.#child.kill('SIGKILL')
    await this.#closed
  }
}
