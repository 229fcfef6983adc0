import { writeFileSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { join, relative } from 'node:path'
import type { App } from '../apps.ts'
import { BASELINE } from '../contestants.ts'
import { checkout, scratch, settings } from '../settings.ts'
import { chart } from './chart.ts'
import type { Figure, Round } from './round.ts'

const LABELS: Record<Figure, string> = {
  cold: 'cold start (ms)',
  restart: 'restart (ms)',
  reload: 'reload (ms)',
  edit: 'edit (ms)',
  editServer: 'edit, until fetched (ms)',
  requests: 'requests',
  coldMemory: 'peak memory, cold (MB)',
  restartMemory: 'peak memory, restarted (MB)',
}
const FIGURES = Object.keys(LABELS) as Figure[]
const CHARTED = FIGURES.filter((figure) => figure !== 'editServer' && figure !== 'requests')

interface Summary {
  median: number
  /** The baseline's median over this one, so that above 1 is better. */
  ratio?: number
  samples: number[]
}
type Results = Record<string, Record<Figure, Summary>>

export function median(samples: number[]): number {
  const sorted = samples.toSorted((a, b) => a - b)
  const middle = (sorted.length - 1) / 2
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2
}

function summarize(rounds: Round[]): Results {
  const names = [...new Set(rounds.map(({ contestant }) => contestant.name))]
  const samplesOf = (name: string, figure: Figure) =>
    rounds.flatMap(({ contestant, samples }) => (contestant.name === name ? samples[figure] : []))
  function summary(name: string, figure: Figure): Summary {
    const samples = samplesOf(name, figure)
    const isCompared = name !== BASELINE && names.includes(BASELINE)
    const ratio = isCompared ? median(samplesOf(BASELINE, figure)) / median(samples) : undefined
    return { median: median(samples), ratio, samples }
  }
  const figuresOf = (name: string) => Object.fromEntries(FIGURES.map((figure) => [figure, summary(name, figure)]))
  return Object.fromEntries(names.map((name) => [name, figuresOf(name)])) as Results
}

const cell = (summary: Summary) =>
  summary.samples.length === 0
    ? '-'
    : `${Math.round(summary.median)}${summary.ratio === undefined ? '' : ` (${summary.ratio.toFixed(2)}×)`}`

function table(title: string, results: Results): string {
  const rows = [
    [title, ...Object.keys(results)],
    ...FIGURES.map((figure) => [LABELS[figure], ...Object.values(results).map((figures) => cell(figures[figure]))]),
  ]
  const width = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0))
  const pad = (text: string, column: number) => (column === 0 ? text.padEnd(width(0)) : text.padStart(width(column)))
  return rows.map((row) => row.map(pad).join('   ')).join('\n')
}

export const inBrief = ({ samples }: Round): string =>
  FIGURES.map((figure) => `${figure} ${Math.round(median(samples[figure])) || '-'}`).join(', ')

/** Prints the medians, and writes them with every sample as JSON, and as a chart. */
export function report(app: App, rounds: Round[]): void {
  const results = summarize(rounds)
  const machine = {
    cpu: cpus()[0]?.model,
    cores: availableParallelism(),
    platform: process.platform,
    node: process.version,
  }
  const { chromium: _path, ...options } = settings
  const file = join(scratch, `${app.name}.json`)
  writeFileSync(file, `${JSON.stringify({ app: app.name, date: new Date(), machine, options, results }, null, 2)}\n`)
  const panels = CHARTED.map((figure) => ({
    title: LABELS[figure],
    bars: Object.entries(results)
      .map(([name, figures]): [string, number] => [name, figures[figure].median])
      .filter(([, value]) => !Number.isNaN(value)),
  }))
  writeFileSync(file.replace(/json$/, 'svg'), chart(panels))
  console.log(`\n${table(app.name, results)}\n`)
  console.log(
    `Medians. A ratio is ${BASELINE}'s figure over this one: above 1 is better. Samples: ${relative(checkout, file)}\n`,
  )
}
