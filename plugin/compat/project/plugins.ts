// webpack's `plugins`, known by the names of their classes.
import { existsSync } from 'node:fs'
import { basename, resolve } from 'node:path'
import { objectOf } from '../idioms/definitions.js'
import { readCopies, type CopyPlugin } from './copy.js'
import { readEnvFiles } from './env-files.js'
import type { PageOptions, Project } from './project.js'

export interface WebpackPlugin {
  definitions?: Record<string, unknown>
  options?: PageOptions
  userOptions?: PageOptions
  keys?: string[]
  defaultValues?: Record<string, unknown>
  config?: { path?: string; defaults?: boolean | string; systemvars?: boolean }
  replacements?: Record<string, string>
  resourceRegExp?: RegExp
}

/** Vite does their work by itself, or has no need of it. */
const IMPLIED =
  /^(?:HotModuleReplacement|ReactRefresh|VueLoader|ExtractText|Terser|UglifyJs|CssMinimizer|OptimizeCss|Progress|WebpackBar|FriendlyErrors|CaseSensitivePaths|Named(?:Modules|Chunks)|HashedModuleIds|NoEmitOnErrors|ModuleConcatenation|Occurr?enceOrder|WatchMissingNodeModules|ModuleNotFound|HardSource|LoaderOptions|WatchIgnore|Preload)/i

const REPLACEMENTS: [RegExp, string][] = [
  [/ESLint|Stylelint|ForkTsChecker/i, 'run the checker by itself, or use vite-plugin-checker'],
  [/BundleAnalyzer/, 'use rollup-plugin-visualizer'],
  [/Compression/, 'use vite-plugin-compression2'],
  [/GenerateSW|InjectManifest|Workbox|Offline|Pwa|SWPrecache/i, 'use vite-plugin-pwa'],
  [/ModuleFederation/, 'use @module-federation/vite'],
  [/Manifest|BundleTracker|Assets/, "use Vite's build.manifest"],
  [/NodePolyfill/, 'use vite-plugin-node-polyfills'],
  [/Monaco/, "import Monaco's workers with ?worker"],
  [/Sentry/, 'use @sentry/vite-plugin'],
  [/Vuetify/, 'use vite-plugin-vuetify'],
  [/ScriptExt|InlineChunk/, 'scripts are modules, and there is no runtime chunk to inline'],
  [/Ignore|(?:Context|NormalModule)Replacement/, 'use resolve.alias, if the files must be kept out'],
  [/^Dll/, 'take it out, for Vite bundles dependencies by itself'],
  [/Banner/, 'use build.rolldownOptions.output.banner'],
]

export function readPlugins(project: Project, plugins: (WebpackPlugin | false | null)[], context: string): void {
  for (const plugin of plugins) {
    if (!plugin) continue
    const name = typeof plugin === 'function' ? (plugin as () => void).name : plugin.constructor.name
    if (name === 'DefinePlugin') define(project, plugin.definitions ?? {})
    else if (name === 'ProvidePlugin') provide(project, plugin.definitions as Record<string, string | string[]>)
    else if (name === 'EnvironmentPlugin') {
      for (const key of plugin.keys ?? []) defineEnv(project, key, process.env[key] ?? plugin.defaultValues?.[key])
    } else if (name === 'Dotenv') readDotenv(project, plugin)
    else if (name === 'HtmlWebpackPlugin') addPage(project, { ...plugin.options, ...plugin.userOptions }, context)
    else if (name === 'InterpolateHtmlPlugin') Object.assign(project.placeholders, plugin.replacements)
    else if (/^Copy(?:Webpack)?Plugin$/.test(name)) readCopies(project, plugin as CopyPlugin, context)
    else if (name.startsWith('Clean')) project.emptiesOutDir = true
    else if (name === 'SourceMapDevToolPlugin') project.sourcemap = true
    else if (name === 'MiniCssExtractPlugin')
      project.bundleNames.style = String(plugin.options?.filename ?? '[name].css')
    // The class of vue-loader's plugin for Vue 3 is named just so.
    else if (!IMPLIED.test(name) && !(name === 'Plugin' && 'NS' in plugin.constructor)) {
      const remedy =
        REPLACEMENTS.find(([pattern]) => pattern.test(name))?.[1] ??
        'look for a Vite or Rollup plugin that does its work'
      project.notice(name === 'Object' || name === '' ? 'a plugin that the config defines' : name, remedy)
    }
  }
}

function codeOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(codeOf).join(', ')}]`
  if (typeof value !== 'object' || value === null || value instanceof RegExp) return String(value)
  if (value.constructor?.name === 'RuntimeValue') return codeOf((value as { fn(context: object): unknown }).fn({}))
  return objectOf(Object.entries(value).map(([key, member]) => [key, codeOf(member)]))
}

/** As in webpack, the first definition of a name counts. */
function define(project: Project, definitions: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(definitions)) {
    if (name === 'process' && typeof value === 'object') {
      define(project, Object.fromEntries(Object.entries(value ?? {}).map(([key, it]) => [`process.${key}`, it])))
    } else if (name === 'process.env') {
      // It is the config's own code, and no more trusted than the rest of that.
      const values: object = new Function(`return (${codeOf(value)})`)()
      project.define[name] = JSON.stringify({ ...values, ...JSON.parse(project.define[name] ?? '{}') })
    } else if (name.startsWith('typeof ')) project.notice(`DefinePlugin: ${name}`, 'the page works it out as it runs')
    else project.define[name] ??= codeOf(value)
  }
}

function defineEnv(project: Project, name: string, value: unknown): void {
  project.define[`process.env.${name}`] ??= JSON.stringify(value) ?? 'undefined'
}

function provide(project: Project, definitions: Record<string, string | string[]>): void {
  for (const [name, from] of Object.entries(definitions)) {
    if (!name.includes('.')) project.compat.provide[name] = from
    else project.notice(`ProvidePlugin: ${name}`, 'assign it in the entry')
  }
}

function readDotenv(project: Project, { config = {}, definitions }: WebpackPlugin): void {
  if (definitions) return define(project, definitions)
  const { path = '.env', defaults, systemvars } = config
  const files = defaults ? [defaults === true ? '.env.defaults' : defaults, path] : [path]
  for (const [name, value] of Object.entries(readEnvFiles(project.root, files)))
    if (systemvars || !(name in process.env)) defineEnv(project, name, value)
}

function addPage(project: Project, options: PageOptions, context: string): void {
  const { filename = 'index.html', template = 'auto', chunks = 'all', excludeChunks = [] } = options
  const path = resolve(context, template === 'auto' ? 'src/index.ejs' : template.replace(/^.*!|\?.*$/g, ''))
  const isOwn = template === 'auto' ? existsSync(path) : !path.endsWith('default_index.ejs')
  if (isOwn && !existsSync(path)) throw new Error(`the template ${path} does not exist`)
  if (isOwn && !/\.(?:html?|ejs)$/.test(path))
    project.notice(`the template ${basename(path)}`, 'only HTML with <% %> is read')
  const names = Object.keys(project.entries)
  const entries = names.filter((name) => (chunks === 'all' || chunks.includes(name)) && !excludeChunks.includes(name))
  const fileFor = (name: string): string =>
    typeof filename === 'function' ? filename(name) : filename.replace('[name]', name)
  for (const file of new Set(names.map(fileFor)))
    project.pages.push({ filename: project.inOutput(file), template: isOwn ? path : undefined, entries, options })
  if (!options.favicon) return
  project.copies.push({ from: resolve(context, options.favicon), to: basename(options.favicon), ignore: [] })
}
