// The addon's answers about the graph of what was loaded.
import { addon } from '../addon/binary.js'
import type { Barrel } from './data.js'
import type { Measurement, Visit } from './measure.js'

export interface Loaded {
  entries: number[]
  imports: [to: number | null, dynamic: boolean][][]
}

export interface Analysis {
  parents: (number | null)[]
  cycles: number[][]
  barrels: Barrel[]
  compileTimes: number[]
}

export async function analyse({ entries, visits }: Measurement): Promise<Loaded & Analysis> {
  const indices = new Map<Visit | undefined, number>(visits.map((visit, index) => [visit, index]))
  const loaded: Loaded = {
    entries: entries.map((entry) => indices.get(entry)!),
    imports: visits.map(({ edges }) => edges.map(({ to, dynamic }) => [indices.get(to) ?? null, dynamic])),
  }
  const drafts = visits.map(({ job, isDependency }) => (isDependency ? undefined : job?.served?.plan.draft))
  const analysis: Analysis = JSON.parse(await addon().analyseModules(JSON.stringify(loaded), drafts))
  // What the optimizer's files import of each other is not the user's to mend.
  const cycles = analysis.cycles.filter((cycle) => cycle.some((module) => !visits[module]!.isDependency))
  return { ...loaded, ...analysis, cycles }
}
