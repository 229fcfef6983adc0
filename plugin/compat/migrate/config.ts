// The new vite.config: what `preheat dev` and `preheat build` give Vite, less all that is its default.
import { existsSync, readdirSync } from 'node:fs'
import { basename, isAbsolute, join } from 'node:path'
import { normalizePath, type Alias } from 'vite'
import { EXTENSIONS } from '../idioms/config.js'
import { takes } from '../idioms/loaders.js'
import { vueJsxPackages } from '../idioms/vue-jsx.js'
import { declared, packageName, readManifest } from '../packages.js'
import { literal } from '../project/code.js'
import type { Project } from '../project/project.js'
import { hasSassFiles, pluginsFor } from '../requirements.js'
import { optionsFor } from '../run/frameworks.js'
import { publicFolder, viteConfig } from '../run/vite-config.js'
import type { EnvNames } from './env-names.js'
import { some, type MigrationPlan } from './plan.js'
import { Call, Code, either, print, printable, UNPRINTABLE } from './print.js'
import { KEEP_PRIVATE, type Privacy } from './private.js'
import type { Sources } from './sources.js'
import { Variables, type Reading } from './variables.js'

const unless = <Value>(value: Value, usual: unknown): Value | undefined => (value === usual ? undefined : value)
const ifAny = <Item>(list: Item[]): Item[] | undefined => (list.length > 0 ? list : undefined)

export function addConfig(
  plan: MigrationPlan,
  serve: Reading,
  build: Reading,
  sources: Sources,
  names: EnvNames,
  privacy: Privacy,
): void {
  const { project } = serve
  const name = `vite.config.${project.manifest.type === 'module' ? 'js' : 'mjs'}`
  const old = project.configFiles.map((file) => project.relative(file)).join(', ') || 'the old setup'
  const lost = (path: string): void =>
    void plan.manualSteps.add(`Carry ${path} over to ${name} from ${old}: it is code, or a key`)
  const read = new Set(['NODE_ENV'])
  const [first, second] = [serve, build].map((reading) => {
    const variables = new Variables(reading, names)
    const mapText = (text: string): unknown => pathIn(plan, text) ?? variables.traced(text)
    const { server, build: forBuild, ...shared } = optionsOf(reading.project, sources, names, project, privacy)
    const own = reading === serve ? { server } : { build: forBuild }
    const parts = [{ ...shared, define: variables.definitions() }, own].map(
      (it) => printable(it, mapText, lost) as object,
    )
    for (const used of variables.used) read.add(used)
    return parts
  })
  const config = { ...(either(first![0], second![0]) as object), ...first![1], ...second![1] }
  const unread = [...(serve.text + build.text).matchAll(/process\.env\.(\w+)/g)]
    .map(([, it]) => it!)
    .filter((it) => !read.has(it) && !names.hasPrefix(it))
  if (unread.length > 0)
    plan.manualSteps.add(`${old} reads ${some(unread)}. ${name} has only what came of that just now`)
  if (Object.keys(project.define).some((key) => !key.startsWith('process.env')))
    plan.manualSteps.add(
      `\`define\` in ${name} has fixed values. Put back those that ${old} works out, such as a version`,
    )
  for (const hook of project.hooks.filter(({ file }) => !file))
    plan.manualSteps.add(`Carry ${hook.name} over to a plugin's configureServer hook in ${name}`)
  noteFolders(plan, build.project)
  // A provided package may have come with the old tool.
  for (const free of new Set([...sources.loaded.values()].flatMap((source) => source.free))) {
    const [from = '.'] = [project.compat.provide[free] ?? []].flat()
    const isAliased = sources.config.resolve.alias.some(({ find }) => from.replace(find, '') !== from)
    if (/^[\w@]/.test(from) && !isAliased) plan.use(packageName(from))
  }
  const hasVueJsx =
    !pluginsFor(project).includes('@vitejs/plugin-react') &&
    declared(project.manifest).vue &&
    sources.own.some(({ hasJsx }) => hasJsx)
  if (hasVueJsx)
    for (const it of vueJsxPackages(project.root)) plan.use(it, '@vue/cli-plugin-babel', '@vue/babel-preset-app')
  plan.add({ to: name, content: moduleOf(config, project, plan), summary: `from ${old}` })
}

