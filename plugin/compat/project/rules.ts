// webpack's `module.rules`.
import { resolve } from 'node:path'
import type { CSSModulesOptions } from 'vite'
import { isOlder } from '../../versions.js'
import type { LoaderRule } from '../options.js'
import { requireFrom, versionOf } from '../packages.js'
import { noticeBabelPlugins, type BabelConfig } from './babel.js'
import { literal, withSource } from './code.js'
import type { Project } from './project.js'

type Options = Record<string, unknown>
type Use = string | { loader?: string; options?: Options | string }
type Condition = string | RegExp | object

export interface Rule {
  test?: Condition | Condition[]
  include?: Condition | Condition[]
  exclude?: Condition | Condition[]
  resourceQuery?: unknown
  type?: string
  loader?: string
  loaders?: Use[]
  options?: Options
  use?: Use | (Use | false)[] | (() => unknown)
  oneOf?: Rule[]
  rules?: Rule[]
}

/** What a rule for all other files takes. */
export const OTHER_FILES = /\.(?!(?:[cm]?[jt]sx?|json|html|vue|css|s[ac]ss|less|styl|wasm|map)$)[a-z\d]+$/i

/** Vite does their work by itself, or has no need of it. */
const IMPLIED = new Set(
  'style vue-style mini-css-extract-plugin extract-text-webpack-plugin extract-css-chunks-webpack-plugin resolve-url ts awesome-typescript swc esbuild json cache thread source-map react-hot react-hot-loader/webpack'.split(
    ' ',
  ),
)

/** Options that change nothing in what a stylesheet means. */
const OF_LOADER = new Set(
  'implementation sourceMap api warnRuleAsWarning webpackImporter outputStyle fiber indentedSyntax'.split(' '),
)

const KINDS: Record<string, [as: LoaderRule['as'], esModuleSince?: string]> = {
  file: ['url', '5'],
  url: ['url', '3'],
  'svg-url': ['url'],
  raw: ['text', '2'],
  'svg-inline': ['text'],
  worker: ['worker', '3'],
  'svg-sprite': ['sprite', '0'],
  '@svgr/webpack': ['component', '0'],
}

const LINTER = 'run the linter by itself, or use vite-plugin-checker'
const IMAGES = 'use vite-plugin-image-optimizer'
const REPLACEMENTS: Record<string, string> = {
  eslint: LINTER,
  tslint: LINTER,
  'image-webpack': IMAGES,
  img: IMAGES,
  svgo: IMAGES,
  html: 'import HTML with ?raw, and put the files that a template names in the public folder',
  yaml: 'use @rollup/plugin-yaml',
  'graphql-tag': 'use @rollup/plugin-graphql',
  csv: 'use @rollup/plugin-dsv',
  markdown: 'use vite-plugin-markdown',
  '@mdx-js/loader': 'use @mdx-js/rollup',
  'vue-svg': 'use vite-svg-loader',
  svelte: 'use @sveltejs/vite-plugin-svelte',
  handlebars: 'use vite-plugin-handlebars',
  expose: 'assign the module to `window` in the entry',
  imports: 'use compat.provide, or add the import to the file',
  exports: 'add the export to the file',
  script: 'load the file with a script tag',
  'style-resources': 'use additionalData',
  'sass-resources': 'use additionalData',
}

/** `sass` for `sass-loader?x`, or for a path into that package. */
function nameOf(loader: string): string {
  const path = loader.replaceAll('\\', '/').split('?')[0]!
  const installed = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1]
  return (installed ?? path).replace(/-loader$|(?<=^graphql-tag)\/loader$/, '')
}

