import { spawnSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { apps } from './apps.ts'
import { chosenContestants } from './contestants.ts'
import { median } from './harness/report.ts'
import { clearCaches, createWorkFolder } from './harness/work-folder.ts'
import { checkout, settings } from './settings.ts'

const app = { ...apps.find(({ name }) => name === 'reference')!, name: 'vitest' }

const TEST = `import { createHash } from 'node:crypto'
import { renderToString } from 'react-dom/server'
import { expect, test } from 'vitest'
import App from './src/App'

test('renders', () => {
  const page = renderToString(<App />)
  expect(page).toContain('id="ready"')
  console.log('page ' + createHash('sha1').update(page).digest('hex'))
})
`

/** Each runs twice: with no cache, and with what the first run left. */
const RUNS = [
  { name: 'plain', contestant: 'vite', flags: [] },
  { name: 'fsModuleCache', contestant: 'vite', flags: ['--experimental.fsModuleCache'] },
  { name: 'preheat', contestant: 'preheat', flags: [] },
]

test('vitest run', () => {
  const root = createWorkFolder(app)
  writeFileSync(join(root, 'app.test.tsx'), TEST)
  // Vitest keeps its own cache beside the nearest lockfile.
  const moduleCache = join(root, 'node_modules/.cache/vitest')
  for (const contestant of chosenContestants()) {
    contestant.prepare(app, root, 0)
    writeFileSync(
      join(root, `vitest.${contestant.name}.config.js`),
      `import base from './vite.${contestant.name}.config.js'
export default { ...base, test: { experimental: { fsModuleCachePath: ${JSON.stringify(moduleCache)} } } }\n`,
    )
  }
  const pages = new Set<string | undefined>()
  function time({ contestant, flags }: (typeof RUNS)[number]): number {
    const { PATH, HOME } = process.env
    const args = [join(checkout, 'node_modules/vitest/vitest.mjs'), 'run', '-c', `vitest.${contestant}.config.js`]
    const began = performance.now()
    const run = spawnSync(process.execPath, [...args, ...flags], { cwd: root, env: { PATH, HOME }, encoding: 'utf8' })
    const elapsed = performance.now() - began
    expect(run.status, run.stdout + run.stderr).toBe(0)
    expect(pages.add(/page (\w+)/.exec(run.stdout)![1]).size, 'different pages').toBe(1)
    return elapsed
  }

  const times = new Map(RUNS.map(({ name }) => [name, { cold: [] as number[], warm: [] as number[] }]))
  for (let round = 0; round < settings.rounds; round++) {
    for (const run of round % 2 === 0 ? RUNS : RUNS.toReversed()) {
      clearCaches(root)
      const { cold, warm } = times.get(run.name)!
      cold.push(time(run))
      // Plain Vitest keeps nothing that a second run could use.
      if (run.name !== 'plain') warm.push(time(run), time(run))
    }
  }
  for (const [name, { cold, warm }] of times) {
    const second = warm.length > 0 ? `, warm ${Math.round(median(warm))} ms` : ''
    console.log(`${name.padEnd(14)} cold ${Math.round(median(cold))} ms${second}`)
  }
})
