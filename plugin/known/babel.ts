// Babel's options, for the plugins that run it. Any Babel plugin may read anything, so only those named here are known.
import { dirname, resolve } from 'node:path'
import { versionOf, type Origin } from '../memo/packages.js'
import { Unknown } from '../memo/unknown.js'
import { isWithin } from '../versions.js'
import { BABEL_PLUGINS, COMPILER } from './babel-plugins.js'
import type { Subject } from './entry.js'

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

/** The package that Babel loads for a name. */
function packageOf(name: string, kind: 'plugin' | 'preset'): string {
  if (name.startsWith('module:')) return name.slice('module:'.length)
  const [, scope = '', rest = ''] = /^(@[^/]+)?\/?(.*)$/.exec(name)!
  if (scope === '@babel') return rest.startsWith(`${kind}-`) ? name : `${scope}/${kind}-${rest}`
  if (rest.includes(`babel-${kind}`)) return name
  return scope ? `${scope}/babel-${kind}${rest && `-${rest}`}` : `babel-${kind}-${name}`
}

/** Whether Babel has work for any module, by these options alone. */
export const hasSteps = ({ plugins, presets, overrides, env }: BabelOptions): boolean =>
  Boolean(plugins?.length || presets?.length || overrides?.length || env)

/** Gives the options for a key, and puts Babel and its plugins into it. */
export function babelSettings(options: BabelOptions, subject: Pick<Subject<unknown>, 'use' | 'vary'>): unknown {
  const { use } = subject
  const useKnown = (name: string, from: string | undefined, versions = BABEL_VERSIONS): string => {
    const folder = use(name, from)
    if (!isWithin(versionOf(folder), versions)) throw new Unknown(`Preheat does not know ${name} ${versionOf(folder)}`)
    return folder
  }
  const usePlugin = (name: string, from: string, given: unknown[]): unknown => {
    const { versions, inputsOf } = BABEL_PLUGINS.get(name)!
    return [name, given, inputsOf(useKnown(name, from, versions), given[0] ?? {}, subject)]
  }
  const cwd = resolve(options.cwd ?? '')

  const item = (value: unknown, isPreset: boolean): unknown => {
    const [what, ...rest] = [value].flat()
    // Without parameters, all that a preset decides is in what it gives.
    if (isPreset && typeof what === 'function' && String(what).startsWith('() =>')) return visit(what())
    if (!what) return null
    if (isPreset && typeof what === 'object') return visit(what)
    if (typeof what !== 'string') throw new Unknown('a Babel plugin or preset is given as code, not by its name')
    if (COMPILER_PRESET.test(what) && use('@vitejs/plugin-react', cwd) === dirname(dirname(what)).replaceAll('\\', '/'))
      return usePlugin(COMPILER, dirname(what), rest)
    const name = packageOf(what, isPreset ? 'preset' : 'plugin')
    if (BABEL_PLUGINS.has(name)) return usePlugin(name, cwd, rest)
    if (!BABELS_OWN.test(name)) throw new Unknown(`Preheat does not know ${what}`)
    useKnown(name, cwd)
    return [name, rest]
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
