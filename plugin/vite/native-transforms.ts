// Which native stages stand for Vite's own on a module, by Vite's settings for oxc, JSON and React Refresh.
import { createFilter, type FilterPattern, type OxcOptions, type Plugin } from 'vite'
import type { GraphOptions, TransformKind, Refresh } from '../addon/session.js'
import { coverageIn } from './coverage.js'
import { handlerOf, liveHook } from './hooks.js'
import { VITE_MAJOR, type Environment } from './internals.js'
import { REFRESH_WRAPPER, REWRITE } from './own-hooks.js'
import { fileOf, hasSpecialQuery } from './urls.js'

type Filter = (id: string) => boolean
type Wrapper = Plugin & {
  _options: { cwd: string; include: FilterPattern; exclude: FilterPattern; jsxImportSource: string }
}

const NATIVE_OXC_OPTIONS = new Set(['jsx', 'target', 'include', 'exclude', 'jsxRefreshInclude', 'jsxRefreshExclude'])
const NATIVE_JSX_OPTIONS = new Set(['runtime', 'development', 'importSource', 'pragma', 'pragmaFrag', 'refresh'])

/** For older runtimes, each compiler lowers classes and operators in its own way. */
const NATIVE_TARGET = /^(?:esnext|es202[2-6]|node(?:1[89]|[2-9]\d)(?:\.\d+)*)$/

const hasOnly = (options: object, names: Set<string>): boolean =>
  Object.entries(options).every(([name, value]) => value === undefined || names.has(name))

/** The `esbuild` option of Vite 6 and 7 in the terms of `oxc`. What has no equal there stays, and so is not native. */
function fromEsbuild(options: unknown): OxcOptions | false {
  if (options === false) return false
  const { jsx, jsxDev, jsxImportSource, jsxFactory, jsxFragment, ...others } = options as Record<string, unknown>
  // These change the text, but not what it does.
  Object.assign(others, { charset: undefined, legalComments: undefined, sourcemap: undefined })
  const runtime = jsx === 'transform' ? 'classic' : jsx
  const own = {
    runtime,
    development: jsxDev,
    importSource: jsxImportSource,
    pragma: jsxFactory,
    pragmaFrag: jsxFragment,
  }
  return { ...others, jsx: jsx === 'preserve' ? jsx : own } as OxcOptions
}

export class NativeTransforms {
  readonly native: Omit<GraphOptions['transform'], 'keepsMaps'>
  /** Whether a tool counts the statements of the compiled code. */
  readonly isCounted: () => boolean
  private readonly compiles: Filter
  private readonly refreshFilter: Filter | undefined
  private readonly refreshes: boolean

  private constructor(
    environment: Environment,
    private readonly wraps: Filter,
    footers: Refresh | undefined,
  ) {
    const { config, plugins } = environment
    this.isCounted = coverageIn(environment)
    const settings = VITE_MAJOR < 8 ? fromEsbuild(config.esbuild) : config.oxc
    const oxc = settings || {}
    const jsx = typeof oxc.jsx === 'object' ? oxc.jsx : {}
    const { jsxRefreshInclude, jsxRefreshExclude } = oxc
    const filter = createFilter(oxc.include || /\.(m?ts|[jt]sx)$/, oxc.exclude || /\.js$/)
    const rewrite = plugins.find(({ name }) => name === REWRITE)
    const rewrites = rewrite && liveHook(rewrite, 'transform').mayApply
    this.compiles = (id) => (settings !== false && (filter(id) || filter(fileOf(id)))) || Boolean(rewrites?.(id))
    this.refreshFilter =
      jsxRefreshInclude || jsxRefreshExclude ? createFilter(jsxRefreshInclude, jsxRefreshExclude) : undefined
    this.refreshes = Boolean(jsx.refresh) && config.consumer === 'client'

    const target = [oxc.target ?? []].flat()
    const isNative =
      !this.isCounted() &&
      target.every((name) => NATIVE_TARGET.test(name)) &&
      hasOnly(oxc, NATIVE_OXC_OPTIONS) &&
      hasOnly(jsx, NATIVE_JSX_OPTIONS) &&
      typeof oxc.jsx !== 'string' &&
      typeof jsx.refresh !== 'object'
    const { namedExports, stringify } = config.json
    const compilesJs = Boolean(this.refreshFilter?.(`${config.root}/src/sample.js`))
    this.native = {
      jsx: isNative
        ? {
            runtime: jsx.runtime ?? undefined,
            development: jsx.development ?? false,
            importSource: jsx.importSource ?? undefined,
            pragma: jsx.pragma ?? undefined,
            pragmaFrag: jsx.pragmaFrag ?? undefined,
            esbuild: VITE_MAJOR < 8,
          }
        : undefined,
      target,
      compilesJs: compilesJs || rewrite !== undefined,
      compat: rewrite && { ...rewrite.api.stage(), compilesJs },
      refresh: footers?.importSource === (jsx.importSource ?? 'react') ? footers : undefined,
      json: { namedExports, stringify: stringify === 'auto' ? undefined : stringify, esbuild: VITE_MAJOR < 8 },
    }
  }