export function readRules(project: Project, rules: (Rule | string | false | null)[], outer: Rule = {}): void {
  for (const given of rules) {
    if (!given || typeof given === 'string') continue
    const rule = { test: outer.test, include: outer.include, exclude: outer.exclude, ...given } as Rule
    readRules(project, [...(given.oneOf ?? []), ...(given.rules ?? [])], rule)
    if (typeof rule.use === 'function') {
      project.notice(`the rule for ${rule.test}, whose \`use\` is a function`, 'give a list of loaders')
      continue
    }
    const inline = rule.loader?.split('!').map((loader): Use => ({ loader, options: rule.options ?? {} })) ?? []
    const uses = [...inline, rule.use ?? [], rule.loaders ?? []].flat().flatMap((use) => {
      const { loader, options } = typeof use === 'object' ? use : { loader: use, options: {} }
      const query = new URLSearchParams(typeof options === 'string' ? options : loader ? loader.split('?')[1] : '')
      const all: Options = { ...Object.fromEntries(query), ...(typeof options === 'object' && options) }
      return loader ? { name: nameOf(loader), options: all } : []
    })
    // Before another loader, @svgr/webpack only adds the export `ReactComponent`, which always works.
    const active = uses.filter(
      ({ name }) => name !== '@svgr/webpack' || !uses.some((it) => KINDS[it.name]?.[0] === 'url'),
    )
    for (const { name, options } of active) readLoader(project, rule, name, options)
    if (rule.type?.startsWith('asset')) addRule(project, rule, { as: rule.type === 'asset/source' ? 'text' : 'url' })
  }
}

function readLoader(project: Project, rule: Rule, name: string, options: Options): void {
  const kind = KINDS[name]
  if (kind) {
    const [as, since] = kind
    const esModule = options.esModule ?? !isOlder(versionOf(project.root, `${name}-loader`), since ?? '0')
    const symbolId = typeof options.symbolId === 'string' && { symbolId: options.symbolId }
    if (options.extract || typeof options.symbolId === 'function')
      project.notice('svg-sprite-loader with extract, or a function for symbolId', 'use vite-plugin-svg-icons')
    addRule(project, rule, { as, ...(since && esModule && { esModule: true }), ...symbolId })
  } else if (name === 'css') readCssOptions(project, rule, options)
  else if (name === 'sass' || name === 'less' || name === 'stylus') {
    const languages = name === 'sass' ? (['scss', 'sass'] as const) : ([name] as const)
    const isTaken = (language: string): boolean =>
      !(rule.test instanceof RegExp) || rule.test.test(`a.${language.replace('stylus', 'styl')}`)
    for (const language of languages.filter(isTaken)) readPreprocessorOptions(project, language, options)
  } else if (name === 'postcss') readPostcssOptions(project, options)
  else if (name === 'babel') noticeBabelPlugins(project, options as BabelConfig)
  else if (name === 'vue') {
    const { compilerOptions, transformAssetUrls } = options as Project['vueOptions']
    project.vueOptions = { compilerOptions, transformAssetUrls }
  } else if (!IMPLIED.has(name) && name !== 'pug-plain') {
    const label = /^[\w-]+$/.test(name) ? `${name}-loader` : name
    project.notice(`${label} (${rule.test})`, REPLACEMENTS[name] ?? 'use a Vite or Rollup plugin for these files')
  }
}

function addRule(project: Project, rule: Rule, what: Omit<LoaderRule, 'test'>): void {
  if (rule.resourceQuery && (rule.resourceQuery instanceof RegExp || typeof rule.resourceQuery === 'string')) {
    if (!/\b(?:raw|url|inline|worker|react)\b/.test(String(rule.resourceQuery)))
      project.notice(`the rule for the query ${rule.resourceQuery}`, 'use ?raw, ?url, ?inline, ?worker or ?react')
    return
  }
  const [tests, include, exclude] = [rule.test ?? OTHER_FILES, rule.include, rule.exclude].map((it) =>
    [it ?? []].flat(),
  )
  const isPlain = (it: unknown): boolean => typeof it === 'string' || it instanceof RegExp
  if (!tests!.every((it) => it instanceof RegExp) || ![...include!, ...exclude!].every(isPlain))
    return project.notice(`the rule for ${rule.test}`, 'its conditions must be regular expressions and paths')
  const portable = (list: Condition[]): (string | RegExp)[] =>
    list.map((it) => (typeof it === 'string' ? project.relative(it) : (it as RegExp)))
  const where = {
    ...(include!.length > 0 && { include: portable(include!) }),
    ...(exclude!.length > 0 && { exclude: portable(exclude!) }),
  }
  for (const test of tests as RegExp[]) project.compat.loaders.push({ test, ...where, ...what })
}

