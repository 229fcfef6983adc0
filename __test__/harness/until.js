import { setTimeout as sleep } from 'node:timers/promises'

const PATIENCE_MS = Number(process.env.E2E_PATIENCE ?? 30) * 1000

/** Resolves to undefined after `ms`: a browser call that meets a navigation may never settle. */
export const atMost = (ms, promise) => Promise.race([promise, sleep(ms, undefined, { ref: false })])

/** Polls for a truthy value. A probe may throw, since pages navigate and servers restart under it. */
export async function until(what, probe) {
  const deadline = performance.now() + PATIENCE_MS
  let cause
  while (performance.now() < deadline) {
    try {
      const value = await atMost(PATIENCE_MS / 2, probe())
      if (value) return value
    } catch (error) {
      cause = error
    }
    await sleep(20)
  }
  throw new Error(`timed out waiting for ${what}`, { cause })
}
