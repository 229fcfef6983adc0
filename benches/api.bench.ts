// `transformFiles` and `ModuleGraph.crawl` against their peers, on the reference app's sources.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdirSync, rmSync } from 'node:fs'
import { basename, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { beforeAll, expect, test } from 'vitest'
import { installOnce } from './harness/packages.ts'
import { writeReferenceApp } from './apps/reference.ts'
import { median } from './harness/report.ts'
import { checkout, scratch, settings } from './settings.ts'

const root = join(scratch, 'api')

interface Turn {
  /** In milliseconds: the first call of a process, and those after it. */
  first: number
  later: number[]
  /** What must be the same for every contestant. */
  result: unknown
}

beforeAll(() => {
  mkdirSync(root, { recursive: true })
  rmSync(join(root, 'app'), { recursive: true, force: true })
  const template = fileURLToPath(new URL('api', import.meta.url))
  cpSync(template, root, { recursive: true, filter: (path) => basename(path) !== 'node_modules' })
  installOnce(root)
  writeReferenceApp(join(root, 'app'), settings)
}, 600_000)

/** Each turn is a process of its own, so that no contestant inherits another's heap or threads. */
function race(script: string, contestants: string[], ...args: string[]): Map<string, Turn[]> {
  const turns = new Map(contestants.map((name) => [name, [] as Turn[]]))
  for (let round = 0; round < settings.rounds; round++) {
    for (const [name, list] of turns) {
      const argv = [join(root, script), join(checkout, 'dist/api.js'), name, ...args]
      const options = { cwd: join(root, 'app'), encoding: 'utf8', maxBuffer: 2 ** 28 } as const
      list.push(JSON.parse(execFileSync(process.execPath, argv, options)))
    }
  }
  const [expected] = turns.get(contestants[0]!)!
  for (const [name, list] of turns) for (const { result } of list) expect(result, name).toEqual(expected!.result)
  return turns
}

function print(title: string, turns: Map<string, Turn[]>): void {
  const rows = [...turns].map(([name, list]) => ({
    name,
    times: [median(list.map(({ first }) => first)), median(list.flatMap(({ later }) => later))],
  }))
  const cell = (time: number, column: number): string =>
    (Number.isNaN(time) ? '' : `${time.toFixed(0)} ms (${(time / rows[0]!.times[column]!).toFixed(2)}×)`).padStart(22)
  const lines = rows.map(({ name, times }) => name.padEnd(28) + times.map(cell).join(''))
  const head = ''.padEnd(28) + ['first call', 'later calls'].map((name) => name.padStart(22)).join('')
  console.log(`\n${[title, head, ...lines].join('\n')}\nMedians of ${settings.rounds} processes, in turns.\n`)
}

test.for(['with', 'without'])('transformFiles, %s source maps', (maps) => {
  const contestants = ['preheat', 'oxc-transform sync', 'oxc-transform async', 'esbuild', 'swc', 'preheat, warm cache']
  const turns = race('transform.js', contestants, maps)
  const files = Object.keys(turns.get('preheat')![0]!.result as object).length
  expect(files).toBeGreaterThan(settings.components)
  print(`Reading and compiling ${files} files, ${maps} source maps`, turns)
})

test('ModuleGraph.crawl', () => {
  const turns = race('crawl.js', ['preheat', 'madge'])
  const files = Object.keys(turns.get('preheat')![0]!.result as object).length
  expect(files).toBeGreaterThan(settings.components)
  print(`Crawling ${files} files`, turns)
})
