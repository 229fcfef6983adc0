// FAULT_SEED picks the moments and places. FAULT_KILLS and FAULT_CORRUPTIONS say how many.
import { once } from 'node:events'
import { mkdirSync, readdirSync, readFileSync, rmSync, watch, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { until } from '../harness/until.js'
import { Random, setting } from './rig/random.js'
import { ENTRY, Workshop } from './rig/workshop.js'

const SEED = setting('FAULT_SEED', 1)
const KILLS = setting('FAULT_KILLS', 5)
const CORRUPTIONS = setting('FAULT_CORRUPTIONS', 6)

const readFolder = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name))]))

function replaceFolder(folder, files) {
  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder, { recursive: true })
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(folder, name), bytes)
}

/** Resolves once the new process has touched its empty cache folder: a kill before that would leave nothing. */
async function coldStart(workshop) {
  replaceFolder(workshop.cache, {})
  const host = workshop.host()
  const watcher = watch(workshop.cache)
  const run = host.run(workshop.root, ENTRY)
  await Promise.race([once(watcher, 'change'), run]).finally(() => watcher.close())
  return { host, run }
}

test(`the start after each of ${KILLS} kills during a cold start is right`, { timeout: 0 }, async () => {
  const random = new Random(SEED)
  const workshop = new Workshop()
  const expected = await workshop.plain()
  const next = workshop.host()

  const whole = await coldStart(workshop)
  const began = performance.now()
  await whole.run
  const duration = performance.now() - began

  for (let kill = 0; kill < KILLS; kill++) {
    // One kill in each slice of the run, up to the last write at its close.
    const moment = (duration * (kill + random.fraction())) / KILLS
    const { host, run } = await coldStart(workshop)
    await Promise.allSettled([run, sleep(moment).then(() => host.kill())])
    const label = `FAULT_SEED=${SEED}, killed after ${Math.round(moment)} ms`
    const { modules, warnings } = await next.run(workshop.root, ENTRY)
    expect(modules, label).toEqual(expected)
    expect(warnings.length, `${label}: ${warnings}`).toBeLessThanOrEqual(1)
  }
})

const DAMAGES = {
  'cut short': (bytes, random) => bytes.subarray(0, random.below(bytes.length)),
  'with flipped bytes'(bytes, random) {
    const copy = Buffer.from(bytes)
    for (let flips = random.pick([1, 4, 32]); flips > 0; flips--) {
      // SQLite keeps the structure at the start of each page, where an even spread would seldom land.
      const at = random.below(copy.length)
      copy[random.below(2) ? at : at - (at % 4096) + Math.min(at % 4096, random.below(128))] ^= 1 + random.below(255)
    }
    return copy
  },
}

/** The cache's files as a clean stop leaves them, and as a kill does, with entries in the write-ahead log. */
async function cacheStates(workshop) {
  const host = workshop.host()
  await host.run(workshop.root, ENTRY)
  const closed = readFolder(workshop.cache)
  const [database] = Object.keys(closed)

  replaceFolder(workshop.cache, {})
  await host.call('start', workshop.root)
  await host.call('modules', ENTRY)
  await until('the style sheet to be stored', () => readFolder(workshop.cache)[`${database}-wal`].includes('--mark'))
  await host.kill()
  const killed = readFolder(workshop.cache)
  return [
    { state: 'closed', files: closed, name: database },
    { state: 'killed', files: killed, name: `${database}-wal` },
    { state: 'closed', files: closed, name: database },
    ...Object.keys(killed).map((name) => ({ state: 'killed', files: killed, name })),
  ]
}

test(`the start after each of ${CORRUPTIONS} corruptions is right, and mends the cache`, { timeout: 0 }, async () => {
  const random = new Random(SEED)
  const workshop = new Workshop()
  const expected = await workshop.plain()
  const targets = await cacheStates(workshop)
  const host = workshop.host()

  for (let round = 0; round < CORRUPTIONS; round++) {
    const { state, files, name } = targets[round % targets.length]
    const damage = random.pick(Object.keys(DAMAGES))
    replaceFolder(workshop.cache, { ...files, [name]: DAMAGES[damage](files[name], random) })
    const label = `FAULT_SEED=${SEED}, round ${round}: ${name} of a ${state} cache, ${damage}`
    const { modules, warnings } = await host.run(workshop.root, ENTRY)
    expect(modules, label).toEqual(expected)
    expect(warnings.length, `${label}: ${warnings}`).toBeLessThanOrEqual(1)
    expect.soft(await host.run(workshop.root, ENTRY), `${label}, second start`).toEqual({ modules, warnings: [] })
  }
})
