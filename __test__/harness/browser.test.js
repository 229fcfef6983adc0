import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { newProfile, Tab } from './browser.js'
import { listen } from './server.js'

// It logs as Vite's client does.
const PAGE = `<script type="module">
  console.debug('[vite] connecting...')
  setTimeout(() => { window.isConnected = true; console.debug('[vite] connected.') }, 30)
</script>`

test.for([
  ['is about to reload itself', (tab, ms) => tab.read(`void setTimeout(() => location.reload(), ${ms + 2})`)],
  ['is about to connect', (tab, ms) => tab.page.reload().then(() => sleep(3 * ms))],
])('a tab that is reloaded while its page %s ends on a connected page', async ([, disturb]) => {
  const { origin, close } = await listen((_, response) => response.setHeader('content-type', 'text/html').end(PAGE))
  onTestFinished(close)
  const profile = await newProfile()
  onTestFinished(() => profile.close())
  const tab = await new Tab(await profile.newPage()).goto(origin)
  for (let ms = 0; ms < 10; ms++) {
    // A call that meets the reload loses its answer.
    await disturb(tab, ms).catch(() => {})
    await tab.reload()
    expect(await tab.read('window.isConnected')).toBe(true)
  }
})
