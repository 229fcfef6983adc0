// Tells which tool a project has, and how its scripts start it. It runs where Vite is not installed.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { declared, type Manifest } from '../packages.js'
import type { Launch, Tool } from './project.js'

export const PROGRAMS: Record<Tool, RegExp> = {
  'Create React App': /(?<![\w./-])(?:react-scripts|craco|react-app-rewired)(?![\w./-])/,
  'Vue CLI': /(?<![\w./-])vue-cli-service(?![\w./-])/,
  webpack: /(?<![\w./-])webpack(?:-dev-server|-cli)?(?![\w./-])|webpack(?:-dev-server)?\/bin\/[\w.-]+/,
}

export const WEBPACK_CONFIGS = ['js', 'cjs', 'mjs', 'ts', 'babel.js'].map((end) => `webpack.config.${end}`)

const VITE_CONFIGS = ['js', 'mjs', 'ts', 'cjs', 'mts', 'cts'].map((end) => `vite.config.${end}`)

const PREFERRED_SCRIPTS = ['start', 'dev', 'serve', 'build', 'build:prod']

export interface ToolCall {
  /** The script's name. */
  script: string
  command: Launch['command'] | undefined
  env: Record<string, string>
  flags: Launch['flags']
}

export const viteConfigOf = (root: string): string | undefined => VITE_CONFIGS.find((it) => existsSync(join(root, it)))

export const isEjected = (root: string, manifest: Manifest): boolean =>
  'react-dev-utils' in declared(manifest) && existsSync(join(root, 'config/paths.js'))

/** A project that has moved to Vite has none, though its tests may still run on the old tool. */
export function toolOf(root: string, manifest: Manifest): Tool | undefined {
  const packages = declared(manifest)
  const isRun = (tool: Tool): boolean => callsOf(manifest, tool).some((call) => call.command)
  const run = (Object.keys(PROGRAMS) as Tool[]).find(isRun)
  if (!run && viteConfigOf(root)) return undefined
  if (run && run !== 'webpack') return run
  if (packages['react-scripts'] || isEjected(root, manifest)) return 'Create React App'
  if (packages['@vue/cli-service']) return 'Vue CLI'
  return run ?? (WEBPACK_CONFIGS.some((name) => existsSync(join(root, name))) ? 'webpack' : undefined)
}

/** The scripts that run the tool, those with the usual names first. */
export function callsOf({ scripts = {} }: Manifest, tool: Tool): ToolCall[] {
  const rank = (name: string): number => PREFERRED_SCRIPTS.indexOf(name) + 1 || PREFERRED_SCRIPTS.length + 1
  const names = Object.keys(scripts).toSorted((a, b) => rank(a) - rank(b))
  return names.flatMap((script) => {
    const call = callIn(scripts[script]!, tool)
    return call ? { script, ...call } : []
  })
}

/** What a script asks of the tool, if it runs it. */
function callIn(script: string, tool: Tool): Omit<ToolCall, 'script'> | undefined {
  const match = PROGRAMS[tool].exec(script)
  if (!match) return undefined
  const words = (text: string): string[] =>
    (text.match(/(?:[^\s"']|"[^"]*"|'[^']*')+/g) ?? []).map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'))
  const after = words(script.slice(match.index + match[0].length).split(/[&|;]/)[0]!)
  const assignments = words(script.slice(0, match.index)).map((word) => /^(\w+)=([^$`]*?)[&;]*$/.exec(word))
  const flags: ToolCall['flags'] = {}
  for (const [index, word] of after.entries()) {
    const [, name, own] = /^--?([\w.-]+)(?:=(.*))?$/.exec(word) ?? []
    const next = after[index + 1]
    const value = own ?? (next === undefined || next.startsWith('-') ? 'true' : next)
    if (name) (flags[name === 'c' ? 'config' : name] ??= []).push(value)
  }
  const verb = after[0]?.startsWith('-') ? undefined : after[0]
  const serves = match[0].includes('dev-server') || verb === 'serve' || verb === 'start'
  const builds = verb === 'build' || (tool === 'webpack' && !flags.watch && !flags.w && verb !== 'watch')
  const env = Object.fromEntries(assignments.flatMap((found) => (found ? [[found[1], found[2]]] : [])))
  return { command: serves ? 'serve' : builds ? 'build' : undefined, env, flags }
}
