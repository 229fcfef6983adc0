// `loadEnv` against Vite's, on one file of 1,000 keys, and what the env plugins add to a start.
import { execFileSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { loadEnv } from 'vite'
import { expect, test } from 'vitest'
import { checkout, scratch } from './settings.ts'

const KEYS = 1000
const CALLS = 7
const STARTS = 9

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

const dist = (name: string): string => JSON.stringify(pathToFileURL(join(checkout, 'dist', name)).href)

/** Prints the time in the `config` hook, where all the env work of a start is, and the value that it led to. */
const START = `
import { resolveConfig } from 'vite'
import preheat from ${dist('index.js')}
const plugins = preheat()
const hook = plugins.find(({ name }) => name === 'preheat:env-config').config
const { handler } = hook
let time
hook.handler = async (...given) => {
  const start = performance.now()
  const result = await handler(...given)
  time = performance.now() - start
  return result
}
const { env } = await resolveConfig({ configFile: false, plugins }, 'serve')
console.log(JSON.stringify({ time, value: env.VITE_PORT }))`

const SCHEMA = `import { defineEnv, is } from ${dist('env.js')}\nexport default defineEnv({ VITE_PORT: is.port() })`

test.for<[name: string, files: Record<string, string>, value: unknown]>([
  ['no env file', {}, undefined],
  ['an env file', { '.env': 'VITE_PORT=80' }, '80'],
  ['an env file and a schema', { '.env': 'VITE_PORT=80', 'env.ts': SCHEMA }, 80],
])('a start with %s', ([name, files, value]) => {
  const cwd = join(scratch, 'env-start', name.replaceAll(' ', '-'))
  mkdirSync(cwd, { recursive: true })
  for (const [file, text] of Object.entries(files)) writeFileSync(join(cwd, file), text)
  const samples = Array.from({ length: STARTS }, (): number => {
    const result = JSON.parse(String(execFileSync(process.execPath, ['--input-type=module', '-e', START], { cwd })))
    expect(result.value).toBe(value)
    return result.time
  })
  console.log(`Env work in a start with ${name}: ${median(samples).toFixed(1)} ms. Median of ${STARTS} processes.`)
})
