// `loadEnv` against Vite's, on one file of 1,000 keys.
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { loadEnv } from 'vite'
import { expect, test } from 'vitest'
import { checkout, scratch } from './settings.ts'

const KEYS = 1000
const CALLS = 31

const preheat: { loadEnv: typeof loadEnv } = await import(pathToFileURL(join(checkout, 'dist/env.js')).href)

/** For each index: the value as it is written, and as it must be read. */
const FILES: Record<string, (index: number) => [written: string, read: string]> = {
  'plain values': (index) => [`value-${index}`, `value-${index}`],
  'quotes, comments and references': (index) =>
    index % 4 === 0
      ? [`https://example.com/${index}`, `https://example.com/${index}`]
      : index % 4 === 1
        ? [`\${VITE_KEY_${index - 1}}/api`, `https://example.com/${index - 1}/api`]
        : index % 4 === 2
          ? [`"two words ${index}" # a comment`, `two words ${index}`]
          : [`\${UNSET_KEY:-${index}}`, String(index)],
}

const median = (samples: number[]): number => samples.toSorted((a, b) => a - b)[samples.length >> 1] ?? NaN

test.for(Object.entries(FILES))('loadEnv, %s', ([name, valueOf]) => {
  const dir = join(scratch, 'env')
  const rows = Array.from({ length: KEYS }, (_, index) => [`VITE_KEY_${index}`, ...valueOf(index)] as const)
  mkdirSync(dir, { recursive: true })
  writeFileSync(join(dir, '.env'), rows.map(([key, written]) => `${key}=${written}\n`).join(''))
  const expected = Object.fromEntries(rows.map(([key, , read]) => [key, read]))

  const sides = [loadEnv, preheat.loadEnv].map((load) => ({ load, samples: [] as number[] }))
  for (const { load } of sides) expect(load('development', dir, 'VITE_KEY_')).toEqual(expected)
  for (let call = 0; call < CALLS; call++) {
    for (const { load, samples } of sides) {
      const start = performance.now()
      load('development', dir, 'VITE_KEY_')
      samples.push(performance.now() - start)
    }
  }
  const [theirs = NaN, ours = NaN] = sides.map(({ samples }) => median(samples))
  console.log(
    `loadEnv, ${KEYS} keys, ${name}: Vite ${theirs.toFixed(1)} ms, Preheat ${ours.toFixed(1)} ms ` +
      `(${(theirs / ours).toFixed(0)}×). Medians of ${CALLS} calls, in turns.`,
  )
})
