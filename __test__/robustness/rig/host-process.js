// Embeds Vite in a process that outlives its servers, and does what `Host` asks over IPC.
import { EventEmitter, once } from 'node:events'
import { relative } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { stripVTControlCharacters } from 'node:util'
import { createLogger, createServer } from 'vite'

const IMPORT = /\b(?:from|import)\s*\(?\s*["'](\/(?!@)[^"']+)["']/g

const { default: preheat } = await import(process.env.E2E_PLUGIN)
const events = new EventEmitter()
const handled = new Set()
let server
let starts = 0
let startsAtMark = 0
let warnings = []

const keep = (message) => message.includes('[preheat]') && warnings.push(message)
const customLogger = { ...createLogger('silent'), warn: keep, warnOnce: keep, error: keep }

// Vite calls `hotUpdate` once it has taken in the watcher's event. For a config or env file it restarts instead.
const observer = {
  name: 'observer',
  configureServer() {
    starts++
    events.emit('progress')
  },
  hotUpdate: {
    order: 'post',
    handler({ file }) {
      if (this.environment.name !== 'client') return
      handled.add(relative(server.config.root, file))
      events.emit('progress')
    },
  },
}

const base = (root) => ({
  root,
  customLogger,
  appType: 'custom',
  optimizeDeps: { noDiscovery: true },
  server: { middlewareMode: true, ws: false },
})

const withoutStamps = (text) => text.replaceAll(/([?&])[tv]=\w+(&?)/g, (_, before, more) => (more ? before : ''))

/** All that `entry` leads to. What is in `known` is not asked for again. */
async function modulesOf({ environments }, entry, known = {}) {
  const modules = {}
  async function visit(url) {
    if (url in modules) return
    modules[url] = known[url]
    if (known[url]) return
    try {
      const { code, map } = await environments.client.transformRequest(url)
      modules[url] = { code: withoutStamps(code), sources: map?.sourcesContent, mappings: map?.mappings }
    } catch (error) {
      modules[url] = { error: stripVTControlCharacters(error.message).split('\n')[0] }
      return
    }
    const imports = [...modules[url].code.matchAll(IMPORT)].map(([, target]) => target.replace(/\?import$/, ''))
    await Promise.all(imports.map(visit))
  }
  await visit(entry)
  return modules
}

const commands = {
  ready() {},
  async start(root) {
    server = await createServer({ ...base(root), plugins: [observer] })
  },
  restart: () => server.restart(),
  async stop() {
    await server.close()
    const logged = warnings
    warnings = []
    return logged
  },
  modules: (entry) => modulesOf(server, entry),
  mark() {
    handled.clear()
    startsAtMark = starts
  },
  async notice(files) {
    while (!files.every((file) => handled.has(file))) await once(events, 'progress')
    await nextTurn()
  },
  async noticeRestart() {
    if (starts === startsAtMark) await once(events, 'progress')
    // A call during a restart joins it.
    await server.restart()
  },
  async uncached(root, entry, config, known) {
    const settings = { ...base(root), ...config, configFile: false, plugins: [preheat({ cache: false })] }
    const fresh = await createServer({ ...settings, server: { ...settings.server, watch: null } })
    return modulesOf(fresh, entry, known).finally(() => fresh.close())
  },
}

process.on('message', async ({ id, command, args }) => {
  try {
    process.send({ id, value: await commands[command](...args) })
  } catch (error) {
    process.send({ id, error: error.stack })
  }
})
process.on('disconnect', () => process.exit())
