// Embeds Vite in a process that outlives its servers, and does what `Host` asks over IPC.
import { EventEmitter, once } from 'node:events'
import { relative } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { stripVTControlCharacters } from 'node:util'
import { minifySync } from 'rolldown/utils'

const IMPORT = /\b(?:from|import)\s*\(?\s*["'](\/(?!@(?!fs\/|id\/))[^"']+)["']/g

const { createBuilder, createLogger, createServer } = await import(process.env.E2E_VITE)
const events = new EventEmitter()
const handled = new Set()
let server
let starts = 0
let readyCalls = []
let startsAtMark = 0
let warnings = []
let loads = {}

const write = process.stderr.write.bind(process.stderr)
process.stderr.write = (text, ...rest) => {
  const [, url, how] = /^preheat (\S+) (\w+ \w+)/.exec(text) ?? []
  if (url) loads[url] ??= how
  return write(text, ...rest)
}

const keep = (message) => message.includes('[preheat]') && warnings.push(message)
const customLogger = { ...createLogger('silent'), warn: keep, warnOnce: keep, error: keep }

// Vite calls `hotUpdate` once it has taken in the watcher's event. For a config or env file it restarts instead.
const observer = {
  name: 'observer',
  configureServer({ watcher }) {
    readyCalls = []
    watcher.on('ready', () => readyCalls.push('plugin'))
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

const withoutStamps = (text) => text.replaceAll(/([?&])[tv]=\w+(&?)/g, (_, before, more) => (more ? before : ''))

/** Preheat's compiler is another version than Vite's, so a script is printed again before it is compared. */
function reprinted(code) {
  const printed = minifySync('module.js', code, { compress: false, mangle: false, module: true })
  return printed.errors.length > 0 ? code : printed.code
}

const idOf = (url) =>
  url
    .replace(/\?import$/, '')
    .replace(/^\/@id\//, '')
    .replace('__x00__', '\0')

/** All that `entry` leads to. */
async function modulesOf(environment, entry) {
  const modules = {}
  async function visit(url) {
    if (url in modules) return
    modules[url] = undefined
    let code
    try {
      const result = await environment.transformRequest(url)
      code = withoutStamps(result.code)
      modules[url] = { code: reprinted(code) }
    } catch (error) {
      modules[url] = { error: stripVTControlCharacters(error.message).split('\n')[0] }
      return
    }
    const imports = [...code.matchAll(IMPORT)].map(([, target]) => idOf(target))
    await Promise.all(imports.map(visit))
  }
  await visit(entry)
  return modules
}

const commands = {
  ready() {},
  /** `null` deletes a variable. */
  setEnv(variables) {
    for (const [name, value] of Object.entries(variables))
      if (value === null) delete process.env[name]
      else process.env[name] = value
  },
  async start(root, options) {
    process.chdir(root)
    server = await createServer({
      root,
      customLogger,
      appType: 'custom',
      optimizeDeps: { noDiscovery: true },
      server: { middlewareMode: true, ws: false, ...options },
      plugins: [observer],
    })
    server.watcher.once('ready', () => readyCalls.push('caller'))
  },
  readyCalls: () => readyCalls,
  /** Every byte of every environment's output. Which of several errors comes first is chance. */
  async build(root) {
    process.chdir(root)
    const { NODE_ENV = null } = process.env
    delete process.env.NODE_ENV
    try {
      const builder = await createBuilder({ root, customLogger, logLevel: 'silent', build: { write: false } }, null)
      const files = {}
      for (const [name, environment] of Object.entries(builder.environments))
        for (const { fileName, code, source } of (await builder.build(environment)).output)
          files[`${name}/${fileName}`] = Buffer.from(code ?? source).toString('latin1')
      return files
    } catch {
      return 'fails'
    } finally {
      commands.setEnv({ NODE_ENV })
    }
  },
  /** By URL, the lane and the outcome of each module's first load since the last call. */
  loads() {
    const taken = loads
    loads = {}
    return taken
  },
  restart: () => server.restart(),
  async stop() {
    await server.close()
    const logged = warnings
    warnings = []
    return logged
  },
  modules: (entry, environment = 'client') => modulesOf(server.environments[environment], entry),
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
}

process.on('message', async ({ id, command, args }) => {
  try {
    process.send({ id, value: await commands[command](...args) })
  } catch (error) {
    process.send({ id, error: error.stack })
  }
})
process.on('disconnect', () => process.exit())
