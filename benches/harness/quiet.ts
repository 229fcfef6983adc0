import { cpus } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'

/** In milliseconds. */
const [WINDOW, LONGEST] = [400, 30_000]

const busyTime = (): number => cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys, 0)

/** Waits until the machine uses less than a third of one core. */
export async function untilQuiet(): Promise<void> {
  for (let waited = 0; waited < LONGEST; waited += WINDOW) {
    const before = busyTime()
    await sleep(WINDOW)
    if (busyTime() - before < WINDOW / 3) return
  }
}
