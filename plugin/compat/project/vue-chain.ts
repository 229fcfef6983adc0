// The webpack config that `chainWebpack` and `configureWebpack` get. It has the names that Vue CLI's has, and
// loads neither webpack nor its plugins.
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { isOlder } from '../../versions.js'
import { borrow, versionOf } from '../packages.js'
import type { PageOptions, Project } from './project.js'
import type { VueConfig } from './vue-cli.js'
import type { WebpackConfig } from './webpack-config.js'

/** The class of the package webpack-chain. */
export interface Chain {
  merge(config: object): void
  toConfig(): WebpackConfig
}

type Seed = { plugin: new (options: never) => object; args: object[] }
type RuleSeed = {
  test?: RegExp
  type?: string
  use?: Record<string, { loader: string; options: object }>
  oneOf?: Record<string, RuleSeed>
}

const EMPTY_PAGE = '<!doctype html><html><head><meta charset="utf-8"></head><body><div id="app"></div></body></html>'

/** An instance keeps its argument under `field`, as the real plugin does. */
function seed(name: string, argument: object = {}, field = 'options'): Seed {
  // oxlint-disable-next-line typescript/no-extraneous-class
  const plugin = class {
    constructor(given: { patterns?: object }) {
      Object.assign(this, { [field]: field === 'patterns' ? (given.patterns ?? given) : given })
    }
  }
  return { plugin: Object.defineProperty(plugin, 'name', { value: name }), args: [argument] }
}

const using = (...names: string[]): RuleSeed => ({
  use: Object.fromEntries(names.map((name) => [name, { loader: name, options: {} }])),
})

function rules(isVue2: boolean, version: string | undefined): Record<string, RuleSeed> {
  const asset = (test: RegExp, loader: string): RuleSeed =>
    isOlder(version, '5')
      ? { test, use: { [loader]: { loader, options: { esModule: false } } } }
      : { test, type: 'asset' }
  const style = (test: RegExp, ...loaders: string[]): RuleSeed => {
    const kinds = ['vue-modules', 'vue', 'normal-modules', 'normal']
    return {
      test,
      oneOf: Object.fromEntries(
        kinds.map((it) => [it, using('vue-style-loader', 'css-loader', 'postcss-loader', ...loaders)]),
      ),
    }
  }
  const compilerOptions = isVue2 ? { whitespace: 'condense' } : {}
  return {
    vue: { test: /\.vue$/, use: { 'vue-loader': { loader: 'vue-loader', options: { compilerOptions } } } },
    js: { test: /\.m?jsx?$/, ...using('babel-loader') },
    ts: { test: /\.ts$/, ...using('ts-loader') },
    tsx: { test: /\.tsx$/, ...using('ts-loader') },
    images: asset(/\.(png|jpe?g|gif|webp|avif)$/, 'url-loader'),
    svg: asset(/\.svg$/, 'file-loader'),
    media: asset(/\.(mp4|webm|ogg|mp3|wav|flac|aac)$/, 'url-loader'),
    fonts: asset(/\.(woff2?|eot|ttf|otf)$/i, 'url-loader'),
    css: style(/\.css$/),
    postcss: style(/\.p(ost)?css$/),
    scss: style(/\.scss$/, 'sass-loader'),
    sass: style(/\.sass$/, 'sass-loader'),
    less: style(/\.less$/, 'less-loader'),
    stylus: style(/\.styl(us)?$/, 'stylus-loader'),
  }
}

