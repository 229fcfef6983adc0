// `preheat dev`, `preheat build` and `preheat migrate`.
import { existsSync, realpathSync } from 'node:fs'
import { parseArgs, type ParseArgsConfig } from 'node:util'
import { version } from 'vite'
import { UsageError } from '../cli/project.js'
import { readProject } from './project/read.js'

const HELP = `Usage: preheat dev|build|migrate [options]

For a webpack, Create React App or Vue CLI project. Options that are not given
are taken from the script in package.json that starts the project's own tool.

      --root <dir>          the project's folder
  -c, --config <file>       webpack's or Vue CLI's config file
      --config-name <name>  one of several webpack configs
      --env <name=value>    for a webpack config that is a function
  -m, --mode <mode>
  -h, --help

dev:
      --host <host>
      --port <port>
      --open, --no-open
      --force               bundle the dependencies again, and empty the cache

migrate:
      --write               make the changes, which are otherwise only shown
      --force               write though git has no clean copy to go back to`

const [TEXT, SWITCH] = [{ type: 'string' }, { type: 'boolean' }] as const

const SHARED = {
  root: TEXT,
  config: { ...TEXT, short: 'c' },
  'config-name': TEXT,
  env: { ...TEXT, multiple: true },
  mode: { ...TEXT, short: 'm' },
  help: { ...SWITCH, short: 'h' },
}

const OWN = {
  dev: { host: TEXT, port: TEXT, open: SWITCH, 'no-open': SWITCH, force: SWITCH },
  build: {},
  migrate: { write: SWITCH, force: SWITCH },
}

export async function compatCommand(command: keyof typeof OWN, args: string[]): Promise<number> {
  const options: ParseArgsConfig['options'] = { ...SHARED, ...OWN[command] }
  const { root: given = '.', help, write, force, ...others } = parseArgs({ args, options }).values
  if (help) {
    console.log(HELP)
    return 0
  }
  if (others.port !== undefined && !(/^\d+$/.test(String(others.port)) && Number(others.port) < 65536))
    throw new UsageError(`--port must be a number up to 65535, but it is "${others.port}"`)
  if (!existsSync(String(given))) throw new UsageError(`${given} does not exist`)
  if (parseInt(version) < 8) throw new Error(`preheat ${command} needs Vite 8, and this is ${version}`)
  const root = realpathSync(String(given))
  // Configs and mock servers count on it.
  process.chdir(root)
  const flags = Object.fromEntries(Object.entries(others).map(([name, value]) => [name, [value].flat().map(String)]))
  if (command === 'migrate') return (await import('./migrate/migrate.js')).migrate(root, flags, Boolean(write), Boolean(force))

  const [project, { dev, buildProject }] = await Promise.all([
    readProject(root, command === 'dev' ? 'serve' : 'build', flags),
    import('./run/run.js'),
  ])
  return command === 'dev' ? dev(project, Boolean(force)) : buildProject(project)
}
