// `preheat env`. Each command is imported when it is run, since `inject` must work with no Vite.
import { existsSync } from 'node:fs'
import { readArguments } from '../command/usage.js'
import { EnvError, messageOf } from '../dotenv/faults.js'
import { nearest } from '../suggest.js'

const HELP = `Usage: preheat env <command> [options]

  check             validate the variables, and find code that reads one that nothing sets
  explain [KEY]     show which file and line won, what that overrode, and where it is used
  init              write a schema, env.ts, from the env files
  sync              add missing keys to .env.example
  types             write the types of import.meta.env
  inject <folder>   validate the real environment, and write the runtime keys into a built app

Options:
  -m, --mode <mode>     Vite's mode; development by default. inject reads env files only with this
      --root <dir>      the project's root
  -c, --config <file>   Vite's config file
      --json            print the result as JSON
      --check           write nothing. sync and types then fail on drift, and inject only validates
      --strict          check: fail on a warning too
  -h, --help

Examples:
  preheat env check --mode production
  preheat env explain VITE_API_URL
  preheat env inject dist

Exit code: 0 when all is well, 1 on a fault or on drift, 2 on wrong usage.`

const OPTIONS = {
  mode: { type: 'string', short: 'm' },
  root: { type: 'string' },
  config: { type: 'string', short: 'c' },
  json: { type: 'boolean' },
  check: { type: 'boolean' },
  strict: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
} as const

export interface Invocation {
  mode?: string
  root?: string
  config?: string
  json?: boolean
  check?: boolean
  strict?: boolean
  operand?: string
}

export interface Result {
  ok: boolean
  /** With `ok`, what `--json` prints. */
  data: object
  lines: string[]
}

interface Command {
  load: () => Promise<{ run: (invocation: Invocation) => Promise<Result> }>
  operand?: 'optional' | 'required'
  flag?: 'check' | 'strict'
}

const COMMANDS = new Map<string, Command>([
  ['check', { load: () => import('./commands/check.js'), flag: 'strict' }],
  ['explain', { load: () => import('./commands/explain.js'), operand: 'optional' }],
  ['init', { load: () => import('./commands/init.js') }],
  ['sync', { load: () => import('./commands/sync.js'), flag: 'check' }],
  ['types', { load: () => import('./commands/types.js'), flag: 'check' }],
  ['inject', { load: () => import('./commands/inject.js'), operand: 'required', flag: 'check' }],
])

export async function envCommand(args: string[]): Promise<number> {
  const { values, positionals } = readArguments('env', args, OPTIONS)
  const [name, ...operands] = positionals
  if (values.help || !name) {
    console[values.help ? 'log' : 'error'](HELP)
    return values.help ? 0 : 2
  }
  const mistake = misuse(name, operands, values)
  if (mistake) {
    console.error(`preheat: ${mistake} See preheat env --help`)
    return 2
  }
  const { run } = await COMMANDS.get(name)!.load()
  // What the config or a plugin prints must not get into the JSON.
  const print = process.stdout.write.bind(process.stdout)
  if (values.json) process.stdout.write = process.stderr.write.bind(process.stderr)
  const { ok, data, lines } = await run({ ...values, operand: operands[0] }).catch((error: unknown): Result => ({
    ok: false,
    data: { faults: error instanceof EnvError ? error.faults : [{ message: messageOf(error) }] },
    lines: [`preheat: ${messageOf(error)}`],
  }))
  process.stdout.write = print
  if (values.json) console.log(JSON.stringify({ ok, ...data }, null, 2))
  else console[ok ? 'log' : 'error'](lines.join('\n'))
  return ok ? 0 : 1
}

function misuse(name: string, operands: string[], given: Invocation): string | undefined {
  const command = COMMANDS.get(name)
  if (!command) {
    const meant = nearest(name, COMMANDS.keys())
    return `there is no command "env ${name}".${meant ? ` Did you mean ${meant}?` : ''}`
  }
  if (operands.length > (command.operand ? 1 : 0)) return `env ${name} does not take "${operands.at(-1)}".`
  if (command.operand === 'required' && operands.length === 0) return `env ${name} needs the folder of the built app.`
  const flag = (['check', 'strict'] as const).find((other) => given[other] && other !== command.flag)
  if (flag) return `env ${name} does not take --${flag}.`
  const absent = [given.root, given.config].find((path) => path !== undefined && !existsSync(path))
  return absent === undefined ? undefined : `${absent} does not exist.`
}
