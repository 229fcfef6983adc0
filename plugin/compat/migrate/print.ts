// Prints a config as one would write it.
import { literal, sourceOf } from '../project/code.js'

const WIDTH = 100

export class Code {
  constructor(readonly text: string) {}
}

/** A call whose arguments are printed like the rest. */
export class Call {
  constructor(
    readonly callee: string,
    readonly argument: unknown,
  ) {}
}

/** It is left out and reported, as a function is. */
export const UNPRINTABLE = new Map()

const isPlain = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype

export const member = (object: string, name: string): string =>
  isName(name) ? `${object}.${name}` : `${object}[${literal(name)}]`

const isName = (text: string): boolean => /^[a-z_$][\w$]*$/i.test(text)

/**
 * Leaves out what is unset or empty, and passes each string through `mapText`. What has no source, as a function of the
 * old config, is left out too, and its path goes to `lost`.
 */
export function printable(
  value: unknown,
  mapText: (text: string) => unknown,
  lost: (path: string) => void,
  path = '',
): unknown {
  if (typeof value === 'string') return mapText(value)
  if (Object(value) !== value || value instanceof RegExp || value instanceof Code) return value
  if (value instanceof Call) return new Call(value.callee, printable(value.argument, mapText, lost, value.callee))
  const source = sourceOf(value as object)
  if (source) return new Code(source)
  if (Array.isArray(value))
    return value.map((item) => printable(item, mapText, lost, path)).filter((item) => item !== undefined)
  if (!isPlain(value) || 'postcssPlugin' in value) return void lost(path)
  const members = Object.entries(value)
    .map(([key, item]) => [key, printable(item, mapText, lost, path ? member(path, key) : key)] as const)
    .filter(([, item]) => item !== undefined)
  return members.length > 0 ? Object.fromEntries(members) : undefined
}

/** One value for both commands, with a condition where they differ. */
export function either(serve: unknown, build: unknown): unknown {
  if (print(serve) === print(build)) return serve
  if (serve instanceof Call && build instanceof Call)
    return new Call(serve.callee, either(serve.argument, build.argument))
  if (Array.isArray(serve) && Array.isArray(build) && serve.length === build.length)
    return serve.map((item, index) => either(item, build[index]))
  if (![serve, build].every((it) => it === undefined || isPlain(it)))
    return new Code(`command === 'build' ? ${print(build)} : ${print(serve)}`)
  const [first = {}, second = {}] = [serve, build] as Record<string, unknown>[]
  return Object.fromEntries(Object.keys({ ...first, ...second }).map((key) => [key, either(first[key], second[key])]))
}

/** `taken` is how much of the line is used already. */
export function print(value: unknown, indent = '', taken = 0): string {
  if (typeof value === 'string') return literal(value)
  if (value instanceof Code) return value.text.replaceAll('\n', `\n${indent}`)
  if (value instanceof Call)
    return `${value.callee}(${value.argument === undefined ? '' : print(value.argument, indent, taken + value.callee.length)})`
  if (!Array.isArray(value) && !isPlain(value)) return String(value)
  const inner = `${indent}  `
  const items = Array.isArray(value)
    ? value.map((item) => print(item, inner, inner.length))
    : Object.entries(value).map(
        ([key, item]) => `${isName(key) ? key : literal(key)}: ${print(item, inner, inner.length + key.length + 2)}`,
      )
  const [open, close] = Array.isArray(value) ? '[]' : '{}'
  const line = Array.isArray(value) ? `[${items.join(', ')}]` : `{ ${items.join(', ')} }`
  if (!line.includes('\n') && taken + line.length < WIDTH) return line
  return `${open}\n${items.map((item) => `${inner}${item},\n`).join('')}${indent}${close}`
}
