// One webpack config, whoever made it.
import { existsSync } from 'node:fs'
import { isAbsolute, resolve } from 'node:path'
import { normalizePath } from 'vite'
import { EXTENSIONS } from '../idioms/config.js'
import { escapeRegExp } from '../idioms/paths.js'
import { packageFolder } from '../packages.js'
import { readDevServer, type DevServer } from './dev-server.js'
import { readPlugins, type WebpackPlugin } from './plugins.js'
import type { Project } from './project.js'
import { readRules, type Rule } from './rules.js'

type Files = string | string[]
type Entry = Files | Record<string, Files | { import: Files; dependOn?: Files }>
type Aliases = Record<string, string | string[] | false>

export interface WebpackConfig {
  name?: string
  mode?: string
  target?: string | string[] | false
  context?: string
  entry?: Entry | (() => Entry | Promise<Entry>)
  output?: { path?: string; publicPath?: string; filename?: string; clean?: unknown }
  devtool?: string | false
  resolve?: { alias?: Aliases; fallback?: Aliases; extensions?: string[]; modules?: string[]; plugins?: object[] }
  module?: { rules?: Rule[] }
  plugins?: WebpackPlugin[]
  externals?: unknown
  optimization?: { minimize?: boolean; splitChunks?: { cacheGroups?: object } | false }
  devServer?: DevServer
  node?: Record<string, unknown> | false
}

const READ =
  'name mode target context entry output devtool resolve module plugins externals optimization devServer node'
/** They set how webpack itself logs, caches and watches. */
const NEEDLESS =
  'stats performance cache watch watchOptions infrastructureLogging bail ignoreWarnings resolveLoader snapshot parallelism profile'
const NEEDLESS_IN_OUTPUT =
  'chunkFilename assetModuleFilename sourceMapFilename pathinfo hashFunction globalObject devtoolModuleFilenameTemplate jsonpFunction chunkLoadingGlobal uniqueName futureEmitAssets'

const OF_DEV_SERVER = /^webpack(?:-dev-server|-hot-middleware|\/hot)|webpackHotDevClient|^react-hot-loader\/patch/

export async function readWebpackConfig(
  project: Project,
  config: WebpackConfig,
  defaultFolder?: string,
): Promise<void> {
  const { context = project.root, output = {}, devtool, optimization = {} } = config
  project.noticeOthers('', config, `${READ} ${NEEDLESS}`.split(' '), {
    experiments: 'top-level await works as it is, and WebAssembly with ?init',
  })
  project.noticeOthers('output.', output, `path publicPath filename clean ${NEEDLESS_IN_OUTPUT}`.split(' '), {
    library: "use Vite's build.lib",
    libraryTarget: "use Vite's build.lib",
  })
  if (optimization.splitChunks && optimization.splitChunks.cacheGroups)
    project.notice(
      'optimization.splitChunks',
      'chunks follow dynamic imports. For groups use build.rolldownOptions.output.codeSplitting',
    )
  if (output.path) project.outDir = project.relative(output.path)
  if (typeof output.publicPath === 'string' && !['', 'auto'].includes(output.publicPath))
    project.base = output.publicPath.replace(/\/?$/, '/')
  if (typeof output.filename === 'string') project.bundleNames.script = output.filename
  if (output.clean) project.emptiesOutDir = true
  if (devtool !== undefined) {
    const kind = devtool && devtool.includes('source-map') && (/inline|hidden/.exec(devtool)?.[0] ?? true)
    project.sourcemap = kind as Project['sourcemap']
  }
  project.minifies = optimization.minimize ?? project.minifies
  project.templateValues.webpackConfig = config

  readResolve(project, config, context)
  readEntries(project, typeof config.entry === 'function' ? await config.entry() : config.entry, context)
  readExternals(project, config.externals)
  readRules(project, config.module?.rules ?? [])
  readPlugins(project, config.plugins ?? [], context)
  readDevServer(project, config.devServer ?? {}, defaultFolder)
}

function readEntries(project: Project, entry: Entry = './src', context: string): void {
  const named = typeof entry === 'string' || Array.isArray(entry) ? { main: entry } : entry
  for (const [name, value] of Object.entries(named)) {
    const files = [typeof value === 'object' && 'import' in value ? value.import : value].flat()
    project.entries[name] = files
      .filter((file) => !OF_DEV_SERVER.test(file))
      .map((file) => {
        if (!file.startsWith('.') && !isAbsolute(file)) return file
        const path = resolve(context, file)
        const ends = (project.extensions ?? EXTENSIONS).flatMap((end) => [end, `/index${end}`])
        const found = [...(/\.\w+$/.test(path) ? [''] : []), ...ends]
          .map((end) => path + end)
          .find((it) => existsSync(it))
        if (!found) throw new Error(`the entry ${path} does not exist`)
        return normalizePath(found)
      })
  }
}

function readResolve(project: Project, { resolve: options = {} }: WebpackConfig, context: string): void {
  const { alias = {}, fallback = {}, extensions, modules = [], plugins = [] } = options
  project.noticeOthers(
    'resolve.',
    options,
    ['alias', 'fallback', 'extensions', 'modules', 'plugins', 'symlinks', 'cache'],
    {
      mainFields: "migrate, and set Vite's resolve.mainFields",
      conditionNames: "migrate, and set Vite's resolve.conditions",
    },
  )
  for (const { constructor } of plugins)
    if (!/^(?:TsconfigPaths|ModuleScope)/i.test(constructor.name))
      project.notice(`resolve.plugins: ${constructor.name}`, 'use resolve.alias')
  const missing = Object.entries(fallback).filter(([name]) => !packageFolder(project.root, name))
  for (const [key, targets] of [...Object.entries(alias), ...missing]) {
    const [name, target] = [key.replace(/\$$/, ''), [targets].flat()[0]]
    if (Array.isArray(targets) && targets.length > 1)
      project.notice(`resolve.alias: ${key}`, 'only its first target is used')
    if (!target) project.compat.externals[name] = '{}'
    else {
      // webpack leaves a request alone that is inside the alias's own target.
      const isExact = key.endsWith('$') || target.startsWith(`${name}/`) || /\.[cm]?js$/.test(target)
      const replacement = isAbsolute(target) ? normalizePath(target).replace(/\/$/, '') : target
      project.alias.push({ find: isExact ? new RegExp(`^${escapeRegExp(name)}$`) : name, replacement })
    }
  }
  // The dependencies need the usual ones, too.
  if (extensions) project.extensions = [...new Set([...extensions.filter((it) => /^\.\w/.test(it)), ...EXTENSIONS])]
  project.moduleFolders = modules.filter((it) => !it.endsWith('node_modules')).map((it) => resolve(context, it))
}

function readExternals(project: Project, externals: unknown): void {
  for (const item of [externals ?? []].flat()) {
    const isTable = typeof item === 'object' && !(item instanceof RegExp)
    const entries =
      typeof item === 'string'
        ? [[item, item]]
        : isTable
          ? Object.entries(item)
          : [[String(item).slice(0, 40), undefined]]
    for (const [name, value] of entries as [string, string | string[] | { root?: string } | undefined][]) {
      const expression = Array.isArray(value) ? value.join('.') : typeof value === 'object' ? value.root : value
      if (typeof expression === 'string' && !/^(?:commonjs2?|amd|umd|module|promise|script) /.test(expression))
        project.compat.externals[name] = expression
          .replace(/^(?:var|root) /, '')
          .replace(/^(?:window|global|self|this) /, 'globalThis.')
      else project.notice(`externals: ${name}`, 'only globals can stand for a module')
    }
  }
}
