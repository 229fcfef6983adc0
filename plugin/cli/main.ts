#!/usr/bin/env node
import { readFileSync } from 'node:fs'
import { parseArgs } from 'node:util'

const HELP = `Usage: preheat <command> [options]

  dev                   serve a webpack, Create React App or Vue CLI project, unchanged
  build                 build such a project
  migrate               move such a project to Vite for good
  warm [entry...]       fill the cache, with no browser
  verify [entry...]     compare each module with what plain Vite serves
  cache info            show the cache's folder and size
  cache clear           empty the cache
  cache export <file>   write the cache to an archive
  cache import <file>   add an archive's entries to the cache
  env <command>         check, explain, type and inject env variables; see preheat env --help

An entry is an HTML file or a script. By default: those in the config, or index.html.

Options:
      --root <dir>      the project's root
  -c, --config <file>   Vite's config file
  -m, --mode <mode>     Vite's mode
  -h, --help
  -v, --version

Exit code: 0 when all is well, 1 on a difference or a failure, 2 on wrong usage.`

const OPTIONS = {
  root: { type: 'string' },
  config: { type: 'string', short: 'c' },
  mode: { type: 'string', short: 'm' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const

async function main(): Promise<number> {
  const [first, ...rest] = process.argv.slice(2)
  if (first === 'dev' || first === 'build' || first === 'migrate')
    return (await import('../compat/command.js')).compatCommand(first, rest)
  if (first === 'env') return (await import('../env/command.js')).envCommand(rest)
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true })
  const { help, version, ...where } = values
  const [command, ...operands] = positionals
  if (help || version || !command) {
    console.log(version ? JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version : HELP)
    return help || version ? 0 : 2
  }
  // These import Vite, and `env inject` runs where there is none.
  const [{ cache }, { UsageError }, { observe, SIDE_COMMAND, verify }, { warm }] = await Promise.all([
    import('./cache.js'),
    import('./project.js'),
    import('./verify.js'),
    import('./warm.js'),
  ])
  switch (command) {
    case 'warm':
      return warm({ ...where, entries: operands })
    case 'verify':
      return verify({ ...where, entries: operands })
    case 'cache':
      return cache(operands, { ...where, entries: [] })
    case SIDE_COMMAND:
      return observe(operands)
    default:
      throw new UsageError(`there is no command "${command}". See preheat --help`)
  }
}

process.exitCode = await main().catch((error: Error & { code?: string }) => {
  console.error(`preheat: ${error.message}`)
  return error.name === 'UsageError' || error.code?.startsWith('ERR_PARSE_ARGS') ? 2 : 1
})
// A plugin may leave a timer or a watcher behind.
process.stdout.write('', () => process.stderr.write('', () => process.exit()))
