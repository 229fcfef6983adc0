import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { chromium } from 'playwright-core'
import { afterAll } from 'vitest'
import { launchFramed } from './framed-browser.js'
import { installGlobals } from './globals.js'
import { atMost, until } from './until.js'

export const BROWSER = process.env.E2E_BROWSER ?? 'chromium'

let browser

// The shell has no address bar to render for each profile, and so opens one in a third of the time.
const PROGRAMS = ['chromium-headless-shell', 'chromium']

function launch() {
  if (BROWSER !== 'chromium') return launchFramed(BROWSER)
  const onPath = PROGRAMS.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path))
  if (!executablePath) throw new Error('put chromium on PATH, or name it in CHROMIUM')
  const args = ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1']
  return chromium.launch({ executablePath, args })
}

afterAll(async () => (await browser)?.close())

/** A profile with its own HTTP cache, whose pages have the globals `report`, `attempt` and `style`. */
export async function newProfile() {
  browser ??= launch()
  const profile = await (await browser).newContext({ ignoreHTTPSErrors: true })
  await profile.addInitScript(installGlobals)
  return profile
}

const CANCELLED = /net::ERR_ABORTED|interrupted by another navigation/
const SETTLE_MS = 500

export class Tab {
  /** URLs of the scripts that a page load asked for. Hot updates are left out. */
  scripts = []
  isLoading = true
  errors = []
  console = []
  #isConnected = false

  constructor(page) {
    this.page = page
    page.on('request', (request) => {
      if (this.isLoading && request.resourceType() === 'script') this.scripts.push(request.url())
    })
    page.on('pageerror', (error) => this.errors.push(String(error)))
    page.on('console', (message) => {
      this.console.push(message.text())
      // Each document says this before it has loaded, so an earlier one's socket does not count for it.
      if (message.text() === '[vite] connecting...') this.#isConnected = false
      if (message.text() === '[vite] connected.') this.#isConnected = true
    })
  }

  /** Waits for Vite's socket too: an edit made before it opens would be lost. */
  async goto(url) {
    this.isLoading = true
    this.#isConnected = false
    await this.#navigate(url)
    await until("Vite's socket", () => this.#isConnected)
    return this
  }

  /** Vite's client reloads once for each late event of the watcher, and each reload can cancel a navigation. */
  async #navigate(url, triesLeft = 5) {
    try {
      await this.page.goto(url)
    } catch (error) {
      if (triesLeft === 1 || !CANCELLED.test(error.message)) throw error
      // Both navigations may still be under way, and would cancel the next try.
      await sleep(SETTLE_MS)
      await this.page.waitForLoadState()
      await this.#navigate(url, triesLeft - 1)
    }
  }

  reload() {
    return this.goto(this.page.url())
  }

  read(expression) {
    return this.page.evaluate(expression)
  }

  until(expression) {
    return until(expression, () => this.read(expression))
  }

  /** All that the page has passed to `report()` since it last loaded, once there are `count` values. */
  reports(count = 1) {
    return this.until(`reports.length >= ${count} && reports`)
  }

  overlay() {
    return until('the overlay', () =>
      this.read(() => {
        const { shadowRoot } = document.querySelector('vite-error-overlay')
        const text = (selector) => shadowRoot.querySelector(selector).textContent
        return { message: text('.message-body'), file: text('.file'), frame: text('.frame') }
      }),
    )
  }

  /** Leaves the page first, so that Vite's client cannot start a reload under the close. */
  async close() {
    if (this.page.isClosed()) return
    await this.page.goto('about:blank', { timeout: 2000 }).catch(() => {})
    await atMost(2000, this.page.close())
  }
}
