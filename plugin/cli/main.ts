#!/usr/bin/env node
// Each command is imported when it is run, since help and `env inject` must work with no Vite.
import { readFileSync } from 'node:fs'
import { SIDE_COMMAND } from '../handshake.js'
import { useInstalledVite } from '../vite/running.js'
import { enableCompileCache } from '../vite/compile-cache.js'
import { HELP, PROJECT_HELP } from './help.js'
import type { Project } from '../command/project.js'
import { paintFor } from '../command/terminal.js'
import { didYouMean, misuse, readArguments } from '../command/usage.js'

/** Gives the exit code, or nothing when Vite's command has taken over the process. */
type Command = (args: string[]) => Promise<number | void>

const [TEXT, SWITCH] = [{ type: 'string' }, { type: 'boolean' }] as const
const OWN_OPTIONS = { help: { ...SWITCH, short: 'h' }, version: { ...SWITCH, short: 'v' } }
const PROJECT_OPTIONS = {
  root: TEXT,
  config: { ...TEXT, short: 'c' },
  mode: { ...TEXT, short: 'm' },
  help: OWN_OPTIONS.help,
}

function inProject(
  name: keyof typeof PROJECT_HELP,
  run: (project: Project & { cold?: boolean; html?: string; json?: boolean }) => Promise<number>,
  own = {},
): [string, Command] {
  const command: Command = async (args) => {
    const { values, positionals } = readArguments(name, args, { ...own, ...PROJECT_OPTIONS })
    if (values.help) return print(PROJECT_HELP[name])
    enableCompileCache()
    // A page and a build can also show that stepping aside does no harm.
    await useInstalledVite(`preheat ${name}`, {
      anyVersion: name === 'verify' && ('page' in values || 'build' in values),
    })
    return run({ ...values, entries: positionals })
  }
  return [name, command]
}

const COMMANDS = new Map<string, Command>([
  inProject('report', async (it) => (await import('./report.js')).reportCommand(it), {
    page: SWITCH,
    cold: SWITCH,
    html: TEXT,
    json: SWITCH,
  }),
  inProject('warm', async (it) => (await import('./warm.js')).warm(it)),
  inProject('verify', async (it) => (await import('./verify/command.js')).verify(it), {
    page: SWITCH,
    build: SWITCH,
    trust: { ...TEXT, multiple: true },
  }),
  inProject('cache', async (it) => (await import('./cache.js')).cache(it.entries, it)),
  ['env', async (args) => (await import('../env/command.js')).envCommand(args)],
  ...(['dev', 'build', 'migrate'] as const).map((name): [string, Command] => [
    name,
    (args) => inAnyProject(name, args),
  ]),
])

async function inAnyProject(name: 'dev' | 'build' | 'migrate', args: string[]): Promise<number | void> {
  enableCompileCache()
  const { viteProjectOf, runViteCommand } = await import('./vite-command.js')
  const project = name !== 'migrate' && viteProjectOf(args)
  if (project) return runViteCommand(name, project)
  const { compatCommand } = await import('../compat/command.js')
  return compatCommand(name, args, async () => (await import('../index.js')).default)
}

function print(text: string): number {
  console.log(text)
  return 0
}

async function main(args: string[]): Promise<number | void> {
  // The options of a project may stand before the command.
  const takesValue = (at: number): boolean => /^(?:--root|--config|--mode|-c|-m)$/.test(args[at] ?? '')
  const at = args.findIndex((arg, index) => !arg.startsWith('-') && !takesValue(index - 1))
  const [name, rest] = at < 0 ? [undefined, args] : [args[at], args.toSpliced(at, 1)]
  if (rest.includes('--version') || rest.includes('-v'))
    return print(JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version)
  if (name === undefined) {
    if (readArguments('', rest, { ...PROJECT_OPTIONS, ...OWN_OPTIONS }).values.help) return print(HELP)
    console.error(HELP)
    return 2
  }
  if (name === 'help') return main([...rest, '--help'])
  if (name === SIDE_COMMAND) {
    enableCompileCache()
    await useInstalledVite('preheat verify', { anyVersion: true })
    return (await import('./verify/tasks.js')).answerTasks(rest)
  }
  const command = COMMANDS.get(name)
  if (!command) throw misuse('', `there is no command "${name}".${didYouMean(name, [...COMMANDS.keys(), 'help'])}`)
  return command(rest)
}

// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
})
const exitCode = await main(process.argv.slice(2)).catch((error: NodeJS.ErrnoException | undefined) => {
  console.error(`${paintFor(process.stderr)('red', 'preheat:')} ${error?.message ?? String(error)}`)
  return error?.name === 'UsageError' || String(error?.code).startsWith('ERR_PARSE_ARGS') ? 2 : 1
})
// A plugin may leave a timer or a watcher behind.
if (exitCode !== undefined) process.stdout.write('', () => process.stderr.write('', () => process.exit(exitCode)))
