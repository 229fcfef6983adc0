// The values that a plugin's hooks can reach through their variables. Its options are among them, wherever the config
// took them from: the shell, an env file, any other file or a command.
import { createRequire } from 'node:module'
import { types } from 'node:util'
import * as vite from 'vite'
import { insidesOf, scriptOf, type Insides } from './scopes.js'

/** Each function costs a question to V8. */
const MAX_FUNCTIONS = 48
const MAX_VALUES = 50_000

const BUILTINS = ['fs', 'fs/promises', 'path', 'url', 'util', 'crypto', 'os', 'child_process', 'module', 'buffer']

/** A name, and the property that is taken from it, if one is. */
const USE = /(?<![\w$]|[^.]\.)([A-Za-z_$][\w$]*)(?:\??\.([A-Za-z_$][\w$]*))?/g

/** The bundled config has `require` as a variable of its own, and Node's modules are behind it. */
const isRequire = (value: object): boolean => 'resolve' in value && 'cache' in value && 'extensions' in value

/** The resolved config goes into the key by itself. */
const isVites = (value: object): boolean =>
  'configFileDependencies' in value ||
  'middlewares' in value ||
  'getTopLevelConfig' in value ||
  'hasErrorLogged' in value

/** Picomatch keeps a glob in pieces too, in which the checkout's path cannot be found. */
const isParsedGlob = (value: object): boolean => 'tokens' in value && 'consumed' in value

const isPassedOver = (value: object): boolean => isRequire(value) || isVites(value) || isParsedGlob(value)

export interface Closure {
  /** What was reached, in the order in which it was. */
  values: string[]
  /** The text of each function among them. */
  sources: string[]
  /** False when something could not be looked into. */
  isWhole: boolean
}

export function closureOf(roots: unknown[]): Closure {
  const closure: Closure = { values: [], sources: [], isWhole: true }
  const require = createRequire(import.meta.url)
  const modules: object[] = [vite, ...BUILTINS.map((name) => require(`node:${name}`))]
  const fixed = new Set<unknown>([globalThis, console, process, ...modules, ...modules.flatMap(membersOf)])
  const vitesScript = scriptOf(vite.createFilter)
  const seen = new Set<unknown>()
  const waiting: [name: string, value: unknown][] = roots.map((root) => ['', root])

  function enterFunction(fn: object): void {
    const source = Function.prototype.toString.call(fn)
    closure.values.push(source)
    if (source.endsWith('{ [native code] }') || closure.sources.length >= MAX_FUNCTIONS) {
      closure.isWhole = false
      return
    }
    closure.sources.push(source)
    const { script, scopes } = insidesOf(fn)
    // Vite's version stands for its module, but not for what one of its functions was given.
    const own = script === vitesScript ? scopes.slice(0, -1) : scopes
    waiting.push(...usesIn(source, own))
  }

  function enterObject(value: object): void {
    if (value instanceof RegExp || value instanceof URL) return void closure.values.push(String(value))
    if (value instanceof Date) return void closure.values.push(String(value.getTime()))
    if (ArrayBuffer.isView(value))
      return void closure.values.push(Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64'))
    if (value instanceof Map || value instanceof Set) return void waiting.push(['entries', [...value]])
    const prototype: unknown = Object.getPrototypeOf(value)
    // Private fields and the value of a promise do not show.
    if (!Array.isArray(value) && prototype !== Object.prototype && prototype !== null) closure.isWhole = false
    for (const [name, { value: inner, get }] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
      // A copy of the process's variables counts as they do.
      if (typeof inner === 'string' && inner === process.env[name]) closure.isWhole = false
      else waiting.push([name, get ?? inner])
    }
  }

  for (const [name, value] of waiting) {
    closure.values.push(name, typeof value)
    if (Object(value) !== value) closure.values.push(String(value))
    else if (value === process.env || types.isProxy(value) || waiting.length > MAX_VALUES) closure.isWhole = false
    else if (!seen.has(value) && !fixed.has(value) && !isPassedOver(value as object)) {
      seen.add(value)
      if (typeof value === 'function') enterFunction(value)
      else enterObject(value as object)
    }
  }
  return closure
}

/** The variables that a function names, or the properties that it takes from them, with their values. */
export function usesIn(source: string, scopes: Insides['scopes']): [use: string, value: unknown][] {
  const uses = new Map([...source.matchAll(USE)].map((use) => [use[0], use]))
  return [...uses].flatMap(([use, [, name, property]]): [string, unknown][] => {
    const scope = scopes.find((it) => Object.hasOwn(it, name!))
    return scope ? [[use, partOf(scope[name!], property)]] : []
  })
}

const membersOf = (module: object): unknown[] =>
  Object.values(Object.getOwnPropertyDescriptors(module))
    .map(({ value }): unknown => value)
    .filter((value) => Object(value) === value)

/** Where code takes one property, only that counts, unless it is a method that can see the others. */
function partOf(whole: unknown, property: string | undefined): unknown {
  if (!property || Object(whole) !== whole || types.isProxy(whole)) return whole
  if (!(property in (whole as object))) return undefined
  const own = Object.getOwnPropertyDescriptor(whole, property)
  const isMethod = typeof own?.value === 'function' && /\bthis\b/.test(Function.prototype.toString.call(own.value))
  return own && 'value' in own && !isMethod ? own.value : whole
}