export function readCssOptions(project: Project, rule: Rule, { modules, camelCase, localsConvention }: Options): void {
  if (modules === undefined || modules === false) return
  const options = (typeof modules === 'object' ? modules : {}) as Options
  const settings: CSSModulesOptions = {}
  const convention = options.exportLocalsConvention ?? localsConvention ?? (camelCase && 'camelCase')
  if (typeof convention === 'string' && !/^as-?is$/i.test(convention))
    settings.localsConvention = convention.replace(/-(.)/g, (_, it: string) => it.toUpperCase()) as 'camelCase'
  if (typeof options.localIdentName === 'string') settings.generateScopedName = options.localIdentName
  if (options.getLocalIdent) project.notice('css-loader: getLocalIdent', 'use css.modules.generateScopedName')
  project.css.modules = { ...project.css.modules, ...settings }
  if (options.auto instanceof RegExp) addRule(project, { ...rule, test: options.auto }, { as: 'css-module' })
  else if (!options.auto && options.mode !== 'icss') addRule(project, rule, { as: 'css-module' })
}

export function readPreprocessorOptions(
  project: Project,
  language: 'scss' | 'sass' | 'less' | 'stylus',
  given: Options,
): void {
  const { additionalData, prependData, data, sassOptions, lessOptions, stylusOptions, ...rest } = given
  const all = Object.entries({ ...rest, ...((sassOptions ?? lessOptions ?? stylusOptions) as object) })
  const { includePaths, importer, functions, ...options } = Object.fromEntries(
    all.filter(([name]) => !OF_LOADER.has(name)),
  )
  if (importer || functions) project.notice('sass-loader: importer and functions', "use those of Sass's modern API")
  if (Array.isArray(includePaths)) options.loadPaths = includePaths.map((path: string) => resolve(project.root, path))
  const prelude = additionalData ?? prependData ?? data
  if (typeof prelude === 'function') {
    options.additionalData = (source: string, resourcePath: string): unknown => {
      const context = { resourcePath, rootContext: project.root }
      return additionalData ? prelude(source, context) : `${prelude(context)}\n${source}`
    }
  } else if (prelude) options.additionalData = `${prelude}\n`
  const known = (project.css.preprocessorOptions ??= {})
  if (Object.keys(options).length > 0) Object.assign(known, { [language]: { ...known[language], ...options } })
}

/** Without plugins in the options, Vite finds the PostCSS config as the loader does. */
export function readPostcssOptions(project: Project, options: Options): void {
  const { plugins } = (options.postcssOptions ?? options) as Options
  const listed: unknown = typeof plugins === 'function' ? plugins({}) : plugins
  if (!listed) return
  const load = (name: string, settings?: unknown): unknown =>
    withSource(
      requireFrom(project.root)(name)(settings),
      `require(${literal(name)})(${JSON.stringify(settings) ?? ''})`,
    )
  const items: unknown[] = Array.isArray(listed) ? listed : Object.entries(listed)
  const made = items.filter(Boolean).map((it) => {
    const [plugin, settings] = [it].flat()
    if (typeof plugin !== 'string') return settings ? (plugin as (settings: unknown) => unknown)(settings) : plugin
    return load(plugin, settings)
  })
  project.css.postcss = { plugins: made as never[] }
}
