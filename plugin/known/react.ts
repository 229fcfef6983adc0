import { Unknown } from '../memo/unknown.js'
import { babelSettings, type BabelOptions } from './babel.js'
import type { Entry } from './entry.js'

const name = '@vitejs/plugin-react'
const files = ['dist/index.mjs', 'dist/index.js']

interface BabelVariables {
  opts: object
  /** Not there if the options are made for each module. */
  staticBabelOptions: BabelOptions | undefined
  isProduction: boolean
  skipFastRefresh: boolean
}

/** Up to version 5 the plugin runs Babel, for React Refresh and for the `babel` option. */
export const reactBabel: Entry<BabelVariables> = {
  origin: { name, versions: ['4.3.4', '5.3'], files },
  hooks: ['transform'],
  analyse({ variables: { opts, staticBabelOptions, isProduction, skipFastRefresh }, use }) {
    if (!staticBabelOptions) throw new Unknown("a function or another plugin sets Babel's options")
    const babel = babelSettings(staticBabelOptions, { use })
    return { settings: [{ ...opts, babel }, isProduction, skipFastRefresh] }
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
