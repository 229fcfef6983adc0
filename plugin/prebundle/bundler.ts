// The optimizer's bundler, which is esbuild before Vite 8 and Rolldown from then on, and its folder.
import { resolve } from 'node:path'
import { normalizePath, type Rolldown } from 'vite'
import { compilerOfVite } from '../vite/compiler.js'
import type { Environment } from '../vite/internals.js'
import type { Patches } from '../vite/patches.js'

export type Optimizer = NonNullable<Environment['depsOptimizer']>

export const METADATA_FILE = '_metadata.json'

/** As much of esbuild's API as Preheat uses. Vite 8 does not bring its types. */
export interface EsbuildBuild {
  initialOptions: { outdir?: string; absWorkingDir?: string; stdin?: object; plugins?: { name: string }[] }
  onLoad(
    options: { filter: RegExp; namespace?: string },
    load: (file: { path: string }) => Promise<{ contents: string; loader: 'js' } | undefined>,
  ): void
  onEnd(listener: (result: { errors: unknown[]; metafile?: Metafile }) => Promise<void>): void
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

const added = new WeakSet<object>()

export const isAdded = (plugin: unknown): boolean => added.has(plugin as object)

export const bundlerOptionsName = (): 'esbuildOptions' | 'rolldownOptions' =>
  compilerOfVite() === 'esbuild' ? 'esbuildOptions' : 'rolldownOptions'

/** Vite's hash of the config stays as it is, so a start without Preheat keeps the pre-bundle. */
export function addOptimizerPlugin({ config }: Environment, plugin: OptimizerPlugin, patches: Patches): void {
  const isEsbuild = compilerOfVite() === 'esbuild'
  const options: { plugins?: unknown } = (config.optimizeDeps[bundlerOptionsName()] ??= {})
  const before = options.plugins
  const own = { name: plugin.name, ...(isEsbuild ? { setup: plugin.esbuild } : plugin.rolldown) }
  const all: unknown[] = [...[before ?? []].flat(), own]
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

export const folderOf = ({ name, config }: Environment): string =>
  normalizePath(resolve(config.cacheDir, name === 'client' ? 'deps' : `deps_${name}`))
