import { posix } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { BROWSER, newProfile, Tab } from './browser.js'
import { withAgent } from './framed-browser.js'
import { nodeOf } from './packages.js'
import { Project } from './project.js'
import { freePort, Server } from './server.js'

// Vite's watcher drops a file's second change when it follows the first within 50 ms.
const WATCHER_THROTTLE_MS = 100

/** Names are relative to `folder`, or to the root when they start with a slash. */
export const inFolder = (folder, files) =>
  Object.fromEntries(
    Object.entries(files).map(([name, content]) => [name.startsWith('/') ? name : folder + name, content]),
  )

const forBrowser = (files) =>
  BROWSER === 'chromium'
    ? files
    : Object.fromEntries(
        Object.entries(files).map(([name, text]) => [name, name.endsWith('.html') ? withAgent(text) : text]),
      )

/** A project, its dev server and a browser profile, on one side: 'vite' or 'preheat'. */
export class App {
  folder = ''
  tabs = []
  servers = []
  #profile
  #isDisposed = false

  constructor(side, setup) {
    this.side = side
    this.hasPreheat = side === 'preheat'
    this.setup = setup
    this.project = new Project({ ...setup, files: forBrowser(setup.files) })
  }

  get origin() {
    return `${this.setup.protocol ?? 'http'}://127.0.0.1:${this.port}`
  }

  /** The port and the profile outlive a restart, so the browser's cache gets its chance to be stale. */
  async start({ args, env } = {}) {
    this.port ??= await freePort()
    if (this.#isDisposed) throw new Error('the test has ended')
    const { root, installation, viteFolder: vite, plugin } = this.project
    this.server = new Server({
      root,
      installation,
      vite,
      node: nodeOf(this.setup.node ?? process.env.E2E_NODE),
      port: this.port,
      script: this.setup.script,
      args,
      env: { E2E_PLUGIN: this.hasPreheat ? plugin : undefined, ...this.setup.env, ...env },
    })
    this.servers.push(this.server)
    await this.server.listening()
  }

  /** Returns the stopped server, for its output. */
  async stop(signal) {
    await this.closeTabs()
    await this.server?.stop(signal)
    return this.server
  }

  async newTab() {
    this.#profile ??= await newProfile()
    const tab = new Tab(await this.#profile.newPage())
    this.tabs.push(tab)
    return tab
  }

  url(path = '') {
    return new URL(path, this.origin + posix.join(this.setup.base ?? '/', this.folder)).href
  }

  async open(path) {
    return (await this.newTab()).goto(this.url(path))
  }

  /** Opens the page, takes its reports and closes it. */
  async visit(count, path) {
    const tab = await this.open(path)
    const reports = await tab.reports(count)
    await tab.close()
    return reports
  }

  /** A whole run of the server around one visit. */
  async run({ count, ...how } = {}) {
    await this.start(how)
    const reports = await this.visit(count)
    return { reports, server: await this.stop() }
  }

  async write(files) {
    if (this.server?.isRunning) await sleep(WATCHER_THROTTLE_MS)
    for (const tab of this.tabs) tab.isLoading = false
    this.project.write(inFolder(this.folder, files))
  }

  async closeTabs() {
    await Promise.all(this.tabs.map((tab) => tab.close()))
  }

  async dispose() {
    this.#isDisposed = true
    await this.stop()
    await this.#profile?.close()
    if (!process.env.E2E_KEEP) this.project.remove()
  }
}
