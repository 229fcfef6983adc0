// Babel's options, for the plugins that run it. Any Babel plugin may read anything, so only those named here are known.
import { dirname, resolve } from 'node:path'
import { findPackage, versionOf, type Origin } from '../memo/packages.js'
import { Unknown } from '../memo/unknown.js'
import { isWithin } from '../versions.js'
import type { Subject } from './entry.js'

const COMPILER = 'babel-plugin-react-compiler'

/** @vitejs/plugin-react's preset, which passes its options on to the compiler. */
const COMPILER_PRESET = /[\\/]dist[\\/]reactCompilerBabelPreset\.js$/

/** Babel's own, without those that ask for the project's browserslist. */
const BABELS_OWN =
  /^@babel\/(?:preset-(?:typescript|react|flow)|plugin-(?:syntax-[\w-]+|proposal-decorators|transform-(?:typescript|flow-strip-types|react-[\w-]+|class-properties|class-static-block|private-methods)))$/

const BABEL_VERSIONS: Origin['versions'] = ['7', '8']

export interface BabelOptions {
  plugins?: unknown[]
  presets?: unknown[]
  overrides?: BabelOptions[]
  env?: Record<string, BabelOptions>
  cwd?: string
  babelrc?: unknown
  configFile?: unknown
  extends?: unknown
}

/** Gives the options for a key, and puts Babel and its plugins into it. */
export function babelSettings(options: BabelOptions, { use }: Pick<Subject<unknown>, 'use'>): unknown {
  const useKnown = (name: string, from: string | undefined, versions = BABEL_VERSIONS): string => {
    const folder = use(name, from)
    if (!isWithin(versionOf(folder), versions)) throw new Unknown(`Preheat does not know ${name} ${versionOf(folder)}`)
    return folder
  }
  // The compiler works another way where it finds Reanimated.
  const useCompiler = (from: string): unknown =>
    findPackage('react-native-reanimated', useKnown(COMPILER, from, ['1.0', '1.1'])) !== undefined
  const cwd = resolve(options.cwd ?? '')

  const item = (value: unknown, isPreset: boolean): unknown => {
    const [what, ...rest] = [value].flat()
    // Without parameters, all that a preset decides is in what it gives.
    if (isPreset && typeof what === 'function' && String(what).startsWith('() =>')) return visit(what())
    if (!what) return null
    if (typeof what !== 'string') throw new Unknown('a Babel plugin or preset is given as code, not by its name')
    if (what === COMPILER) return [what, rest, useCompiler(cwd)]
    if (COMPILER_PRESET.test(what) && use('@vitejs/plugin-react', cwd) === dirname(dirname(what)).replaceAll('\\', '/'))
      return [COMPILER, rest, useCompiler(dirname(what))]
    if (!BABELS_OWN.test(what)) throw new Unknown(`Preheat does not know ${what}`)
    useKnown(what, cwd)
    return [what, rest]
  }
  const visit = (group: BabelOptions): unknown => {
    // Plugins spread these over their own `false`, and for `undefined` Babel looks for its files.
    const searches = (name: 'babelrc' | 'configFile'): boolean => name in group && group[name] !== false
    if (searches('babelrc') || searches('configFile') || group.extends) throw new Unknown('Babel reads a config file')
    return {
      ...group,
      plugins: group.plugins?.map((value) => item(value, false)),
      presets: group.presets?.map((value) => item(value, true)),
      overrides: group.overrides?.map(visit),
      env: Object.entries(group.env ?? {}).map(([name, inner]) => [name, visit(inner)]),
    }
  }
  useKnown('@babel/core', undefined)
  return visit(options)
}