export async function baseConfig(
  project: Project,
  options: VueConfig,
  values: Record<string, string>,
  version: string | undefined,
): Promise<WebpackConfig> {
  const { root, manifest } = project
  const existing = (...names: string[]): string | undefined => names.map((it) => resolve(root, it)).find(existsSync)
  const isVue2 = isOlder(versionOf(root, 'vue'), '3')
  const definitions = Object.fromEntries(Object.entries(values).map(([name, it]) => [name, JSON.stringify(it)]))
  const patterns = [{ from: join(root, 'public'), ignore: [], globOptions: { ignore: ['**/.DS_Store'] } }]
  const plugin: Record<string, Seed> = {
    'vue-loader': seed('VueLoaderPlugin'),
    define: seed('DefinePlugin', { 'process.env': definitions }, 'definitions'),
    'feature-flags': seed('DefinePlugin', {}, 'definitions'),
    copy: seed('CopyPlugin', isOlder(version, '5') ? patterns : { patterns }, 'patterns'),
  }
  for (const name of [
    'extract-css',
    'optimize-css',
    'friendly-errors',
    'case-sensitive-paths',
    'fork-ts-checker',
    'eslint',
    'progress',
    'pwa',
    'workbox',
  ])
    plugin[name] = seed('ProgressPlugin')

  const entry: Record<string, string[]> = {}
  const main = { entry: existing('src/main.ts') ?? './src/main.js', filename: options.indexPath ?? 'index.html' }
  for (const [name, given] of Object.entries(options.pages ?? { app: main })) {
    const {
      entry: files,
      template = `public/${name}.html`,
      ...rest
    } = typeof given === 'string' ? { entry: given } : (given as PageOptions & typeof main)
    const file = existing(template, 'public/index.html')
    const source = file ? { template: file } : { templateContent: EMPTY_PAGE }
    const chunks = options.pages && { chunks: [name] }
    const suffix = options.pages ? `-${name}` : ''
    entry[name] = [files].flat().map((it) => resolve(root, it))
    plugin[`html${suffix}`] = seed('HtmlWebpackPlugin', {
      title: manifest.name,
      filename: `${name}.html`,
      minify: {},
      ...chunks,
      ...source,
      ...rest,
    })
    for (const hint of ['preload', 'prefetch']) plugin[hint + suffix] = seed('PreloadPlugin', { fileBlacklist: [] })
  }

  const full = isVue2 ? 'vue/dist/vue.esm.js' : 'vue/dist/vue.esm-bundler.js'
  const terser = seed('TerserPlugin', { terserOptions: { compress: {}, mangle: {}, output: {} } })
  const plain = {
    mode: process.env.NODE_ENV!,
    context: root,
    entry,
    output: { path: resolve(root, options.outputDir ?? 'dist') },
    resolve: {
      alias: { '@': join(root, 'src'), ...(options.runtimeCompiler && { vue$: full }) },
      extensions: ['.mjs', '.js', '.jsx', '.ts', '.tsx', '.vue', '.json'],
      modules: ['node_modules'],
    },
  }
  const rule = rules(isVue2, version)
  if (options.chainWebpack) {
    const chain = new (await borrow<new () => Chain>(root, 'chainWebpack', 'webpack-chain', '@vue/cli-service'))()
    chain.merge({ ...plain, plugin, module: { rule }, optimization: { minimizer: { terser } } })
    options.chainWebpack(chain)
    return chain.toConfig()
  }
  const make = ({ plugin: Plugin, args }: Seed): object => new Plugin(args[0] as never)
  const listed = ({ use = {}, oneOf, ...rest }: RuleSeed): object => ({
    ...rest,
    ...(oneOf ? { oneOf: Object.values(oneOf).map(listed) } : { use: Object.values(use) }),
  })
  const optimization = { minimizer: [make(terser)] } as object
  return {
    ...plain,
    plugins: Object.values(plugin).map(make),
    module: { rules: Object.values(rule).map(listed) },
    optimization,
  }
}

const isPlain = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype

/** As webpack-merge does it: lists are joined, and plain objects merged. */
export function merged<Value>(base: Value, added: Value | undefined): Value {
  if (Array.isArray(base) && Array.isArray(added)) return base === added ? base : ([...base, ...added] as Value)
  if (!isPlain(base) || !isPlain(added)) return added ?? base
  return {
    ...base,
    ...Object.fromEntries(Object.entries(added).map(([key, value]) => [key, merged(base[key], value)])),
  }
}
