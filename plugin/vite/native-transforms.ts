// Which native stages stand for Vite's own on a module, by Vite's settings for oxc, JSON and React Refresh.
import { createFilter, type FilterPattern, type OxcOptions, type Plugin } from 'vite'
import type { GraphOptions, TransformKind, Refresh } from '../addon/session.js'
import type { Behaviour } from './behaviour.js'
import { compilerOfVite } from './compiler.js'
import { coverageIn } from './coverage.js'
import { handlerOf, liveHook } from './hooks.js'
import type { Environment } from './internals.js'
import { REFRESH_WRAPPER, REWRITE } from './own-hooks.js'
import { fileOf, hasSpecialQuery } from './urls.js'

type Filter = (id: string) => boolean
type Wrapper = Plugin & {
  _options?: { cwd: string; include: FilterPattern; exclude: FilterPattern; jsxImportSource: string }
}

const NATIVE_OXC_OPTIONS = new Set(['jsx', 'target', 'include', 'exclude', 'jsxRefreshInclude', 'jsxRefreshExclude'])
const NATIVE_JSX_OPTIONS = new Set(['runtime', 'development', 'importSource', 'pragma', 'pragmaFrag', 'refresh'])

/** For older runtimes, each compiler lowers classes and operators in its own way. */
const NATIVE_TARGET = /^(?:esnext|es202[2-6]|node(?:1[89]|[2-9]\d)(?:\.\d+)*)$/

const SAMPLES = ['src/sample.tsx', 'src/sample.jsx']

const hasOnly = (options: object, names: Set<string>): boolean =>
  Object.entries(options).every(([name, value]) => value === undefined || names.has(name))

/** The `esbuild` option of Vite 6 and 7 in the terms of `oxc`. What has no equal there stays, and so is not native. */
function fromEsbuild(options: unknown): OxcOptions | false {
  if (options === false) return false
  const { jsx, jsxDev, jsxImportSource, jsxFactory, jsxFragment, ...others } = options as Record<string, unknown>
  // These change the text, but not what it does.
  Object.assign(others, { charset: undefined, legalComments: undefined, sourcemap: undefined })
  // That is the default, which plugin-react 3 spells out.
  if (others.jsxSideEffects === false) others.jsxSideEffects = undefined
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
    private readonly uses: Behaviour['uses'],
    /** Nothing if the wrapper may wrap any module. */
    private readonly wraps: Filter | undefined,
    footers: Refresh | undefined,
    /** Why the footers of Vite's wrapper are not known. */
    readonly footerFault?: string,
  ) {
    const { config, plugins } = environment
    this.isCounted = coverageIn(environment)
    const esbuild = compilerOfVite() === 'esbuild'
    const settings = esbuild ? fromEsbuild(config.esbuild) : config.oxc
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
            esbuild,
          }
        : undefined,
      target,
      compilesJs: compilesJs || rewrite !== undefined,
      compat: rewrite && { ...rewrite.api.stage(), compilesJs },
      refresh: footers?.importSource === (jsx.importSource ?? 'react') ? footers : undefined,
      json: { namedExports, stringify: stringify === 'auto' ? undefined : stringify, esbuild },
    }
  }

  static async of(environment: Environment, { uses }: Behaviour): Promise<NativeTransforms> {
    const wrapper = environment.plugins.find(({ name }) => name === REFRESH_WRAPPER) as Wrapper | undefined
    if (!wrapper) return new NativeTransforms(environment, uses, () => false, undefined)
    if (!wrapper._options)
      return new NativeTransforms(environment, uses, undefined, undefined, 'its wrapper shows no options')
    const { include, exclude, cwd } = wrapper._options
    const wraps = createFilter(include, exclude, { resolve: cwd })
    // Its own filter does not pass over virtual modules.
    const wrapsAny: Filter = (id) => wraps(id.replace('\0', ''))
    const footers = await learnFooters(wrapper, environment.config.root)
    const isSampled = SAMPLES.some((name) => wraps(`${environment.config.root}/${name}`))
    const fault = isSampled && !footers ? 'its wrapper does more than append a footer' : undefined
    return new NativeTransforms(environment, uses, wrapsAny, footers, fault)
  }

  isCompiled(id: string): boolean {
    return Boolean(this.refreshFilter?.(id)) || this.compiles(id)
  }

  /** `undefined` when Vite's own hooks must run. */
  kindOf(id: string): TransformKind | undefined {
    const kind = this.kindBySettings(id)
    return kind === 'plain' || (kind && this.uses[kind] && (kind !== 'refresh' || this.uses.compile)) ? kind : undefined
  }

  private kindBySettings(id: string): TransformKind | undefined {
    if (!this.wraps) return undefined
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
  const samples = SAMPLES.map(async (name) => {
    const placeholder = `${root}/${name}`
    const functionFooter = await footerFor('$RefreshReg$();\n', placeholder)
    const classFooter = await footerFor('class A extends Component {}\n', placeholder)
    if (!functionFooter || !classFooter) return undefined
    // The root would get into cache keys.
    const neutral = (footer: string): string => footer.replaceAll(JSON.stringify(placeholder), '"<id>"')
    const importSource = wrapper._options!.jsxImportSource
    return {
      importSource,
      placeholder: '<id>',
      functionFooter: neutral(functionFooter),
      classFooter: neutral(classFooter),
    }
  })
  return (await Promise.all(samples)).find(Boolean)
}
