// Runs the addon's rewrite on scripts, and compiles the JSX that Vite would not.
import { isAbsolute } from 'node:path'
import { transformWithOxc, type Plugin, type Rolldown } from 'vite'
import type { Rewriter } from '../../../index.js'
import { COMPILERS, REWRITE } from '../../vite/own-hooks.js'
import { lazyMap } from '../../vite/source-maps.js'
import { fileOf, isInstalled } from '../../vite/urls.js'
import { createRewriter, type Fault, type RewriteOptions } from '../addon.js'
import { escapeRegExp } from './paths.js'
import type { Shared } from './index.js'

const REWRITE_VUE = 'preheat:compat-vue'

/** Makes a CommonJS file a module whose default export runs it. */
export const BODY_QUERY = '?commonjs-body'

export const SCRIPT = /\.[cm]?[jt]sx?(?:$|\?)/

const NO_SCRIPT = [/^\0/, /[?&](?:raw|url|(?:shared)?worker)(?:&|$)/, /\/node_modules\/(?:\.vite|vite)\//]

type Target = RewriteOptions['target']

export interface Rewritten {
  code: string
  map: () => Rolldown.ExistingRawSourceMap
  hasJsx: boolean
}

export class Rewriters {
  private readonly made = new Map<Target, Rewriter>()
  /** Code of a package that lacks this has nothing to rewrite. */
  readonly packageIdioms: RegExp

  constructor(private readonly shared: Shared) {
    const names = Object.keys(shared.options.provide ?? {}).map((name) => `(?<![\\w$.])${escapeRegExp(name)}(?![\\w$])`)
    this.packageIdioms = new RegExp(['require\\.context', ...names].join('|'))
  }

  options(target: Target): RewriteOptions {
    const { config, definitions, options } = this.shared
    const jsx = config.oxc && typeof config.oxc.jsx === 'object' ? config.oxc.jsx : {}
    const env = Object.entries(config.env).map(([name, value]) => [`import.meta.env.${name}`, JSON.stringify(value)])
    const defined = Object.entries(config.define ?? {}).map(([name, value]) => [
      name,
      typeof value === 'string' ? value : String(JSON.stringify(value)),
    ])
    return {
      target,
      provide: Object.fromEntries(Object.entries(options.provide ?? {}).map(([name, from]) => [name, [from].flat()])),
      constants: {
        ...Object.fromEntries([...env, ...defined]),
        ...definitions.forBundler(),
        'module.hot': String(target === 'browser'),
      },
      defined: new Set(target === 'browser' ? this.shared.defined.parts.keys() : []),
      jsxNames: ['React', 'h', jsx.pragma, jsx.pragmaFrag].flatMap((name) => name?.split('.')[0] ?? []),
    }
  }

  for(target: Target): Rewriter {
    if (!this.made.has(target)) this.made.set(target, createRewriter(this.options(target)))
    return this.made.get(target)!
  }

  /** A syntax error is left to the next stage, unless that one would stumble over JSX first. */
  async rewrite(target: Target, id: string, source: string): Promise<Rewritten | undefined> {
    const rewrite = await this.for(target).rewrite(id, source)
    const fault = rewrite.fault()
    if (fault?.syntax && (target === 'package' || !id.endsWith('.js'))) return undefined
    if (fault) throw errorOf(fault, fileOf(id), source)
    const [code, hasJsx] = [rewrite.code() ?? source, rewrite.hasJsx()]
    return { code, hasJsx, map: () => JSON.parse(rewrite.sourceMap()!) }
  }
}

function errorOf({ message, line, column }: Fault, file: string, source: string): Error {
  const remedy = /@flow\b/.test(source) ? ' Flow types need a plugin that strips them.' : ''
  return Object.assign(new Error(`${file}:${line}:${column + 1}: ${message}${remedy}`), {
    id: file,
    loc: { file, line, column },
  })
}

const has = ({ config }: Shared, pattern: RegExp): boolean => config.plugins.some(({ name }) => pattern.test(name))

export const hasVueJsx = (shared: Shared): boolean => has(shared, /^vite:vue2?$/) && !has(shared, /^vite:react/)

export function rewritePlugins(shared: Shared): Plugin[] {
  async function transform(isBundled: boolean, source: string, id: string): Promise<Rolldown.TransformResult> {
    const { config, rewriters } = shared
    const isVue = fileOf(id).endsWith('.vue')
    const target = !isBundled ? 'browser' : isInstalled(id) && !isVue ? 'package' : 'bundler'
    if (!isAbsolute(id) || id.startsWith(`${config.cacheDir}/`)) return null
    if (target === 'package' && !/<\/|\/>/.test(source) && !rewriters.packageIdioms.test(source)) return null
    const rewritten = await rewriters.rewrite(target, id, source)
    if (!rewritten) return null
    const { code, map, hasJsx } = rewritten
    const isCompiledLater = /\.[jt]sx(?:$|\?)/.test(id)
    if (hasJsx && (isVue || hasVueJsx(shared)) && !(isCompiledLater && has(shared, /^vite:vue2?-jsx/))) {
      const { compileVueJsx } = await import('./vue-jsx.js')
      return compileVueJsx(config.root, id, code, map())
    }
    if (hasJsx && !isCompiledLater) {
      const given = config.oxc && typeof config.oxc.jsx === 'object' ? config.oxc.jsx : {}
      // Vite's own stage adds React Refresh, for it sees the import of the runtime.
      const jsx = { development: !config.isProduction, ...given, refresh: false }
      const compiled = await transformWithOxc(code, fileOf(id), { lang: 'jsx', jsx }, map(), config)
      return { code: compiled.code, map: compiled.map, moduleType: 'js' }
    }
    if (code === source) return null
    return { code, map: isBundled ? map() : (lazyMap(map as () => never) as Rolldown.ExistingRawSourceMap) }
  }

  const plugin = (name: string, include: RegExp, exclude: RegExp[]): Plugin => ({
    name,
    applyToEnvironment: ({ config }) => config.consumer === 'client',
    transform: {
      filter: { id: { include, exclude } },
      handler(source, id) {
        return transform(this.environment.mode === 'build', source, id)
      },
    },
  })
  return [
    // The pipeline runs the same rewrite in its crawl, by these options.
    {
      ...plugin(REWRITE, SCRIPT, NO_SCRIPT),
      enforce: 'pre',
      api: { stage: () => ({ options: shared.rewriters.options('browser'), hasForeignJsx: hasVueJsx(shared) }) },
    },
    plugin(REWRITE_VUE, /\.vue(?:$|\?vue&type=template)/, NO_SCRIPT),
  ]
}

/** One rewrite comes last before Vite's compiler, and the other after Vue's, wherever the user has put them. */
export function place(plugins: Plugin[]): void {
  const move = (name: string, before: string): void => {
    if (!plugins.some((plugin) => plugin.name === before)) return
    const moved = plugins.splice(
      plugins.findIndex((plugin) => plugin.name === name),
      1,
    )
    plugins.splice(
      plugins.findIndex((plugin) => plugin.name === before),
      0,
      ...moved,
    )
  }
  for (const compiler of COMPILERS) move(REWRITE, compiler)
  move(REWRITE_VUE, 'vite:define')
}
