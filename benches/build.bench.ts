import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { apps } from './apps.ts'
import { BASELINE, chosenContestants, type Contestant } from './contestants.ts'
import { median } from './harness/report.ts'
import { clearCaches, createWorkFolder } from './harness/work-folder.ts'
import { settings } from './settings.ts'

const app = { ...apps.find(({ name }) => name === 'reference')!, name: 'build' }

function digestOf(folder: string): string {
  const hash = createHash('sha1')
  for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' }).toSorted())
    if (statSync(join(folder, name)).isFile()) hash.update(name).update(readFileSync(join(folder, name)))
  return hash.digest('hex')
}

/** The time counts from spawning the process to its end. */
function build(contestant: Contestant, root: string): { time: number; log: string; output: string } {
  const [program, vite, ...flags] = contestant.prepare(app, root, 0)
  const config = flags[flags.indexOf('--config') + 1]!
  const { PATH, HOME } = process.env
  const began = performance.now()
  const log = execFileSync(program, [vite!, 'build', '--config', config], {
    cwd: root,
    env: { PATH, HOME },
    stdio: 'pipe',
    encoding: 'utf8',
  })
  return { time: performance.now() - began, log, output: digestOf(join(root, 'dist')) }
}

test('vite build', () => {
  const root = createWorkFolder(app)
  const contestants = chosenContestants().filter(({ name }) => name === BASELINE || name === 'preheat')
  const times = new Map(contestants.map(({ name }) => [name, { first: [] as number[], second: [] as number[] }]))
  const outputs = new Set<string>()
  for (let round = 0; round < settings.rounds; round++) {
    for (const contestant of round % 2 === 0 ? contestants : contestants.toReversed()) {
      clearCaches(root)
      const [first, second] = [build(contestant, root), build(contestant, root)]
      expect(outputs.add(first.output).add(second.output).size, 'different outputs').toBe(1)
      if (contestant.name !== BASELINE) expect(second.log).toMatch(/\[preheat\] (\d+) modules, \1 from the cache/)
      times.get(contestant.name)!.first.push(first.time)
      times.get(contestant.name)!.second.push(second.time)
    }
  }

  const baseline = times.get(BASELINE)
  for (const [name, samples] of times) {
    const cells = (['first', 'second'] as const).map((which) => {
      const time = median(samples[which])
      const ratio = baseline && name !== BASELINE ? ` (${(median(baseline[which]) / time).toFixed(2)}×)` : ''
      return `${which} build ${Math.round(time)} ms${ratio}`
    })
    console.log(`${name.padEnd(8)} ${cells.join(', ')}`)
  }
})
