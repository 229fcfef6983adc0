// `preheat dev`, `preheat build` and `preheat migrate`. Vite is imported only once it is known to be there.
import { existsSync, realpathSync } from 'node:fs'
import { join } from 'node:path'
import type { ParseArgsConfig } from 'node:util'
import { misuse, readArguments, UsageError } from '../command/usage.js'
import { useInstalledVite } from '../vite/running.js'
import { readManifest } from './packages.js'
import { toolOf, viteConfigOf } from './project/tool.js'
import { ownNeeds, projectNeeds, throwIfAny } from './requirements.js'
import type { Preheat } from './run/run.js'

const HELP = `Usage: preheat dev|build|migrate [options]

In a Vite project, dev and build run Vite's own command with Preheat, and take
--root and all of Vite's flags (see vite --help).

These are for a webpack, Create React App or Vue CLI project. Options that are not
given are taken from the script in package.json that starts the project's own tool.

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
      --force               write though git has no clean copy to go back to

Examples:
  preheat dev --port 3000 --open
  preheat build --config webpack.prod.js --env target=web
  preheat migrate --write

Exit code: 0 when all is well, 1 on a failure, 2 on wrong usage.`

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

export async function compatCommand(
  command: keyof typeof OWN,
  args: string[],
  loadPlugin: () => Promise<Preheat>,
): Promise<number> {
  const options: NonNullable<ParseArgsConfig['options']> = { ...SHARED, ...OWN[command] }
  const { values, positionals } = readArguments(command, args, options)
  const { root: given = '.', help, write, force, ...others } = values
  if (help) {
    console.log(HELP)
    return 0
  }
  if (positionals.length > 0)
    throw misuse(command, `${command} does not take "${positionals[0]}". Name a folder with --root.`)
  if (others.port !== undefined && !(/^\d+$/.test(String(others.port)) && Number(others.port) < 65536))
    throw new UsageError(`--port must be a number up to 65535, but it is "${others.port}"`)
  if (!existsSync(String(given))) throw new UsageError(`${given} does not exist`)
  const root = realpathSync(String(given))
  if (!existsSync(join(root, 'package.json')))
    throw new UsageError(`${root} has no package.json. Run this in the project's folder, or name that with --root`)
  // Configs and mock servers count on it.
  process.chdir(root)
  const flags = Object.fromEntries(Object.entries(others).map(([name, value]) => [name, [value].flat().map(String)]))
  const manifest = readManifest(root)
  const tool = toolOf(root, manifest) ?? (flags.config && 'webpack')
  if (!tool) {
    const config = viteConfigOf(root)
    if (!config || command !== 'migrate')
      throw new UsageError(
        `${root} has no react-scripts, @vue/cli-service or webpack.config.js. Name a webpack config with --config`,
      )
    console.log(`This project is on Vite already, with ${config}. Nothing was changed.`)
    return 0
  }

  await throwIfAny(
    root,
    command === 'migrate' ? ownNeeds(root) : [...ownNeeds(root), ...projectNeeds({ root, manifest, tool })],
  )
  await useInstalledVite(`preheat ${command}`, { anyVersion: true })
  if (command === 'migrate')
    return (await import('./migrate/migrate.js')).migrate(
      { root, manifest, tool, flags },
      Boolean(write),
      Boolean(force),
    )
  const [{ readProject }, { dev, buildProject }, preheat] = await Promise.all([
    import('./project/read.js'),
    import('./run/run.js'),
    loadPlugin(),
  ])
  const project = await readProject({ root, manifest, tool, flags, command: command === 'dev' ? 'serve' : 'build' })
  return command === 'dev' ? dev(preheat, project, Boolean(force)) : buildProject(preheat, project)
}
