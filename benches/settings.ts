import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

function count(name: string, fallback: number): number {
  const text = process.env[name]
  if (!text) return fallback
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`${name} must be a positive integer, not "${text}"`)
  return Number(text)
}

export const checkout = fileURLToPath(new URL('..', import.meta.url))
export const scratch = join(checkout, '.scratch/bench')

export const settings = {
  rounds: count('BENCH_RUNS', 3),
  /** Reloads and edits in each round. */
  reloads: 3,
  edits: 7,
  /** The size of the reference app. */
  components: count('BENCH_COMPONENTS', 1200),
  /** The names of the contestants to run; all of them when empty. */
  only: process.env.BENCH_ONLY?.match(/[^,\s]+/g) ?? [],
  /** A built checkout of an earlier Preheat, to run beside this one. */
  previous: process.env.BENCH_PREVIOUS,
  chromium: process.env.CHROMIUM || 'chromium',
}