/** A path in the project is taken from the config's own place, and one in a package by that package's name. */
function pathIn(plan: MigrationPlan, text: string): Code | string | undefined {
  const path = normalizePath(text)
  const [, folder, inside] = /^(.*\/node_modules\/)(.+)/.exec(path) ?? []
  if (inside && isAbsolute(path) && existsSync(join(folder!, packageName(inside), 'package.json'))) {
    plan.packages.set(packageName(inside), `^${readManifest(folder + packageName(inside)).version}`)
    return inside
  }
  const root = normalizePath(plan.root)
  return `${path}/`.startsWith(`${root}/`)
    ? new Code(`here(${literal(path.slice(root.length + 1) || '.')})`)
    : undefined
}

function optionsOf(
  project: Project,
  sources: Sources,
  names: EnvNames,
  served: Project,
  privacy: Privacy,
): Record<string, unknown> {
  const { root, compat, polyfills, pages } = project
  const { base, css = {}, resolve = {}, server = {}, build = {}, oxc } = viteConfig(project)
  const loaded = [...sources.loaded.values()]
  const specifiers = new Set(loaded.flatMap(({ targets }) => [...targets.keys()]))
  const free = new Set(loaded.flatMap((source) => source.free))
  const isUsed = (name: string): boolean => !polyfills.has(name) || specifiers.has(name)
  const aliases = (resolve.alias as Alias[]).filter(
    ({ find }) => typeof find === 'string' || isUsed(find.source.slice(1, -1)),
  )
  const isTable = aliases.every(({ find }) => typeof find === 'string')
  // Vite knows the usual kinds of asset, but not that `require` is to give a module for them.
  const targets = loaded.flatMap((it) => [
    ...it.targets.values(),
    ...[...it.contexts.values()].flatMap(({ members }) => [...members.values()]),
  ])
  const hasRequire = loaded.some(({ idioms }) => idioms.some(({ kind }) => /^(?:require|context|template)$/.test(kind)))
  const loaders = compat.loaders.filter(
    (rule) =>
      rule.as !== 'url' ||
      targets.some(
        (file) => takes(rule, root, file) && (!sources.config.assetsInclude(file) || (rule.esModule && hasRequire)),
      ),
  )
  const idioms = {
    provide: Object.fromEntries(
      Object.entries(compat.provide).filter(([name]) => !polyfills.has(name) || free.has(name)),
    ),
    externals: Object.fromEntries(Object.entries(compat.externals).filter(([name]) => isUsed(name))),
    loaders: ifAny(loaders),
  }
  const hasIdioms = loaders.length + Object.keys({ ...idioms.provide, ...idioms.externals }).length > 0
  const hooks = served.hooks.flatMap(({ file }) => (file ? new Call('serveWith', `./${project.relative(file)}`) : []))
  const extensions = resolve.extensions?.filter(
    (end) => EXTENSIONS.includes(end) || sources.files.some((file) => file.endsWith(end)),
  )
  const { scss, sass, ...others } = css.preprocessorOptions ?? {}
  const hasPostcssConfig = readdirSync(root).some((file) => /^(?:postcss\.config\.|\.postcssrc)/.test(file))
  const hasPlugins = typeof css.postcss === 'object' && css.postcss.plugins?.length
  const inputs = pages.length > 0 ? pages.map(({ filename }) => filename) : Object.values(project.entries).flat()
  const publicDir = publicFolder(served)
  return {
    plugins: [
      ...pluginsFor(project).map(
        (plugin) =>
          new Call(
            plugin.includes('react') ? 'react' : 'vue',
            optionsFor(
              plugin,
              project,
              loaded.some(({ hasJsx }) => hasJsx),
            ),
          ),
      ),
      new Call('preheat', { compat: hasIdioms ? idioms : true }),
      ...(privacy.hidden.length > 0 ? [new Call('keepPrivate', privacy.hidden)] : []),
      ...hooks,
      ...(served.needsCertificate ? [new Call('basicSsl', undefined)] : []),
    ],
    base: unless(base, '/'),
    publicDir: publicDir
      ? unless(project.relative(publicDir), 'public')
      : existsSync(join(root, 'public'))
        ? false
        : undefined,
    envPrefix: names.obstacle && ['VITE_', names.prefix],
    resolve: {
      alias: isTable ? Object.fromEntries(aliases.map(({ find, replacement }) => [find, replacement])) : aliases,
      extensions: extensions?.some((end) => !EXTENSIONS.includes(end)) ? extensions : undefined,
    },
    css: {
      modules: css.modules,
      postcss: hasPlugins || hasPostcssConfig ? css.postcss : undefined,
      preprocessorOptions: {
        ...others,
        scss: hasSassFiles(root, 'scss') ? scss : undefined,
        sass: hasSassFiles(root, 'sass') ? sass : undefined,
      },
    },
    oxc,
    // Keys must not be written out.
    server: {
      ...server,
      https: server.https && UNPRINTABLE,
      fs: privacy.allow && { strict: 'extended', allow: privacy.allow },
    },
    build: {
      outDir: unless(project.relative(build.outDir!), 'dist'),
      assetsDir: unless(build.assetsDir, 'assets'),
      sourcemap: unless(build.sourcemap, false),
      emptyOutDir: unless(build.emptyOutDir, true),
      copyPublicDir: unless(privacy.copiesPublic, true),
      minify: build.minify,
      rolldownOptions: { input: inputs.join() === 'index.html' ? undefined : inputs },
    },
  }
}

