// MODEL_SEED picks the changes, and MODEL_STEPS says how many.
import { extname } from 'node:path'
import { expect, test } from 'vitest'
import { Host } from './rig/host.js'
import { ENTRY, Model } from './rig/model.js'
import { Random, setting } from './rig/random.js'

const SEED = setting('MODEL_SEED', 1)
const STEPS = setting('MODEL_STEPS', 150)

/** What happens to the server around a change. A new process costs as much as twenty other steps. */
const FATES = [
  { weight: 190, name: 'running' },
  { weight: 8, name: 'restarted' },
  { weight: 8, name: 'stopped' },
  { weight: 1, name: 'quit' },
  { weight: 1, name: 'killed' },
]

/** Style sheets cost most of an uncached start, and here they depend only on their own kind and the config. */
function unaffectedStyles(modules, { files }) {
  const isAffected = (url) => files.some((file) => file === 'settings.js' || extname(file) === extname(url))
  return Object.fromEntries(Object.entries(modules).filter(([url]) => /\.s?css$/.test(url) && !isAffected(url)))
}

test(`${STEPS} random changes each give the modules of a start without a cache`, { timeout: 0 }, async (context) => {
  const random = new Random(SEED)
  const model = new Model(random)
  const { root } = model.project
  const oracle = new Host()
  let subject = new Host()
  let hits = 0
  context.onTestFinished(async () => {
    await Promise.all([oracle.kill(), subject.kill()])
    if (!process.env.E2E_KEEP) model.project.remove()
  })

  async function interrupt(fate) {
    if (fate === 'running' || fate === 'restarted') return subject.call('mark')
    if (fate !== 'killed') expect(await subject.call('stop'), 'warnings').toEqual([])
    if (fate === 'stopped') return
    await subject.kill()
    hits += subject.hits.length
    subject = new Host()
  }

  async function resume(fate, { files, vite }) {
    if (fate !== 'running' && fate !== 'restarted') await subject.call('start', root)
    else if (vite === 'restarts') await subject.call('noticeRestart')
    else if (vite === 'lags' || fate === 'restarted') await subject.call('restart')
    else await subject.call('notice', files)
    return subject.call('modules', ENTRY)
  }

  await subject.call('start', root)
  const first = await subject.call('modules', ENTRY)
  expect(Object.values(first).filter(({ error }) => error)).toEqual([])
  expect(Object.keys(first)).toEqual(expect.arrayContaining(['/src/styles/sheet.scss', '/src/pages/a.ts']))

  const history = []
  let expected = {}
  try {
    for (let step = 1; step <= STEPS; step++) {
      const fate = random.weighted(FATES).name
      await interrupt(fate)
      const change = model.change()
      history.push(`${step}. ${change.name}: ${change.files.join(' to ')} (${fate})`)
      const [served, fresh] = await Promise.all([
        resume(fate, change),
        oracle.call('uncached', root, ENTRY, model.config, unaffectedStyles(expected, change)),
      ])
      expect(served).toEqual(fresh)
      expected = fresh
    }
  } catch (error) {
    const replay = `MODEL_SEED=${SEED} MODEL_STEPS=${history.length}`
    error.message = [`${replay}, after:`, ...history.slice(-12), error.message].join('\n')
    throw error
  }
  expect(await subject.call('stop'), 'warnings').toEqual([])
  await subject.kill()
  expect(hits + subject.hits.length, 'modules from the cache').toBeGreaterThan(STEPS / 2)
})
