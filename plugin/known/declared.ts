// Hooks whose inputs their plugin declares, in `api.cacheInputs`. That form is public: see docs/plugin-authors.md.
import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs'
import { isAbsolute, join, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { normalizePath, type Environment, type Plugin } from 'vite'
import { Log } from '../log.js'
import type { CacheRule, Call } from '../memo/call.js'
import { describe } from '../memo/describe.js'
import { ancestors } from '../memo/location.js'
import { hashOf, type Memo } from '../memo/memo.js'
import { digestPackages, findPackage, lockfilesOf } from '../memo/packages.js'
import { scriptOf } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import { realHandlerOf, type MemoizedHook } from '../memo/real-hooks.js'
import { moduleTypeOf, unwrapped, type Knowledge } from './entry.js'

const HOOKS = ['load', 'transform'] as const

/** Gives nothing for a module on which the hook is to be live. */
type InputsOf = (id: string, environment: Environment) => unknown

type Declaration = { source: string | URL } & Partial<Record<MemoizedHook, InputsOf>>

/** The author's mistake, which is worth a warning. The message continues "`api.cacheInputs`". */
class Malformed extends Error {}

const declarationOf = (plugin: Plugin): unknown => plugin.api?.cacheInputs

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype

export const hasDeclaration = (plugin: Plugin): boolean => declarationOf(plugin) !== undefined

/** A declaration that names no hook counts for both, so that its fault is told. */
export function isDeclared(plugin: Plugin, hook: MemoizedHook): boolean {
  if (!hasDeclaration(plugin)) return false
  const declared: Record<string, unknown> = Object(declarationOf(plugin))
  return declared[hook] !== undefined || !HOOKS.some((name) => declared[name] !== undefined && plugin[name])
}

/** Throws `Unknown` when the hooks must be live. */
export async function analyseDeclared(plugin: Plugin, environment: Environment, memo: Memo): Promise<Knowledge> {
  const decline = (error: unknown): never => {
    if (!(error instanceof Malformed)) throw error
    const reason = `its \`api.cacheInputs\` ${error.message}`
    warnOnce(plugin, environment, reason)
    throw new Unknown(reason)
  }
  const analyse = async (): Promise<Knowledge> => {
    const declaration = checked(plugin)
    const code = await digestCode(pathOf(declaration.source, 'has a `source` that'), environment, memo)
    return {
      settings: hashOf(JSON.stringify([code, environment.config.mode, process.env.NODE_ENV])),
      ruleFor: (call) => ruleFor(call, declaration, environment, memo).catch(decline),
    }
  }
  return analyse().catch(decline)
}

const warned = new WeakSet<object>()

/** Each environment may have its own copy of the plugin, but they share `api`. */
function warnOnce({ name, api }: Plugin, { config }: Environment, reason: string): void {
  if (!warned.has(api))
    new Log(config.logger).warn(`${name} is live: ${reason}. Its author can mend that with Preheat's plugin-authors.md`)
  warned.add(api)
}

/** A field of a later release may be an input, so none is passed over. */
function expectFields(value: object, known: readonly string[], verb: string): void {
  const unknown = Object.keys(value).find((name) => !known.includes(name))
  if (unknown !== undefined) throw new Malformed(`${verb} \`${unknown}\`, which is not one of: ${known.join(', ')}`)
}

function checked(plugin: Plugin): Declaration {
  const declaration = declarationOf(plugin)
  if (!isRecord(declaration)) throw new Malformed('must be an object, as in { source: import.meta.url, transform }')
  expectFields(declaration, ['source', ...HOOKS], 'has')
  if (declaration.source === undefined) throw new Malformed('needs `source: import.meta.url`')
  const hooks = HOOKS.filter((hook) => declaration[hook] !== undefined && plugin[hook])
  if (hooks.length === 0) throw new Malformed('must have `load` or `transform`, for a hook that the plugin has')
  for (const hook of hooks) {
    if (typeof declaration[hook] !== 'function') throw new Malformed(`has a \`${hook}\` that is no function`)
    // Another plugin, or the config, may have wrapped the hook, and its author has promised nothing for that.
    if (scriptOf(unwrapped(realHandlerOf(plugin, hook), hook)) !== scriptOf(declaration[hook]))
      throw new Unknown(`its ${hook} hook is not from the file that declares its inputs`)
  }
  return declaration as Declaration
}

function pathOf(file: unknown, subject: string): string {
  const text = file instanceof URL ? file.href : file
  if (typeof text === 'string' && text.startsWith('file:')) return fileURLToPath(text)
  if (typeof text === 'string' && isAbsolute(text)) return text
  throw new Malformed(`${subject} is no absolute path or file URL`)
}

/** A plugin is either a part of the config, or a package. */
async function digestCode(source: string, environment: Environment, memo: Memo): Promise<unknown> {
  if (!existsSync(source)) throw new Malformed('has a `source` that does not exist')
  const { root, configFileDependencies } = environment.getTopLevelConfig()
  const file = normalizePath(realpathSync(source))
  if (configFileDependencies.includes(file)) {
    const digest = await memo.digest([...configFileDependencies, ...lockfilesOf(root)])
    // The code that runs may then be older than the text that was hashed.
    if (configFileDependencies.some((it) => statSync(it).ctimeMs >= performance.timeOrigin))
      throw new Unknown('the config has changed since Node started')
    return [digest, memo.relative(file)]
  }
  const home = ancestors(file).find((folder) => manifestIn(folder)?.name)
  if (!home || join(root, sep).startsWith(join(home, sep)) || !/\.[cm]?js$/.test(file))
    throw new Unknown("its `source` is neither bundled with the config nor a package's JavaScript")
  const peers = Object.keys(manifestIn(home)!.peerDependencies ?? {}).filter((name) => name !== 'vite')
  const whole = [home, ...peers.flatMap((name) => findPackage(name, home) ?? [])]
  return [await digestPackages(memo, { whole, alone: [] }), file.slice(home.length)]
}

function manifestIn(folder: string): { name?: string; peerDependencies?: object } | undefined {
  const file = join(folder, 'package.json')
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined
}

async function ruleFor(
  { hook, id, file, parameters }: Call,
  declaration: Declaration,
  environment: Environment,
  memo: Memo,
): Promise<CacheRule<unknown> | undefined> {
  let inputs: unknown
  try {
    inputs = await declaration[hook]?.(id, environment)
  } catch (error) {
    throw new Malformed(`throws in \`${hook}\` (${String(error).split('\n')[0]})`)
  }
  if (!inputs) return undefined
  if (!isRecord(inputs)) throw new Malformed(`must give { values, files } or nothing from \`${hook}\``)
  expectFields(inputs, ['values', 'files'], 'gives')
  const { values, files: listed = [] } = inputs
  if (!Array.isArray(listed)) throw new Malformed('gives `files` that are no list')
  const files = listed.map((it) => normalizePath(pathOf(it, 'gives a file that')))
  if (hook === 'load' && isAbsolute(id)) files.push(file)
  return {
    inputs: [moduleTypeOf(parameters), memo.portable(describeValues(values)), files.map((it) => memo.relative(it))],
    async run(real) {
      const result = await real()
      const folder = files.find((it) => existsSync(it) && statSync(it).isDirectory())
      return { result, files, reason: folder && `it declares ${memo.relative(folder)}, which is a folder, as a file` }
    },
  }
}

function describeValues(values: unknown): unknown {
  try {
    return describe({ values })
  } catch (error) {
    throw error instanceof Unknown ? new Malformed(`must give plain data, but ${error.message}`) : error
  }
}
