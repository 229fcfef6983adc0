// An app may have any number of modules. But a plugin can make them without end, and Vite would then run out of memory.
import { getHeapStatistics } from 'node:v8'

const MANY_MODULES = 100_000
const FULL_HEAP = 0.8

export class TooManyModules extends Error {
  constructor(id: string) {
    super(
      `The app has more than ${MANY_MODULES} modules, and Node is running out of memory; the latest is ` +
        `${id.replace('\0', '')}. Look for a glob that is too wide, or a plugin that makes modules without end. ` +
        'If they are all needed, raise --max-old-space-size.',
    )
  }
}

export function checkModuleCount(graph: { idToModuleMap: { size: number } }, id: string): void {
  if (graph.idToModuleMap.size < MANY_MODULES) return
  const { used_heap_size: used, total_available_size: free } = getHeapStatistics()
  if (used > (used + free) * FULL_HEAP) throw new TooManyModules(id)
}
