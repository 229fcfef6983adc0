// Drives the system's Firefox or WebKit, which Playwright cannot. The browser opens one page of ours, and each tab is
// a frame in it. A script in each of the app's pages tells what happens there, and evaluates what it is sent.
import { spawn } from 'node:child_process'
import { EventEmitter, once } from 'node:events'
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { installGlobals } from './globals.js'
import { listen } from './server.js'
import { until } from './until.js'

function agent() {
  const tell = (type, value) => parent.postMessage({ tab: window.name, type, value }, '*')
  for (const method of ['debug', 'log', 'warn', 'error'])
    console[method] = (...parts) => tell('console', parts.join(' '))
  addEventListener('error', ({ error, message }) => tell('pageerror', String(error ?? message)))
  addEventListener('unhandledrejection', ({ reason }) => tell('pageerror', String(reason)))
  addEventListener('load', () => tell('load'))
  const requests = new PerformanceObserver((list) => list.getEntries().forEach(({ name }) => tell('request', name)))
  requests.observe({ type: 'resource', buffered: true })
  addEventListener('message', async ({ data: { call, source } }) => {
    try {
      // oxlint-disable-next-line no-eval -- this is the test's own expression
      const value = await (0, eval)(source)
      requests.takeRecords().forEach(({ name }) => tell('request', name))
      tell(call, { json: JSON.stringify(value) })
    } catch (error) {
      tell(call, { error: String(error) })
    }
  })
}

function control() {
  let sent = Promise.resolve()
  addEventListener('message', ({ data }) => {
    sent = sent.then(() => fetch('/tell', { method: 'POST', body: JSON.stringify(data) }))
  })
  new EventSource('/commands').addEventListener('message', ({ data }) => {
    const { tab, url, ...call } = JSON.parse(data)
    const frame = document.getElementsByName(tab)[0]
    if (url === undefined) return frame?.contentWindow.postMessage(call, '*')
    frame?.remove()
    if (url !== 'about:blank')
      document.body.append(Object.assign(document.createElement('iframe'), { name: tab, src: url }))
  })
}

export const withAgent = (html) =>
  html.replace('<body>', () => `<script>(${installGlobals})();(${agent})()</script><body>`)

function miniBrowser() {
  const places = readdirSync('/usr/lib').flatMap((arch) =>
    ['4.1', '4.0'].map((api) => `/usr/lib/${arch}/webkit2gtk-${api}/MiniBrowser`),
  )
  const program = process.env.WEBKIT ?? places.find((path) => existsSync(path))
  if (!program) throw new Error("install WebKitGTK's MiniBrowser, or name it in WEBKIT")
  return program
}

// All but loopback goes to a proxy that is the control server, which forwards nothing.
const COMMANDS = {
  firefox(home, { port, origin }) {
    const proxy = {
      type: 1,
      http: '127.0.0.1',
      http_port: port,
      ssl: '127.0.0.1',
      ssl_port: port,
      failover_direct: false,
    }
    const lines = Object.entries(proxy).map(
      ([name, value]) => `user_pref("network.proxy.${name}", ${JSON.stringify(value)});`,
    )
    writeFileSync(join(home, 'user.js'), lines.join('\n'))
    return [process.env.FIREFOX ?? 'firefox-esr', '--headless', '--no-remote', '--profile', home, origin]
  },
  webkit: (_, { origin }) => ['xvfb-run', '--auto-servernum', miniBrowser(), origin],
}

/** The part of Playwright's page that `Tab` uses. */
class Frame extends EventEmitter {
  #send
  #url
  #calls = 0
  #isClosed = false

  constructor(send) {
    super()
    this.#send = send
  }

  hear(type, value) {
    if (type === 'console') this.emit(type, { text: () => value })
    else this.emit(type, type === 'request' ? { url: () => value, resourceType: () => 'script' } : value)
  }

  async goto(url) {
    this.#url = url
    this.#send({ url })
    if (url !== 'about:blank') await once(this, 'load')
  }

  /** A document that is being replaced gives no answer. */
  async evaluate(expression) {
    const call = `call-${this.#calls++}`
    this.#send({ call, source: typeof expression === 'function' ? `(${expression})()` : expression })
    const [answer] = await once(this, call, { signal: AbortSignal.timeout(5000) })
    if (answer.error) throw new Error(answer.error)
    return answer.json && JSON.parse(answer.json)
  }

  click = (selector) => this.evaluate(`document.querySelector(${JSON.stringify(selector)}).click()`)
  url = () => this.#url
  isClosed = () => this.#isClosed
  close = async () => void (this.#isClosed = true)
}

export async function launchFramed(name) {
  const frames = []
  let commands
  const server = await listen(async (request, response) => {
    if (request.url === '/commands')
      return (commands = response.writeHead(200, { 'content-type': 'text/event-stream' })).flushHeaders()
    if (request.url === '/')
      return response.setHeader('content-type', 'text/html').end(`<body><script>(${control})()</script>`)
    if (request.url !== '/tell') return response.writeHead(404).end()
    const { tab, type, value } = await json(request).catch(() => ({}))
    frames[tab]?.hear(type, value)
    response.end()
  })
  const home = mkdtempSync(join(tmpdir(), `preheat-${name}-`))
  const [program, ...args] = COMMANDS[name](home, server)
  const env = { PATH: process.env.PATH, HOME: home, NO_AT_BRIDGE: '1', WEBKIT_DISABLE_COMPOSITING_MODE: '1' }
  const child = spawn(program, args, { env, stdio: 'ignore', detached: true })
  await once(child, 'spawn')
  await until(name, () => commands)
  async function newPage() {
    const tab = frames.length
    frames.push(new Frame((command) => commands.write(`data: ${JSON.stringify({ tab, ...command })}\n\n`)))
    return frames[tab]
  }
  return {
    // Each app has an origin of its own, which is all the profile that it needs.
    newContext: async () => ({ newPage, addInitScript() {}, close() {} }),
    async close() {
      process.kill(-child.pid)
      await Promise.all([once(child, 'exit'), server.close()])
      rmSync(home, { recursive: true, force: true, maxRetries: 10 })
    },
  }
}
