// Dependencies that the scanner misses. Each would cost a second bundle and a reload whenever Vite starts afresh.
import { existsSync } from 'node:fs'
import { textOf } from '../memo/location.js'
import type { Environment } from '../vite/internals.js'
import type { LateDependency } from './entries.js'
import type { Project } from './project.js'
import { isOptimizable, resolveForScan } from './sources.js'

const MAX_IMPORTERS = 4
const MAX_DEPENDENCIES = 2000

const names = (text: string, id: string): boolean => ["'", '"', '`'].some((quote) => text.includes(quote + id + quote))

/** Some files that import the optimized `file`. */
export function importersOf({ moduleGraph }: Environment, file: string): string[] {
  const importers = [...(moduleGraph.getModulesByFile(file) ?? [])].flatMap((node) => [...node.importers])
  const files = importers.flatMap((node) => (node.file && !node.file.includes('/node_modules/') ? node.file : []))
  return [...new Set(files)].slice(0, MAX_IMPORTERS).filter(existsSync)
}

export async function rememberLate({ environment, memo, entries, name }: Project, ids: string[]): Promise<void> {
  const { optimized } = environment.depsOptimizer!.metadata
  const found = ids.flatMap((id): LateDependency[] => {
    if (!optimized[id]) return []
    const importers = importersOf(environment, optimized[id].file).map((file) => ({
      file: memo.relative(file),
      isWritten: names(textOf(file) ?? '', id),
    }))
    return [{ id, importers }]
  })
  if (found.length === 0) return
  // Those that this branch lacks may be another's.
  const earlier = (await entries.late(name)).filter(({ id }) => !ids.includes(id))
  await entries.setLate(name, [...found, ...earlier].slice(0, MAX_DEPENDENCIES))
}

/** Those that are still installed and imported, each with its file. */
export async function recallLate({ environment, memo, entries, name }: Project): Promise<[id: string, file: string][]> {
  const recalled = (await entries.late(name)).map(async ({ id, importers }): Promise<[string, string][]> => {
    const importer = importers.find(({ file, isWritten }) => {
      const text = textOf(memo.absolute(file))
      return text !== undefined && (!isWritten || names(text, id))
    })
    if (importers.length > 0 && !importer) return []
    const file = await resolveForScan(environment, id, importer && memo.absolute(importer.file))
    return file && isOptimizable(environment, id, file) && existsSync(file) ? [[id, file]] : []
  })
  return (await Promise.all(recalled)).flat()
}
