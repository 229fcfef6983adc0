// All that shapes a pre-bundle, but for its entries and its files.
import { normalizePath, version } from 'vite'
import { describe } from '../memo/describe.js'
import { envValueTest } from '../memo/env-values.js'
import { hashOf, type Memo } from '../memo/memo.js'
import { digestVite } from '../memo/packages.js'
import { Unknown } from '../memo/unknown.js'
import type { Environment } from '../vite/internals.js'
import { bundlerOptionsName, folderOf, isAdded } from './bundler.js'

/** These say when to bundle, or what to print. */
const IDLE_OPTIONS = ['force', 'holdUntilCrawlEnd', 'ignoreOutdatedRequests']
const IDLE_BUNDLER_OPTIONS = ['plugins', 'onLog', 'onwarn', 'checks']
/** Vite 8 carries the other two over into `rolldownOptions`. */
const BUNDLER_OPTIONS = ['esbuildOptions', 'rollupOptions', 'rolldownOptions']

const without = (options: object, names: string[]): Record<string, unknown> =>
  Object.fromEntries(Object.entries(options).filter(([name, value]) => value !== undefined && !names.includes(name)))

/** Throws `Unknown` where a plugin or a function has a say, since nothing tells what that reads. */
function optionsOf({ config }: Environment): { bundler: unknown; alias: unknown; rest: unknown } {
  const { optimizeDeps, resolve } = config
  const bundler: { plugins?: unknown } = optimizeDeps[bundlerOptionsName()] ?? {}
  const plugin = [bundler.plugins].flat(Infinity).find((it) => it && !isAdded(it))
  if (plugin) throw new Unknown(`the optimizer has the plugin ${(plugin as { name?: string }).name ?? 'of a promise'}`)
  // Vite's own two lead into its folder.
  const alias = resolve.alias.filter(({ find }) => !(find instanceof RegExp && find.source.includes('@vite\\/')))
  return {
    bundler: describe(without(bundler, IDLE_BUNDLER_OPTIONS)),
    alias: describe({ alias }),
    rest: describe({
      optimizeDeps: without(optimizeDeps, [...IDLE_OPTIONS, ...BUNDLER_OPTIONS]),
      resolve: without(resolve, ['alias']),
    }),
  }
}

/** A path may end at the root. */
const portable = (value: unknown, memo: Memo): string =>
  memo.portable(value).replaceAll(JSON.stringify(memo.root), '"/__preheat_root__"')

/** The same in any checkout, and under any lockfile. */
export async function keyOf(environment: Environment, memo: Memo): Promise<string> {
  const { config, name } = environment
  const options = optionsOf(environment)
  const mode = [process.env.NODE_ENV || config.mode, config.isProduction, config.keepProcessEnv]
  const target = [name, config.consumer, config.ssr.target, config.tsconfig, config.legacy]
  // The output names its sources from these two.
  const places = [folderOf(environment), normalizePath(process.cwd())].map((path) => memo.relative(path))
  return hashOf(portable([version, await digestVite(memo), options, mode, target, places], memo))
}

/** With no plugin, the options are the only way from the environment into the output. */
export function refuseEnvValues(environment: Environment, memo: Memo): void {
  const { bundler, alias } = optionsOf(environment)
  if (envValueTest(environment.getTopLevelConfig())(portable([bundler, alias], memo)))
    throw new Unknown("the optimizer's options hold an env value")
}
