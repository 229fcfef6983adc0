// Makes random changes to the model's app. After each, a dev server with Preheat must give the modules of a new start
// of plain Vite, each by its own lane and from the cache where it can be. After some, a build must give its bytes.
import { relative } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished } from 'vitest'
import { Host } from './host.js'
import { settle } from './inputs.js'
import { Random } from './random.js'

/** What happens to the server around a change. A new process costs as much as several other steps. */
const FATES = [
  { weight: 80, name: 'running' },
  { weight: 8, name: 'restarted' },
  { weight: 8, name: 'stopped' },
  { weight: 1, name: 'quit' },
  { weight: 1, name: 'killed' },
]

const STEPS_PER_BUILD = 4

/** Chokidar takes a file that is back within 100 ms for a changed one. */
const REBUILD_MS = 150

/** What a dev server or a build has loaded, and what has changed since. */
class Ledger {
  hits = 0
  #changedSince = new Map()

  constructor(app) {
    this.app = app
  }

  note(files) {
    for (const changed of this.#changedSince.values()) changed.push(...files)
  }

  forget() {
    this.#changedSince.clear()
  }

  /** `loads` has a lane and an outcome for each file. In the run that stored it, a memoized result counts as a miss. */
  check(loads, isNewRun) {
    const { ENTRY, isMemoized, laneOf, mustHit } = this.app
    for (const [file, how] of loads) {
      const [lane, outcome] = how.split(' ')
      const changed = this.#changedSince.get(file)
      if (laneOf) expect(lane, `the lane of ${file}`).toBe(laneOf(file))
      if (isMemoized(file)) expect(outcome === 'uncached', `${file} is uncached`).toBe(!mustHit(file, []))
      if (isNewRun && changed && mustHit(file, changed) && `/${file}` !== ENTRY) {
        expect(outcome, `the outcome of ${file}`).toBe('hit')
        this.hits++
      }
      this.#changedSince.set(file, [])
    }
  }
}

class Walk {
  #env = {}

  constructor(app, project) {
    this.app = app
    this.served = new Ledger(app)
    this.built = new Ledger(app)
    this.project = project
    this.root = project.root
    this.oracle = this.#host(true)
    this.subject = this.#host(false)
  }

  #host(isPlain) {
    const { installation, plugin } = this.project
    return new Host({ installation, plugin, isPlain, env: this.#env })
  }

  async interrupt(fate) {
    if (fate === 'running' || fate === 'restarted') return this.subject.call('mark')
    if (fate !== 'killed') expect(await this.subject.call('stop'), 'warnings').toEqual([])
    if (fate === 'stopped') return
    await this.subject.kill()
    // Its last entries may not have been written.
    if (fate === 'killed') for (const ledger of [this.served, this.built]) ledger.forget()
    this.subject = this.#host(false)
  }

  async apply({ files, env, later }) {
    if (later) await sleep(REBUILD_MS).then(later)
    Object.assign(this.#env, env)
    if (env) await Promise.all([this.oracle, this.subject].map((host) => host.call('setEnv', env)))
    for (const ledger of [this.served, this.built]) ledger.note(files)
    await settle()
  }

  /** Gives whether the server is a new one. */
  async #resume(fate, { files, vite, later }) {
    if (fate !== 'running' && fate !== 'restarted') await this.subject.call('start', this.root)
    else if (vite === 'restarts') await this.subject.call('noticeRestart')
    else if (vite === 'lags' || fate === 'restarted') await this.subject.call('restart')
    else
      return this.subject
        .call('notice', files)
        .then(() => later && sleep(REBUILD_MS))
        .then(() => false)
    return true
  }

  /** By the path from the root. */
  async #loads() {
    const fileOf = (url) =>
      url.startsWith('/@fs/') ? relative(this.root, url.slice('/@fs'.length)) : url.replace(/^\//, '')
    return Object.entries(await this.subject.call('loads')).map(([url, how]) => [fileOf(url.split('?')[0]), how])
  }

  async compareModules(fate, change) {
    const { ENTRY } = this.app
    const ours = this.#resume(fate, change).then(async (isNew) => [isNew, await this.subject.call('modules', ENTRY)])
    const [[isNew, served], plain] = await Promise.all([ours, this.oracle.modules(this.root, ENTRY)])
    expect(served).toEqual(plain)
    const loads = await this.#loads()
    // A script with a missing import goes to Vite for its error.
    const failed = Object.keys(plain).filter((url) => plain[url].error)
    if (isNew) expect(loads.length).toBeGreaterThanOrEqual(Object.keys(plain).length - failed.length)
    this.served.check(
      loads.filter(([file]) => !failed.includes(`/${file}`)),
      isNew,
    )
    return plain
  }

  async compareBuilds() {
    const [ours, plain] = await Promise.all([this.subject, this.oracle].map((host) => host.call('build', this.root)))
    expect(ours).toEqual(plain)
    const loads = await this.#loads()
    if (plain !== 'fails')
      this.built.check(
        loads.filter(([file]) => this.app.isMemoized(file)),
        true,
      )
    return plain
  }
}

/** `app` is a module such as model.js. */
export async function walk(app, seed, steps) {
  const random = new Random(seed)
  const model = new app.Model(random)
  const run = new Walk(app, model.project)
  onTestFinished(async () => {
    await Promise.all([run.oracle.kill(), run.subject.kill()])
    if (!process.env.E2E_KEEP) model.project.remove()
  })

  await settle()
  const first = await run.compareModules('stopped', {})
  expect(Object.values(first).filter(({ error }) => error)).toEqual([])
  expect(Object.keys(first)).toEqual(expect.arrayContaining(model.someModules))
  expect(await run.compareBuilds()).not.toBe('fails')

  const history = []
  try {
    for (let step = 1; step <= steps; step++) {
      const fate = random.weighted(FATES).name
      await run.interrupt(fate)
      const change = model.change()
      history.push(`${step}. ${change.name}: ${change.files.join(' and ')} (${fate})`)
      await run.apply(change)
      await run.compareModules(fate, change)
      if (step % STEPS_PER_BUILD === 0) await run.compareBuilds()
    }
  } catch (error) {
    const replay = `MODEL_SEED=${seed} MODEL_STEPS=${history.length}`
    error.message = [`${replay}, after:`, ...history.slice(-12), error.message].join('\n')
    throw error
  }
  expect(await run.subject.call('stop'), 'warnings').toEqual([])
  expect(run.served.hits, 'hits that were asserted of the server').toBeGreaterThan(steps)
  expect(run.built.hits, 'hits that were asserted of builds').toBeGreaterThan(0)
}
