// What Preheat knows of one plugin, and the step from that to one installed plugin in one environment.
import { dirname, relative } from 'node:path'
import * as vite from 'vite'
import type { CacheRule, Call } from '../memo/call.js'
import { describe, refuse } from '../memo/describe.js'
import { hashOf, type Memo } from '../memo/memo.js'
import { digestPackages, findPackage, locate, type Origin } from '../memo/packages.js'
import { variablesOf } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import { realHandlerOf, type Handler, type MemoizedHook } from '../vite/real-hooks.js'

export interface Knowledge {
  /** All else that results depend on. A function in it makes the hooks live, unless it is among `functions`. */
  settings: unknown
  /** Nothing for a call that is to be live. By default each call has an empty rule. */
  ruleFor?(call: Call): CacheRule<unknown> | undefined | Promise<CacheRule<unknown> | undefined>
}

/** One installed plugin. */
export interface Subject<Variables> {
  plugin: vite.Plugin
  /** What the first of its hooks can see. */
  variables: Variables
  environment: vite.Environment
  memo: Memo
  /** The folder of its package. */
  home: string
  /** Puts the code of a package that is no dependency of the plugin into the key. Gives its folder. */
  use(name: string, from?: string): string
}

export interface Entry<Variables = never> {
  origin: Origin
  hooks: [MemoizedHook, ...MemoizedHook[]]
  /** Unplugin wraps the hook, only to test its filter. */
  isUnplugin?: true
  /** The functions that may stand in its options, by name. Each is pure, given its own options. */
  functions?: Record<string, Origin>
  /** The packages that do its work, if it has heavy dependencies that take no part. */
  workers?: string[]
  /** Throws `Unknown` when the hooks must be live. */
  analyse(subject: Subject<Variables>): Knowledge
}

export const moduleTypeOf = (parameters: unknown[]): unknown =>
  (parameters[2] as { moduleType?: string } | undefined)?.moduleType

/** Where a project's config finds its plugins. */
export const foldersOf = ({ configFile, root }: vite.ResolvedConfig): string[] =>
  configFile ? [dirname(configFile), root] : [root, process.cwd()]

/** Gives the knowledge with one digest for its settings. */
export async function analyse(
  entry: Entry,
  plugin: vite.Plugin,
  environment: vite.Environment,
  memo: Memo,
): Promise<Knowledge> {
  const { config } = environment
  const outer = realHandlerOf(plugin, entry.hooks[0])
  const handler = entry.isUnplugin ? variablesOf<{ handler: Handler }>(outer).handler : outer
  const home = await locate(entry.origin, handler, foldersOf(config))
  const used = new Set<string>()
  const use = (name: string, from = home): string => {
    const folder = findPackage(name, from)
    if (!folder) throw new Unknown(`${name} is not installed`)
    used.add(folder)
    return folder
  }
  const knowledge = entry.analyse({ plugin, variables: variablesOf(handler) as never, environment, memo, home, use })

  const functions: [Origin, object][] = []
  const settings = describe(knowledge.settings, (fn, path) => {
    const { name } = fn as { name: string }
    if (!entry.functions || !Object.hasOwn(entry.functions, name)) refuse(fn, path)
    functions.push([entry.functions[name]!, fn])
    return name
  })
  for (const [origin, fn] of functions) used.add(await locate(origin, fn, foldersOf(config)))
  for (const name of entry.workers ?? []) use(name)
  const packages = await digestPackages(memo, { whole: entry.workers ? [...used] : [home, ...used], alone: [home] })

  const { NODE_ENV, BABEL_ENV } = process.env
  const compilers = ['rolldownVersion', 'esbuildVersion'].map((name) => Reflect.get(vite, name))
  const cwd = relative(config.root, process.cwd())
  const ambientInputs = [NODE_ENV, BABEL_ENV, cwd, config.build.sourcemap, config.tsconfig, compilers]
  return { ...knowledge, settings: hashOf(memo.portable([settings, packages, ambientInputs])) }
}
