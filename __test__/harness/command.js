import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { onTestFinished } from 'vitest'
import { checkout } from './packages.js'
import { Project, withPage } from './project.js'

export const COMMAND = join(checkout, 'dist/cli.js')

export const COMMAND_ENV = {
  PATH: process.env.PATH,
  HOME: process.env.HOME,
  NO_COLOR: '1',
  E2E_PLUGIN: pathToFileURL(join(checkout, 'dist/index.js')).href,
}

/** Options for a child process that blocks the test: Vitest's own time limit cannot end one. */
export const BLOCKING = { encoding: 'utf8', timeout: 100_000, killSignal: 'SIGKILL' }

/** A project for the current test, with `run` for the `preheat` command in it. */
export function projectWithCommand(setup) {
  const project = new Project({ ...setup, files: withPage(setup.files) })
  onTestFinished(() => project.remove())
  project.run = (args, env) => {
    const options = { cwd: project.root, env: { ...COMMAND_ENV, E2E_PLUGIN: project.plugin, ...env }, ...BLOCKING }
    const command = fileURLToPath(new URL('cli.js', project.plugin))
    // Nothing is stored from a package that is within a clock's tick of Node's own start.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30)
    const { status, stdout, stderr } = spawnSync(process.execPath, [command, ...args], options)
    return { status, output: stdout + stderr }
  }
  /** How many modules a start takes from the cache, and how many not. */
  project.outcomes = () => {
    const { output } = project.run(['warm'], { DEBUG: 'preheat' })
    const count = (pattern) => output.match(pattern)?.length ?? 0
    return { hits: count(/^preheat .* hit\b/gm), others: count(/^preheat .* (?:miss|uncached)\b/gm) }
  }
  return project
}
