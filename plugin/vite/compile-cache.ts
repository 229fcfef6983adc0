// Node's cache of V8's code for the files that it loads. Node writes it at a clean exit, and Vite once, after 10 s.
// A server that ends by Ctrl-C would lose all that came later, or all of it, and each boot would compile that again.
import nodeModule from 'node:module'

/** Node has both from 22.12 on. */
const compileCache = nodeModule as { enableCompileCache?(): unknown; flushCompileCache?(): void }

/** Milliseconds between two looks at the event loop. They grow while the process is at rest. */
const [FIRST_PAUSE, LAST_PAUSE] = [500, 8000]
/** The share of a pause in which a process at rest may have worked. */
const MAX_LOAD = 0.1

let isWriting = false

/** As Vite's command does. */
export const enableCompileCache = (): void => void compileCache.enableCompileCache?.()

/** From now on, writes what is new whenever the process is at rest. It does not turn the cache on. */
export function writeCompileCacheAtRest(): void {
  if (!isWriting && compileCache.flushCompileCache) wait(FIRST_PAUSE)
  isWriting = true
}

function wait(pause: number): void {
  const before = performance.eventLoopUtilization()
  setTimeout(() => {
    if (performance.eventLoopUtilization(before).utilization > MAX_LOAD) return wait(FIRST_PAUSE)
    compileCache.flushCompileCache!()
    wait(Math.min(2 * pause, LAST_PAUSE))
  }, pause).unref()
}
