// A project with a webpack config of its own.
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { UsageError } from '../../command/usage.js'
import { isOlder } from '../../versions.js'
import { versionOf } from '../packages.js'
import { loadConfigFile } from './config-file.js'
import { exposes } from './exposure.js'
import { addNodePolyfills } from './polyfills.js'
import { Project, type Launch } from './project.js'
import { WEBPACK_CONFIGS } from './tool.js'
import { readWebpackConfig, type WebpackConfig } from './webpack-config.js'

type Exported = WebpackConfig | ((env: object, argv: object) => Exported | Promise<Exported>) | Exported[]

export async function readWebpack({ root, manifest, command, flags }: Launch): Promise<Project> {
  const project = new Project('webpack', root, manifest)
  const named = flags.config?.at(-1)
  const file = named
    ? resolve(root, named)
    : WEBPACK_CONFIGS.map((name) => join(root, name)).find((it) => existsSync(it))
  if (file && !existsSync(file)) throw new UsageError(`${file} does not exist`)
  const askedMode = flags.mode?.at(-1) ?? (flags.p && 'production')
  const usualMode = command === 'serve' ? 'development' : 'production'
  const nodeEnv = flags['node-env']?.at(-1)
  if (nodeEnv) process.env.NODE_ENV = nodeEnv

  const env = envOf(flags, command)
  const evaluate = async (it: Exported): Promise<WebpackConfig[]> =>
    Array.isArray(it)
      ? (await Promise.all(it.map(evaluate))).flat()
      : typeof it === 'function'
        ? evaluate(await it(env, { mode: askedMode ?? usualMode, env }))
        : [await it]
  const configs = file ? await loadConfigFile(root, file, evaluate) : [{}]
  const isForPage = ({ target }: WebpackConfig): boolean =>
    !/node|electron-(?:main|preload)|worker/.test(String(target))
  const wanted = flags['config-name']?.at(-1)
  const candidates = configs.filter((it) => (wanted ? it.name === wanted : isForPage(it)))
  const config = candidates.find((it) => it.devServer) ?? candidates[0]
  if (!config) throw new UsageError(`${file} has no config ${wanted ? `named "${wanted}"` : 'for a browser'}`)
  for (const [index, other] of configs.entries())
    if (other !== config)
      project.notice(
        `the config ${other.name ?? `at index ${index}`}`,
        'one runs at a time. Pick it with --config-name, or leave it to webpack',
      )

  const serverVersion = versionOf(root, 'webpack-dev-server')
  const mode = askedMode ?? config.mode ?? usualMode
  project.mode = mode === 'none' ? usualMode : mode
  project.configFiles = file ? [file] : []
  project.emptiesOutDir = false
  project.minifies = project.mode === 'production'
  project.base = command === 'serve' ? '/' : './'
  await readWebpackConfig(project, config, isOlder(serverVersion, '4') ? '.' : 'public')
  if (command === 'serve' && !project.base.startsWith('/'))
    project.base = new URL(project.base, 'http://localhost').pathname
  if (isOlder(versionOf(root, 'webpack'), '5') && config.node !== false) addNodePolyfills(project, config.node ?? {})
  const defined =
    project.define['process.env.NODE_ENV'] ?? JSON.stringify(JSON.parse(project.define['process.env'] ?? '{}').NODE_ENV)
  process.env.NODE_ENV = /^["'](\w+)["']$/.exec(defined ?? '')?.[1] ?? project.mode
  delete project.define['process.env.NODE_ENV']
  if (project.pages.length === 0) await addStaticPages(project, command)
  return project
}

function envOf(flags: Launch['flags'], command: Launch['command']): object {
  const pairs = [
    ...(flags.env ?? []).map((pair) => pair.split(/=(.*)/s)),
    ...Object.entries(flags).flatMap(([name, values]) =>
      name.startsWith('env.') ? [[name.slice(4), values.at(-1)]] : [],
    ),
  ]
  const own = command === 'serve' ? { WEBPACK_SERVE: true } : { WEBPACK_BUILD: true, WEBPACK_BUNDLE: true }
  return { ...own, ...Object.fromEntries(pairs.map(([name, value = 'true']) => [name, value === 'true' || value])) }
}

/** Without html-webpack-plugin, the pages are files that name the bundles themselves. */
async function addStaticPages(project: Project, command: Launch['command']): Promise<void> {
  const entries = Object.keys(project.entries)
  for (const copy of [...project.copies, ...project.served]) {
    const { from, to } = copy
    if (!existsSync(from)) continue
    const files = statSync(from).isFile()
      ? [[from, to]]
      : readdirSync(from).map((it) => [join(from, it), `${to}/${it}`])
    for (const [template, path] of files.filter(([file]) => file!.endsWith('.html')))
      if (await exposes(copy, template!))
        project.pages.push({ filename: path!.replace(/^\//, ''), template, entries, options: {}, isStatic: true })
  }
  if (command === 'build') return
  // The base is that of the bundles, and not of the pages.
  project.base = '/'
  if (project.pages.length > 0) return
  project.pages.push({ filename: 'index.html', entries, options: {} })
  project.notice(
    'the page',
    "none was found, so an empty one is served. For a backend's pages see Vite's guide to backend integration",
  )
}
