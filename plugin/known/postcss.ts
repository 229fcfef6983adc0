// The PostCSS plugins whose inputs are known in full.
import type { ResolvedConfig } from 'vite'
import { describe } from '../memo/describe.js'
import type { Memo } from '../memo/memo.js'
import { digestPackages, locate, type Origin } from '../memo/packages.js'
import { variablesOf } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import { foldersOf } from './entry.js'

export interface PostcssConfig {
  options: object
  plugins: unknown[]
}

type PostcssPlugin = Record<string, unknown>

interface PostcssEntry {
  origin: Origin
  /** One of its functions. */
  member: string
  inputsFor(file: string, variables: Record<string, unknown>): unknown
}

const ENTRIES: Record<string, PostcssEntry> = {
  autoprefixer: {
    origin: { name: 'autoprefixer', versions: ['10.4', '10.8'], files: ['lib/autoprefixer.js'] },
    member: 'prepare',
    // The list of browsers stands for every config file and variable that browserslist reads.
    inputsFor(from, { options, loadPrefixes }) {
      const load = loadPrefixes as (options: object) => { browsers: { selected: string[] } }
      const { selected } = load({ env: (options as { env?: string }).env, from }).browsers
      return [options, selected.join(), process.env.AUTOPREFIXER_GRID]
    },
  },
  'postcss-nested': {
    origin: { name: 'postcss-nested', versions: ['6.2', '7.1'], files: ['index.js'] },
    member: 'Rule',
    inputsFor: (_, { bubble, unwrap, rootRuleName, preserveEmpty }) => [bubble, unwrap, rootRuleName, preserveEmpty],
  },
}

/** Gives the function that says what PostCSS's result for a file depends on. Throws `Unknown`. */
export async function analysePostcss(
  { options, plugins }: PostcssConfig,
  config: ResolvedConfig,
  memo: Memo,
): Promise<(file: string) => unknown> {
  const analyses = plugins.map(async (given) => {
    // PostCSS itself calls a plugin that was given without options.
    const isFactory = typeof given === 'function' && 'postcss' in given
    const plugin = (isFactory ? given() : given) as PostcssPlugin
    const name = String(plugin.postcssPlugin ?? plugin.name)
    if (!Object.hasOwn(ENTRIES, name)) throw new Unknown(`Preheat does not know the PostCSS plugin ${name}`)
    const { origin, member, inputsFor } = ENTRIES[name]!
    const home = await locate(origin, plugin[member], foldersOf(config))
    const variables = variablesOf<Record<string, unknown>>(plugin[member])
    const code = await digestPackages(memo, { whole: [home], alone: [] })
    return (file: string): unknown => [code, describe(inputsFor(file, variables))]
  })
  const inputs = await Promise.all(analyses)
  // The config's loader adds the working directory, which PostCSS does not read.
  const settings = describe({ ...options, cwd: undefined })
  return (file) => [settings, inputs.map((inputsFor) => inputsFor(file))]
}
