// Takes a project of many sheets through starts, edits and builds, beside plain Vite. Each run has its own process,
// since Tailwind and Browserslist keep state for as long as Node runs.
//
// A setup has `config` and `files` as in compare.js, and:
//   sheets    by file, one sheet for each input: { text, files, change, warm }. `change` must show in that sheet, and
//             `warm` is its outcome after a restart, by default 'hit'
//   restarts  changes to all sheets, one restart each: { files, env, shows }. `shows` is a sheet that must change
//   links     packages that the project has under another name: { [name]: the name that it is installed by }
//   env       variables of the process
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { installed } from '../harness/packages.js'
import { Project, withPage } from '../harness/project.js'
import { Host } from '../robustness/rig/host.js'
import { settle } from '../robustness/rig/inputs.js'

export const PACKAGES = 'stylesheets'

const merged = (objects) => Object.assign({}, ...objects)

export class Site {
  #hosts = []

  constructor(setup) {
    const { sheets, links = {} } = setup
    const entries = Object.entries(sheets)
    const target = (name) => ({ target: join(installed(PACKAGES), 'node_modules', name) })
    this.sheets = sheets
    this.env = { ...setup.env }
    this.files = withPage({
      // A build gives each sheet a file of its own.
      'main.js': entries.map(([name]) => `import('./${name}')`).join('\n'),
      // Git's rules are Tailwind's too, and those of the checkout leave out the folder of the tests' projects.
      '.git/HEAD': 'ref: refs/heads/main',
      '.gitignore': 'node_modules',
      ...setup.files,
      ...merged(entries.map(([name, { text, files }]) => ({ [name]: text, ...files }))),
      ...merged(Object.entries(links).map(([name, source]) => ({ [`node_modules/${name}`]: target(source) }))),
    })
    this.project = new Project({ files: this.files, config: setup.config, packages: PACKAGES })
    onTestFinished(async () => {
      await Promise.all(this.#hosts.map((host) => host.kill()))
      if (!process.env.E2E_KEEP) this.project.remove()
    })
  }

  get changes() {
    return merged(Object.values(this.sheets).map(({ change }) => change))
  }

  async write(files) {
    this.project.write(files)
    await settle()
  }

  /** Leaves the server running. */
  async start(side) {
    const host = this.#host(side)
    await host.call('start', this.project.root)
    return { host, ...(await this.look(host)) }
  }

  /** Each sheet's module and outcome, in the order of a page. */
  async look(host) {
    const output = {}
    for (const name of Object.keys(this.sheets)) output[name] = (await host.call('modules', `/${name}`))[`/${name}`]
    return { output, outcomes: await this.#outcomes(host) }
  }

  async dev(side) {
    const { host, ...seen } = await this.start(side)
    expect(await host.call('stop')).toEqual([])
    await host.kill()
    return seen
  }

  async build(side) {
    const host = this.#host(side)
    const built = { output: await host.call('build', this.project.root), outcomes: await this.#outcomes(host) }
    await host.kill()
    expect(built.output).not.toBe('fails')
    return built
  }

  /** Runs both sides, which must agree. Gives Preheat's. */
  async compare(mode, message) {
    const [plain, ours] = await Promise.all(['plain', 'preheat'].map((side) => this[mode](side)))
    expect(JSON.stringify(plain.output), message).not.toContain('"error":')
    expect(ours.output, message).toEqual(plain.output)
    return ours
  }

  #host(side) {
    const { installation, plugin } = this.project
    this.#hosts.push(new Host({ installation, plugin, isPlain: side === 'plain', env: this.env }))
    return this.#hosts.at(-1)
  }

  async #outcomes(host) {
    const loads = await host.call('loads')
    return merged(Object.keys(this.sheets).map((name) => ({ [name]: loads[`/${name}`]?.split(' ')[1] })))
  }
}

/** Changes each input while a server runs that began with hits, while none runs, and between two builds. */
export async function checkInputs(setup, { builds = true } = {}) {
  const site = new Site(setup)
  const warm = merged(Object.entries(setup.sheets).map(([name, sheet]) => ({ [name]: sheet.warm ?? 'hit' })))
  await settle()
  if (builds) {
    const { output } = await site.compare('build', 'a cold build')
    expect(await site.build('preheat'), 'a warm build').toEqual({ output, outcomes: warm })
  }

  const cold = await site.dev('preheat')
  const [plain, ours] = await Promise.all(['plain', 'preheat'].map((side) => site.start(side)))
  expect(JSON.stringify(plain.output)).not.toContain('"error":')
  expect(cold.output, 'a cold start').toEqual(plain.output)
  expect(ours.outcomes, 'a warm start').toEqual(warm)
  expect(ours.output, 'a warm start').toEqual(plain.output)

  await site.write(site.changes)
  const watched = Object.keys(site.changes).filter((name) => !name.includes('node_modules'))
  const edited = await Promise.all(
    [plain, ours].map(async ({ host }) => {
      await host.call('notice', watched)
      return (await site.look(host).finally(() => host.kill())).output
    }),
  )
  expect(edited[1], 'after edits').toEqual(edited[0])

  let { output } = await site.compare('dev', 'a start after the changes')
  for (const [name, { change }] of Object.entries(setup.sheets))
    if (change) expect(output[name], `the change shows in ${name}`).not.toEqual(plain.output[name])
  if (builds) await site.compare('build', 'a build after the changes')

  for (const { files = {}, env, shows } of setup.restarts ?? []) {
    const before = output[shows]
    Object.assign(site.env, env)
    await site.write(files)
    ;({ output } = await site.compare('dev', JSON.stringify({ files, env })))
    expect(output[shows], JSON.stringify({ files, env })).not.toEqual(before)
  }
}
