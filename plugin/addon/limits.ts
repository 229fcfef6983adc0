// Input past a limit is an error. Handed to Vite's own compiler, it could bring the process down.
import type { Found } from './engine.js'

const MAX_MODULES = 100_000

export class TooManyModules extends Error {
  constructor(id: string) {
    super(
      `The app has more than ${MAX_MODULES} modules, which is the limit; the latest is ${id.replace('\0', '')}. ` +
        'Look for a glob that is too wide, or a plugin that makes modules without end.',
    )
  }
}

export function checkModuleCount(graph: { idToModuleMap: { size: number } }, id: string): void {
  if (graph.idToModuleMap.size >= MAX_MODULES) throw new TooManyModules(id)
}

export function withinLimits(found: Found): Found {
  if (found.facts || !found.refused) return found
  const { message, line } = found.refused
  const loc = { file: found.id, line, column: 0 }
  throw Object.assign(new Error(message), { plugin: 'preheat', id: found.id, loc, frame: ' ', pluginCode: ' ' })
}
