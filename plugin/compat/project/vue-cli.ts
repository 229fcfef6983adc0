// What Vue CLI makes of a project. Its own service takes two seconds to say so, and is not asked.
import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { isOlder } from '../../versions.js'
import { declared, versionOf } from '../packages.js'
import { loadConfigFile } from './config-file.js'
import type { DevServer } from './dev-server.js'
import { readEnvFiles, withPrefix } from './env-files.js'
import { addNodePolyfills, addRegenerator } from './polyfills.js'
import { Project, type Launch, type PageOptions } from './project.js'
import { readCssOptions, readPostcssOptions, readPreprocessorOptions } from './rules.js'
import { baseConfig, merged, type Chain } from './vue-chain.js'
import { readWebpackConfig, type WebpackConfig } from './webpack-config.js'

type Options = Record<string, unknown>

export interface VueConfig {
  publicPath?: string
  baseUrl?: string
  outputDir?: string
  assetsDir?: string
  indexPath?: string
  pages?: Record<string, string | (PageOptions & { entry: string | string[] })>
  runtimeCompiler?: boolean
  productionSourceMap?: boolean
  css?: { loaderOptions?: Record<string, Options>; requireModuleExtension?: boolean; modules?: boolean }
  devServer?: DevServer
  configureWebpack?: WebpackConfig | ((config: WebpackConfig) => WebpackConfig | undefined)
  chainWebpack?: (chain: Chain) => void
}

const KNOWN =
  'publicPath baseUrl outputDir assetsDir indexPath pages runtimeCompiler productionSourceMap css devServer configureWebpack chainWebpack transpileDependencies parallel lintOnSave terser filenameHashing'

const CLI_PLUGINS: Record<string, string> = {
  eslint: 'nothing is linted on save. Run the linter by itself, or use vite-plugin-checker',
  pwa: 'use vite-plugin-pwa',
  vuetify: 'use vite-plugin-vuetify, or import all of Vuetify',
  i18n: 'for <i18n> blocks use @intlify/unplugin-vue-i18n',
  'style-resources-loader': 'use css.loaderOptions with additionalData',
  'electron-builder': 'use electron-vite',
}

export async function readVueCli({ root, manifest, command, flags }: Launch): Promise<Project> {
  const project = new Project('Vue CLI', root, manifest)
  const mode = (project.mode = flags.mode?.at(-1) ?? (command === 'serve' ? 'development' : 'production'))
  const { env } = process
  Object.assign(env, readEnvFiles(root, ['.env', '.env.local', `.env.${mode}`, `.env.${mode}.local`]))
  env.NODE_ENV ??= mode === 'production' || mode === 'test' ? mode : 'development'
  const version = versionOf(root, '@vue/cli-service')
  const names = flags.config ?? ['vue.config.js', 'vue.config.cjs', 'vue.config.mjs']
  const file = names.map((name) => resolve(root, name)).find((path) => flags.config || existsSync(path))
  project.configFiles = file ? [file] : []
  project.envPrefix = 'VUE_APP_'
  project.hasDecorators = Object.keys(declared(manifest)).some((name) =>
    /decorator|class-component|^vuex-class$/.test(name),
  )

  async function read(exported: VueConfig | (() => VueConfig)): Promise<WebpackConfig> {
    const options = typeof exported === 'function' ? exported() : exported
    const publicPath = (options.publicPath ?? options.baseUrl ?? '/').replace(/([^/])$/, '$1/').replace(/^\.\//, '')
    const values = {
      ...withPrefix(/^VUE_APP_/),
      NODE_ENV: env.NODE_ENV!,
      BASE_URL: publicPath === 'auto/' ? '' : publicPath,
    }
    Object.assign(project.templateValues, values)
    project.base = values.BASE_URL || './'
    readOptions(project, options)
    let config = await baseConfig(project, options, values, version)
    const { configureWebpack: given } = options
    config = merged(config, typeof given === 'function' ? given(config) : given)
    return merged(config, { devServer: options.devServer ?? {} })
  }
  const config = file ? await loadConfigFile(root, file, read) : await read(manifest.vue ?? {})
  project.fallbacks = [{ from: /./, to: '/index.html' }]
  await readWebpackConfig(project, config)

  const pages = project.pages.filter(({ filename }) => filename !== 'index.html')
  project.fallbacks.unshift(
    ...pages.map(({ filename, entries }) => ({ from: new RegExp(`^/${entries[0]}`), to: `/${filename}` })),
  )
  if (command === 'serve' && !project.base.startsWith('/'))
    project.base = new URL(project.base, 'http://localhost').pathname
  if (isOlder(version, '5')) addNodePolyfills(project, config.node || {}, '@vue/cli-service')
  addRegenerator(project, '@vue/cli-plugin-babel')
  if (env.HOST) project.server.host = env.HOST
  if (Number(env.PORT)) project.server.port = Number(env.PORT)
  if (flags.dest) project.outDir = flags.dest.at(-1)!
  if (flags.target) project.notice('--target', "use Vite's build.lib")
  return project
}

function readOptions(project: Project, options: VueConfig): void {
  const { css = {}, assetsDir, productionSourceMap = true } = options
  project.noticeOthers('', options, KNOWN.split(' '), {
    pwa: CLI_PLUGINS.pwa!,
    pluginOptions: 'plugins of Vue CLI do not run',
    integrity: 'use vite-plugin-sri',
  })
  for (const name of Object.keys(declared(project.manifest))) {
    const plugin = /(?:^@vue\/|vue-)cli-plugin-(.*)/.exec(name)?.[1]
    const isNeedless = /^(?:babel|typescript|router|vuex|unit-.*|e2e-.*)$/.test(plugin ?? 'babel')
    if (!isNeedless) project.notice(name, CLI_PLUGINS[plugin!] ?? 'plugins of Vue CLI do not run')
  }
  if (assetsDir) project.assetsDir = assetsDir
  project.sourcemap = productionSourceMap
  project.minifies = process.env.NODE_ENV === 'production'
  const { sass = {}, scss = sass, less = {}, stylus = {}, postcss = {}, css: forCss = {} } = css.loaderOptions ?? {}
  for (const [language, given] of Object.entries({ sass, scss, less, stylus }))
    readPreprocessorOptions(project, language as 'sass', given)
  readPostcssOptions(project, postcss)
  const isAllModules = css.requireModuleExtension === false || css.modules === true
  const modules = { auto: !isAllModules, ...(forCss.modules as object) }
  readCssOptions(project, { test: /\.(?:css|s[ac]ss|less|styl)$/ }, { ...forCss, modules })
}
