// The cache's writes wait in memory for a moment, and `process.exit()` would lose them.

interface Closable {
  close(): unknown
}

const unclosed = new Set<Closable>()
const closeAll = (): void => unclosed.forEach((holder) => holder.close())

/** Closes what holds a cache when the process exits, unless `closeNow` came first. */
export function closeAtExit(holder: Closable): void {
  if (unclosed.size === 0) process.on('exit', closeAll)
  unclosed.add(holder)
}

export function closeNow<Result>(holder: { close(): Result }): Result {
  unclosed.delete(holder)
  if (unclosed.size === 0) process.off('exit', closeAll)
  return holder.close()
}
