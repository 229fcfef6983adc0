// The optimizer's bundler, which is esbuild before Vite 8 and Rolldown from then on, and its folder.
import { resolve } from 'node:path'
import { normalizePath, type Rolldown } from 'vite'
import { compilerOfVite } from '../vite/compiler.js'
import type { Environment } from '../vite/internals.js'
import { Patches } from '../vite/patches.js'

export type Optimizer = NonNullable<Environment['depsOptimizer']>

export const METADATA_FILE = '_metadata.json'

/** Vite takes a run that fails with these words for one that it has cancelled. */
export const CANCELED = 'The build was canceled'

/** As much of esbuild's API as Preheat uses. Vite 8 does not bring its types. */
export interface EsbuildBuild {
  initialOptions: {
    outdir?: string
    absWorkingDir?: string
    stdin?: object
    logLevel?: string
    plugins?: { name: string }[]
  }
  esbuild: {
    context(options: object): Promise<{ rebuild(): Promise<EsbuildResult>; cancel(): unknown; dispose(): unknown }>
  }
  onLoad(
    options: { filter: RegExp; namespace?: string },
    load: (file: { path: string }) => Promise<{ contents: string; loader: 'js' } | undefined>,
  ): void
  onEnd(listener: (result: EsbuildResult) => Promise<EsbuildResult | void>): void
}

export interface EsbuildResult {
  errors: unknown[]
  metafile?: Metafile | undefined
}

export interface Metafile {
  inputs: Record<string, { imports: { path: string; original?: string; external?: boolean }[] }>
  outputs: Record<string, { imports: { path: string; external?: boolean }[] }>
}

/** One plugin for either bundler. The scanner gets it too. */
export interface OptimizerPlugin {
  name: string
  esbuild(build: EsbuildBuild): void | Promise<void>
  rolldown: Omit<Rolldown.Plugin, 'name'>
}

export const VITES_PLUGIN = /^(?:vite:dep-pre-bundle|cjs-external$)/

const added = new WeakSet<object>()

export const isAdded = (plugin: unknown): boolean => added.has(plugin as object)

export const bundlerOptionsName = (): 'esbuildOptions' | 'rolldownOptions' =>
  compilerOfVite() === 'esbuild' ? 'esbuildOptions' : 'rolldownOptions'

/** Vite's hash of the config stays as it is, so a start without Preheat keeps the pre-bundle. */
export function addOptimizerPlugin(
  { config }: Environment,
  plugin: OptimizerPlugin,
  patches: Patches,
  place: 'first' | 'last' = 'last',
): void {
  const isEsbuild = compilerOfVite() === 'esbuild'
  const options: { plugins?: unknown } = (config.optimizeDeps[bundlerOptionsName()] ??= {})
  const before = options.plugins
  const own = { name: plugin.name, ...(isEsbuild ? { setup: plugin.esbuild } : plugin.rolldown) }
  const all: unknown[] = place === 'first' ? [own, before ?? []].flat() : [before ?? [], own].flat()
  added.add(own)
  // Vite 6 and 7 hash `plugins?.map(nameOf)` at each run. Vite 8 has taken the names by now.
  if (isEsbuild)
    patches.wrap(all, 'map', () => (nameOf) => {
      const others = all.filter((it) => !isAdded(it))
      return others.length > 0 ? others.map(nameOf) : ((before as unknown[] | undefined)?.map(nameOf) as never)
    })
  options.plugins = all
  patches.onUndo(() => (before ? (options.plugins = before) : delete options.plugins))
}

/**
 * Puts `hook` before the `resolveId` hooks that Vite has made for one run of Rolldown. They get each bare import of two
 * letters or more, and a hook of our own would be one more trip to the main thread for each. Gives false if there are none.
 */
export function beforeVitesResolvers(
  { plugins }: Rolldown.InputOptions,
  hook: (specifier: string, importer: string) => Rolldown.ResolveIdResult,
): boolean {
  type Hook = { handler(specifier: string, importer: string | undefined, ...rest: unknown[]): unknown }
  const all = [plugins].flat() as ({ name?: string; resolveId?: Partial<Hook> } | undefined)[]
  const vites = all.filter((it) => it?.resolveId?.handler && VITES_PLUGIN.test(it.name ?? ''))
  // They end with the run.
  const patches = new Patches()
  for (const plugin of vites)
    patches.wrap(
      plugin!.resolveId as Hook,
      'handler',
      (handler) =>
        function (this: unknown, specifier, importer, ...rest) {
          return (importer && hook(specifier, importer)) || handler.call(this, specifier, importer, ...rest)
        },
    )
  return vites.some((it) => it!.name === 'vite:dep-pre-bundle')
}

export const folderOf = ({ name, config }: Environment): string =>
  normalizePath(resolve(config.cacheDir, name === 'client' ? 'deps' : `deps_${name}`))