  static async of(environment: Environment): Promise<NativeTransforms> {
    const wrapper = environment.plugins.find(({ name }) => name === REFRESH_WRAPPER) as Wrapper | undefined
    if (!wrapper) return new NativeTransforms(environment, () => false, undefined)
    const { include, exclude, cwd } = wrapper._options
    const wraps = createFilter(include, exclude, { resolve: cwd })
    // Its own filter does not pass over virtual modules.
    const wrapsAny: Filter = (id) => wraps(id.replace('\0', ''))
    return new NativeTransforms(environment, wrapsAny, await learnFooters(wrapper, environment.config.root))
  }

  isCompiled(id: string): boolean {
    return Boolean(this.refreshFilter?.(id)) || this.compiles(id)
  }

  /** `undefined` when Vite's own hooks must run. */
  kindOf(id: string): TransformKind | undefined {
    const file = fileOf(id)
    const isInRefreshFilter = this.refreshFilter?.(id)
    const wraps = this.wraps(id)
    if (!this.isCompiled(id)) {
      if (wraps) return undefined
      return !id.includes('.json') ? 'plain' : id.endsWith('.json') && !hasSpecialQuery(id) ? 'json' : undefined
    }
    if (this.isCounted()) return undefined
    // Vite takes the language from the end of a query, if there is one.
    if (
      !/\.(?:[jt]sx?|mts)$/.test(file) ||
      (id !== file && /\.\w+$/.test(id)) ||
      (isInRefreshFilter && file.endsWith('.mts'))
    )
      return undefined
    if (wraps !== (this.refreshes && isInRefreshFilter !== false)) return undefined
    return wraps ? this.native.refresh && 'refresh' : 'compile'
  }
}

/** Has the wrapper wrap two samples. What it appends to them is what the addon appends to modules. */
async function learnFooters(wrapper: Wrapper, root: string): Promise<Refresh | undefined> {
  const footerFor = async (code: string, id: string): Promise<string | undefined> => {
    const result = (await handlerOf(wrapper, 'transform').call({}, code, id, { moduleType: 'js' })) as {
      code?: string
    } | null
    return result?.code?.startsWith(code) ? result.code.slice(code.length) : undefined
  }
  const samples = ['tsx', 'jsx'].map(async (extension) => {
    const placeholder = `${root}/src/sample.${extension}`
    const functionFooter = await footerFor('$RefreshReg$();\n', placeholder)
    const classFooter = await footerFor('class A extends Component {}\n', placeholder)
    if (!functionFooter || !classFooter) return undefined
    // The root would get into cache keys.
    const neutral = (footer: string): string => footer.replaceAll(JSON.stringify(placeholder), '"<id>"')
    const importSource = wrapper._options.jsxImportSource
    return {
      importSource,
      placeholder: '<id>',
      functionFooter: neutral(functionFooter),
      classFooter: neutral(classFooter),
    }
  })
  return (await Promise.all(samples)).find(Boolean)
}
