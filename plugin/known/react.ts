import { versionOf } from '../memo/packages.js'
import { Unknown } from '../memo/unknown.js'
import { isOlder } from '../versions.js'
import { babelSettings, hasSteps, type BabelOptions } from './babel.js'
import type { Entry, Subject } from './entry.js'

const name = '@vitejs/plugin-react'
const files = ['dist/index.mjs']

const SCRIPT = /\.(?:mjs|[jt]sx?)$/

/** All in which React Refresh may have work, besides JSX. */
const USES_REACT = /\/jsx-(?:dev-)?runtime|\bimport\s+(?:\*\s+as\s+)?React\b/

interface BabelVariables {
  opts: { babel?: BabelOptions | (() => BabelOptions) }
  /** Not there if the options are made for each module. */
  staticBabelOptions: BabelOptions | undefined
  isProduction: boolean
  skipFastRefresh: boolean
  filter(id: string): boolean
  /** Only in version 3. */
  skipReactImport: boolean
}

/** Version 3 makes them at its first call. */
function optionsOfVersion3({ variables: { opts }, environment }: Subject<BabelVariables>): BabelOptions | undefined {
  const isOverridden = environment.getTopLevelConfig().plugins.some(({ api }) => api?.reactBabel)
  return isOverridden || typeof opts.babel === 'function' ? undefined : { ...opts.babel }
}

/** Up to version 5 the plugin runs Babel, for React Refresh and for the `babel` option. */
export const reactBabel: Entry<BabelVariables> = {
  origin: { name, versions: ['3', '5.3'], files },
  hooks: ['transform'],
  analyse(subject) {
    const { variables, home } = subject
    const { opts, isProduction, skipFastRefresh, filter } = variables
    const isVersion3 = isOlder(versionOf(home), '4')
    const options = isVersion3 ? optionsOfVersion3(subject) : variables.staticBabelOptions
    if (!options) throw new Unknown("a function or another plugin sets Babel's options")
    const babel = babelSettings(options, subject)
    const hasOwnSteps = hasSteps(options)
    return {
      settings: [{ ...opts, babel }, isProduction, skipFastRefresh, isVersion3 && variables.skipReactImport],
      // Where the hook would not run Babel, it is cheaper than a lookup.
      ruleFor({ id, file, code, ssr }) {
        const applies = isVersion3 ? SCRIPT.test(file) || SCRIPT.test(id) : filter(file)
        if (!applies || id.includes('/node_modules/')) return undefined
        const refreshes = !skipFastRefresh && !ssr && (file.endsWith('x') || USES_REACT.test(code))
        return hasOwnSteps || refreshes ? {} : undefined
      },
    }
  },
}

interface CompilerVariables {
  reactCompilerOptions: object
  reactOptions: object
  logDiagnostics: unknown
  /** From 6.4. */
  experimentalSsrTransform?: boolean
  jsxDevelopment: boolean
  isFastRefreshEnabled(): boolean
}

/** The `compiler` option: the React Compiler in Rust. */
export const reactCompiler: Entry<CompilerVariables> = {
  origin: { name, versions: ['6.3', '6.5'], files },
  hooks: ['transform'],
  analyse({ variables, use }) {
    const { reactCompilerOptions, reactOptions, logDiagnostics, jsxDevelopment } = variables
    use('oxc-transform-react')
    const compilesSsr = 'experimentalSsrTransform' in variables && variables.experimentalSsrTransform
    const refreshes = variables.isFastRefreshEnabled()
    return { settings: [reactCompilerOptions, reactOptions, logDiagnostics, jsxDevelopment, compilesSsr, refreshes] }
  },
}
