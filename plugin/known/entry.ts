// What Preheat knows of one plugin, and the step from that to one installed plugin in one environment.
import { dirname, relative } from 'node:path'
import * as vite from 'vite'
import type { CacheRule, Call } from '../memo/call.js'
import { describe, refuse } from '../memo/describe.js'
import { hashOf, type Memo } from '../memo/memo.js'
import { digestPackages, findPackage, locate, type Origin } from '../memo/packages.js'
import { scriptOf, variablesOf } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import { realHandlerOf, type Handler, type MemoizedHook } from '../memo/real-hooks.js'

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
  /** Puts what `inputOf` gives for a call into its key. That may throw `Unknown`, which makes the call live. */
  vary(inputOf: (call: Call) => unknown): void
}

export interface Entry<Variables = never> {
  origin: Origin
  /** Those of them that the plugin has. */
  hooks: [MemoizedHook, ...MemoizedHook[]]
  /** Unplugin may wrap the hook, only to test its filter. */
  isUnplugin?: true
  /** No edit waits for it, or seldom: it is not run in idle time to be ready for one. */
  staysCold?: true
  /** The functions that may stand in its options, by name. Each is pure, given its own options. */
  functions?: Record<string, Origin>
  /** The packages that do its work, if it has heavy dependencies that take no part. */
  workers?: string[]
  /** Throws `Unknown` when the hooks must be live. */
  analyse(subject: Subject<Variables>): Knowledge | Promise<Knowledge>
}

export const moduleTypeOf = (parameters: unknown[]): unknown =>
  (parameters[2] as { moduleType?: string } | undefined)?.moduleType

/** Where a project's config finds its plugins. */
export const foldersOf = ({ configFile, root }: vite.ResolvedConfig): string[] =>
  configFile ? [dirname(configFile), root] : [root, process.cwd()]

/** Unplugin's wrapper has the hook as `handler`, and before 2.3 under the hook's name. */
export function unwrapped(outer: Handler, hook: string): Handler {
  if (!String(outer).includes(`plugin.${hook}Include(`)) return outer
  const variables = variablesOf<Record<string, Handler>>(outer)
  return variables[`_${hook}` in variables ? `_${hook}` : 'handler']!
}

function withInputs({ ruleFor = () => ({}) }: Knowledge, sources: ((call: Call) => unknown)[]): Knowledge['ruleFor'] {
  return (call) => {
    const extend = (rule: CacheRule<unknown> | undefined): CacheRule<unknown> | undefined =>
      rule && { ...rule, inputs: [rule.inputs, sources.map((inputOf) => inputOf(call))] }
    const rule = ruleFor(call)
    return rule instanceof Promise ? rule.then(extend) : extend(rule)
  }
}

/** Gives the knowledge with one digest for its settings. */
export async function analyse(
  entry: Entry,
  plugin: vite.Plugin,
  environment: vite.Environment,
  memo: Memo,
): Promise<Knowledge> {
  const { config } = environment
  const [handler, ...others] = entry.hooks
    .filter((hook) => plugin[hook])
    .map((hook) => (entry.isUnplugin ? unwrapped(realHandlerOf(plugin, hook), hook) : realHandlerOf(plugin, hook)))
  const home = await locate(entry.origin, handler, foldersOf(config))
  if (others.some((other) => scriptOf(other) !== scriptOf(handler)))
    throw new Unknown(`its code is not that of the installed ${entry.origin.name}`)
  const used = new Set<string>()
  const use = (name: string, from = home): string => {
    const folder = findPackage(name, from)
    if (!folder) throw new Unknown(`${name} is not installed`)
    used.add(folder)
    return folder
  }
  const sources: ((call: Call) => unknown)[] = []
  const vary = (inputOf: (call: Call) => unknown): void => void sources.push(inputOf)
  const variables = variablesOf(handler) as never
  const knowledge = await entry.analyse({ plugin, variables, environment, memo, home, use, vary })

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
  const varying = sources.length > 0 && { ruleFor: withInputs(knowledge, sources) }
  return { ...knowledge, ...varying, settings: hashOf(memo.portable([settings, packages, ambientInputs])) }
}
