import { readFileSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { cacheFiles, DEFAULT_DIR, generated, outcomesOf, pages } from '../fixtures/cached-app.js'
import { MODULES } from '../fixtures/generated-app.js'
import { scenario } from '../harness/compare.js'

const flipping = (from, step) => (path) => {
  const bytes = readFileSync(path)
  for (let at = Math.floor(bytes.length * from); at < bytes.length; at += step) bytes[at] ^= 0xff
  writeFileSync(path, bytes)
}

for (const [fault, damage] of [
  ['cut short', (path) => truncateSync(path, Math.floor(statSync(path).size / 2))],
  ['wrong from its first byte', flipping(0, 1)],
  ['wrong here and there', flipping(0.5, 97)],
]) {
  scenario(`a cache that is ${fault} gives the right page and one warning, and mends itself`, {
    ...generated,
    async steps(app) {
      await app.run()
      for (const path of cacheFiles(app)) damage(path)
      const runs = [await app.run(), await app.run()]
      if (app.hasPreheat) {
        expect(
          runs.map(({ server }) => server.complaints.length),
          'warnings',
        ).toEqual([1, 0])
        expect(outcomesOf(runs[1])).toBe('hit')
      }
      return runs.map(({ reports }) => reports)
    },
    expected: pages(2),
  })
}

scenario('the start after a kill during a cold start is right', {
  ...generated,
  async steps(app) {
    await app.start()
    await fetch(app.url('main.ts'))
    await app.stop('SIGKILL')
    return (await app.run()).reports
  },
  expected: [MODULES],
})

scenario('the cache folder may be deleted under a running server', {
  ...generated,
  async steps(app) {
    await app.start()
    const tab = await app.open()
    await tab.reports()
    rmSync(join(app.project.root, DEFAULT_DIR), { recursive: true, force: true })
    await app.write({ 'src/chain0/link0.ts': 'export const count = 0' })
    const edited = await tab.until(`reports[0] < ${MODULES} && reports`)
    await app.stop()
    return [edited, (await app.run()).reports]
  },
  expected: [[40], [40]],
})