function noteFolders(plan: MigrationPlan, project: Project): void {
  const folder = publicFolder(project)
  const isPublic = ({ from, to }: Project['copies'][number]): boolean => join(folder ?? project.root, to) === from
  const others = [...project.copies, ...project.served].filter(
    (copy) => copy.from !== project.root && existsSync(copy.from) && !isPublic(copy),
  )
  if (others.length > 0)
    plan.manualSteps.add(
      `Vite serves and copies one public folder. Move ${some(others.map(({ from }) => project.relative(from)))} into it, or use vite-plugin-static-copy`,
    )
  if (project.fallbacks.length > 1)
    plan.manualSteps.add('Vite answers each unknown path with index.html. Link to the other pages by their .html names')
  if (project.pages.every((page) => page.isStatic))
    plan.manualSteps.add(
      "The bundles get new names. If a backend's pages load them, see Vite's guide to backend integration",
    )
}

function moduleOf(config: object, project: Project, plan: MigrationPlan): string {
  const body = (indent: string): string => print(config, indent, Infinity)
  const uses = (pattern: RegExp): boolean => pattern.test(body(''))
  const [hasHooks, hasPaths] = [uses(/\bserveWith\(/), uses(/\bhere\(/)]
  const [readsEnv, requires] = [uses(/(?<![\w.'])env[.[]/), hasHooks || uses(/\brequire\(/)]
  if (uses(/\bbasicSsl\(/)) plan.packages.set('@vitejs/plugin-basic-ssl', '^2.0.0')
  const required = [...body('').matchAll(/\brequire\('([^.][^']*)'/g)].map(([, it]) => packageName(it!))
  for (const name of [...(hasHooks ? ['express'] : []), ...required])
    plan.use(name, 'react-scripts', '@vue/cli-service', 'webpack-dev-server')
  const hides = uses(/\bkeepPrivate\(/)
  const fromFs = [hides && 'cpSync', uses(/\bexistsSync\(/) && 'existsSync'].filter(Boolean)
  const imports = [
    fromFs.length > 0 && `import { ${fromFs.join(', ')} } from 'node:fs'`,
    requires && "import { createRequire } from 'node:module'",
    hides && "import { relative, resolve } from 'node:path'",
    hasPaths && "import { fileURLToPath } from 'node:url'",
    uses(/\bbasicSsl\(/) && "import basicSsl from '@vitejs/plugin-basic-ssl'",
    ...pluginsFor(project).map((plugin) => `import ${basename(plugin).replace(/plugin-|2/g, '')} from '${plugin}'`),
    `import { defineConfig${readsEnv || hasHooks ? ', loadEnv' : ''} } from 'vite'`,
    "import preheat from 'vite-plugin-preheat'",
  ]
  const constants = [
    requires && 'const require = createRequire(import.meta.url)',
    hasPaths && 'const here = (path) => fileURLToPath(new URL(path, import.meta.url))',
  ]
  const parameters = [uses(/\bcommand === /) && 'command', readsEnv && 'mode'].filter(Boolean).join(', ')
  const value = readsEnv
    ? `({ ${parameters} }) => {\n  const env = loadEnv(mode, import.meta.dirname, '')\n  return ${body('  ')}\n}`
    : parameters
      ? `({ ${parameters} }) => (${body('')})`
      : body('')
  const paragraphs = [
    imports,
    constants,
    [hasHooks && SERVE_WITH],
    [hides && KEEP_PRIVATE],
    [`export default defineConfig(${value})`],
  ]
  return `${paragraphs
    .map((lines) => lines.filter(Boolean).join('\n'))
    .filter(Boolean)
    .join('\n\n')}\n`
}

const SERVE_WITH = `/** Hands the dev server's requests to a file that is written for Express. */
const serveWith = (file) => ({
  name: file,
  configureServer({ config, middlewares }) {
    Object.assign(process.env, loadEnv(config.mode, config.root, ''))
    const app = require('express')()
    require(file)(app)
    middlewares.use(app)
  },
})`
