// An app may have any number of modules. But a plugin can make them without end, and Vite would then run out of memory.
import { getHeapStatistics } from 'node:v8'

const MANY_MODULES = 100_000
const FULL_HEAP = 0.8

/** Once a graph has filled the heap it stays so, or each collection would let the next wave of modules in. */
const overflowed = new WeakSet<object>()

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
  if (used > (used + free) * FULL_HEAP) overflowed.add(graph)
  if (overflowed.has(graph)) throw new TooManyModules(id)
}
