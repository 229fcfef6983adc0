// What react-scripts makes of a project.
import { existsSync, readFileSync } from 'node:fs'
import { delimiter, join, resolve } from 'node:path'
import { isOlder } from '../../versions.js'
import { borrow, declared, requireFrom, versionOf } from '../packages.js'
import { withSource } from './code.js'
import { readEnvFiles, withPrefix } from './env-files.js'
import { addNodePolyfills, addRegenerator } from './polyfills.js'
import { Project, type ExpressApp, type Launch } from './project.js'
import { fallbackProxy, readProxy } from './proxy.js'
import { OTHER_FILES } from './rules.js'
import { isEjected } from './tool.js'

const EXTENSIONS = ['mjs', 'js', 'ts', 'tsx', 'json', 'jsx'].flatMap((end) => [`.web.${end}`, `.${end}`])

const OVERRIDES = ['craco.config.js', 'craco.config.ts', 'craco.config.cjs', '.cracorc.js', 'config-overrides.js']

export async function readCreateReactApp({ root, manifest, command }: Launch): Promise<Project> {
  const project = new Project('Create React App', root, manifest)
  const { env } = process
  const mode = (project.mode = env.NODE_ENV = command === 'serve' ? 'development' : 'production')
  Object.assign(env, readEnvFiles(root, ['.env', `.env.${mode}`, '.env.local', `.env.${mode}.local`]))
  const version = versionOf(root, 'react-scripts') ?? versionOf(root, 'webpack')?.split('.')[0]
  const isBefore5 = isOlder(version, '5')
  const existing = (...names: string[]): string | undefined => names.map((it) => join(root, it)).find(existsSync)

  const entry = existing(...EXTENSIONS.map((extension) => `src/index${extension}`))
  const template = existing('public/index.html')
  if (!entry || !template) throw new Error(`${join(root, entry ? 'public/index.html' : 'src/index.js')} is missing`)
  project.entries = { main: [entry] }
  project.pages = [{ filename: 'index.html', template, entries: ['main'], options: {} }]
  project.copies = [
    { from: join(root, 'public'), to: '', ignore: [], hides: command === 'serve' ? 'dotfiles' : undefined },
  ]
  project.fallbacks = [{ from: /./, to: '/index.html' }]
  // Before 3.4, the dev server knew no base.
  project.base =
    command === 'serve' && isOlder(version, '3.4') ? '/' : baseOf(env.PUBLIC_URL, manifest.homepage, command)
  const values = { ...withPrefix(/^REACT_APP_/i), NODE_ENV: mode, PUBLIC_URL: project.base.slice(0, -1) }
  project.placeholders = values
  project.define['process.env'] = JSON.stringify(values)
  project.envPrefix = 'REACT_APP_'

  project.outDir = env.BUILD_PATH || 'build'
  project.assetsDir = 'static'
  project.sourcemap = env.GENERATE_SOURCEMAP !== 'false'
  project.extensions = EXTENSIONS
  project.moduleFolders = (env.NODE_PATH ?? '')
    .split(delimiter)
    .flatMap((it) => (/^[\w.]/.test(it) ? resolve(root, it) : []))
  if (declared(manifest)['react-native-web'])
    project.alias.push({ find: 'react-native', replacement: 'react-native-web' })
  if (isBefore5) addNodePolyfills(project, {}, 'react-scripts')
  addRegenerator(project, 'react-scripts', 'react-app-polyfill')
  if (!isBefore5) project.compat.loaders.push({ test: /\.svg$/, as: 'url', esModule: true })
  project.compat.loaders.push({
    test: OTHER_FILES,
    as: 'url',
    ...(isBefore5 && !isOlder(version, '4') && { esModule: true }),
  })
  await readStyles(project, !isBefore5 && existing('tailwind.config.js') !== undefined)
  // Version 5 lets any page read the answers.
  if (isBefore5) project.server.cors = false
  readServer(project, existing('src/setupProxy.js'))

  const overrides = existing(...OVERRIDES)
  if (overrides?.endsWith('craco.config.js')) {
    const aliases: Record<string, string> = requireFrom(root)(overrides).webpack?.alias ?? {}
    for (const [find, replacement] of Object.entries(aliases)) project.alias.push({ find, replacement })
  }
  if (overrides)
    project.notice(
      project.relative(overrides),
      "of it, only craco's webpack.alias is read. Migrate, and put the rest in vite.config",
    )
  if (isEjected(root, manifest))
    project.notice('what was changed in config/ since the eject', 'migrate, and put it in vite.config')
  if (existing('.flowconfig')) project.notice('Flow', 'its types need a Vite plugin that strips them')
  if (existing('src/service-worker.js', 'src/service-worker.ts'))
    project.notice('src/service-worker', 'use vite-plugin-pwa')
  return project
}

function baseOf(publicUrl: string | undefined, homepage: string | undefined, command: Launch['command']): string {
  const url = (publicUrl || homepage || '').replace(/\/?$/, '/')
  if (url.startsWith('.')) return command === 'serve' ? '/' : './'
  return publicUrl && command === 'build' ? url : new URL(url, 'http://localhost').pathname
}

/** It reads no PostCSS config. */
async function readStyles({ css, root }: Project, hasTailwind: boolean): Promise<void> {
  const tailwind = async (): Promise<never> =>
    withSource(
      await borrow<never>(root, 'tailwind.config.js', 'tailwindcss', 'react-scripts'),
      "require('tailwindcss')",
    )
  css.postcss = { plugins: hasTailwind ? [await tailwind()] : [] }
  const loadPaths = process.env.SASS_PATH?.split(/[:;]/).map((folder) => resolve(root, folder))
  if (loadPaths) css.preprocessorOptions = { scss: { loadPaths }, sass: { loadPaths } }
  // With it set, stylesheets could not be cached.
  delete process.env.SASS_PATH
}

function readServer(project: Project, setupProxy: string | undefined): void {
  const { root, manifest, server } = project
  const { HOST, PORT, HTTPS, SSL_CRT_FILE, SSL_KEY_FILE, DANGEROUSLY_DISABLE_HOST_CHECK } = process.env
  server.port = parseInt(PORT ?? '', 10) || 3000
  server.open = true
  if (HOST) server.host = HOST
  if (DANGEROUSLY_DISABLE_HOST_CHECK === 'true') server.allowedHosts = true
  if (HTTPS === 'true' && SSL_CRT_FILE && SSL_KEY_FILE)
    server.https = { cert: readFileSync(resolve(root, SSL_CRT_FILE)), key: readFileSync(resolve(root, SSL_KEY_FILE)) }
  else project.needsCertificate = HTTPS === 'true'
  if (typeof manifest.proxy === 'string') server.proxy = fallbackProxy(project, manifest.proxy)
  else if (manifest.proxy) server.proxy = readProxy(project, manifest.proxy, { changeOrigin: true })
  if (!setupProxy) return
  const install = (app: ExpressApp): unknown => requireFrom(root)(setupProxy)(app)
  project.hooks.push({ name: 'src/setupProxy.js', file: setupProxy, install })
}
