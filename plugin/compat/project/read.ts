// Tells which tool a project has, and how its scripts start it.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { UsageError } from '../../cli/project.js'
import { declared, readManifest, type Manifest } from '../packages.js'
import { readBabelConfig } from './babel.js'
import type { Launch, Project, Tool } from './project.js'

export const PROGRAMS: Record<Tool, RegExp> = {
  'Create React App': /(?<![\w./-])(?:react-scripts|craco|react-app-rewired)(?![\w./-])/,
  'Vue CLI': /(?<![\w./-])vue-cli-service(?![\w./-])/,
  webpack: /(?<![\w./-])webpack(?:-dev-server|-cli)?(?![\w./-])|webpack(?:-dev-server)?\/bin\/[\w.-]+/,
}

export const WEBPACK_CONFIGS = ['js', 'cjs', 'mjs', 'ts', 'babel.js'].map((end) => `webpack.config.${end}`)

const PREFERRED_SCRIPTS = ['start', 'dev', 'serve', 'build', 'build:prod']

export interface ToolCall {
  command: Launch['command'] | undefined
  env: Record<string, string>
  flags: Launch['flags']
}

export function toolOf(root: string, manifest: Manifest): Tool | undefined {
  const packages = declared(manifest)
  const isRun = (tool: Tool): boolean => Object.values(manifest.scripts ?? {}).some((it) => PROGRAMS[tool].test(it))
  if (packages['react-scripts'] || isRun('Create React App')) return 'Create React App'
  if (packages['@vue/cli-service'] || isRun('Vue CLI')) return 'Vue CLI'
  if (isRun('webpack') || WEBPACK_CONFIGS.some((name) => existsSync(join(root, name)))) return 'webpack'
  return undefined
}

/** What a script asks of the tool, if it runs it. */
export function callIn(script: string, tool: Tool): ToolCall | undefined {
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

/** As its own tool does, it puts the project's env files in `process.env`. `flags` win over the script's. */
export async function readProject(root: string, command: Launch['command'], flags: Launch['flags']): Promise<Project> {
  if (!existsSync(join(root, 'package.json')))
    throw new UsageError(`${root} has no package.json. Run this in the project's folder, or name that with --root`)
  const manifest = readManifest(root)
  const tool = toolOf(root, manifest) ?? (flags.config && 'webpack')
  if (!tool) {
    const remedy = 'Name a webpack config with --config. In a Vite project, add preheat() to the plugins and run vite'
    throw new UsageError(`${root} has neither react-scripts, @vue/cli-service nor webpack.config.js. ${remedy}`)
  }
  const rank = (name: string): number => (PREFERRED_SCRIPTS.indexOf(name) + 1 || Infinity)
  const calls = Object.entries(manifest.scripts ?? {})
    .toSorted(([a], [b]) => Math.sign(rank(a) - rank(b)) || 0)
    .flatMap(([, script]) => callIn(script, tool) ?? [])
  const call = calls.find((it) => it.command === command)
  for (const [name, value] of Object.entries(call?.env ?? {})) process.env[name] ??= value
  // With no script of its own, it takes the other's config file, unless there is one by the usual name.
  const isUsual = WEBPACK_CONFIGS.some((name) => existsSync(join(root, name)))
  const config = call || isUsual ? undefined : calls.find((it) => it.flags.config)?.flags.config
  const launch = { root, manifest, command, flags: { ...(config && { config }), ...call?.flags, ...flags } }

  const project =
    tool === 'Create React App'
      ? (await import('./create-react-app.js')).readCreateReactApp(launch)
      : tool === 'Vue CLI'
        ? await (await import('./vue-cli.js')).readVueCli(launch)
        : await (await import('./webpack.js')).readWebpack(launch)
  if (tool !== 'Create React App') readBabelConfig(project)
  const { host, port, open, 'no-open': staysShut, https } = launch.flags
  if (host) project.server.host = host.at(-1)!
  if (port) project.server.port = Number(port.at(-1))
  if (open || staysShut) project.server.open = !staysShut
  if (https && !project.server.https) project.needsCertificate = true
  return project
}
