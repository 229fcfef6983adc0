// The addon's answers about the graph of what was loaded.
import type { Analysis, LoadedImport } from '../../index.js'
import { addon } from '../addon/binary.js'
import type { Measurement, Visit } from './measure.js'

export type { Analysis }

export interface Loaded {
  entries: number[]
  imports: LoadedImport[][]
}

export async function analyse({ entries, visits }: Measurement): Promise<Loaded & Analysis> {
  const indices = new Map<Visit | undefined, number>(visits.map((visit, index) => [visit, index]))
  const loaded: Loaded = {
    entries: entries.map((entry) => indices.get(entry)!),
    imports: visits.map(({ edges }) => edges.map(({ to, dynamic }) => ({ to: indices.get(to), dynamic }))),
  }
  const drafts = visits.map(({ load, isDependency }) => (isDependency ? undefined : load?.served?.linkage.draft))
  const analysis = await addon().analyseModules(loaded.entries, loaded.imports, drafts)
  // What the optimizer's files import of each other is not the user's to mend.
  const cycles = analysis.cycles.filter((cycle) => cycle.some((module) => !visits[module]!.isDependency))
  return { ...loaded, ...analysis, cycles }
}
