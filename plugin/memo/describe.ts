import { Unknown } from './unknown.js'

const MAX_DEPTH = 32

/** Options as data of which JSON loses nothing. `nameOf` stands for a function in them, or throws. */
export function describe(options: unknown, nameOf: (fn: object, path: string) => unknown = refuse): unknown {
  const visit = (value: unknown, path: string[]): unknown => {
    if (typeof value === 'function') return ['function', nameOf(value, path.join('.'))]
    if (typeof value === 'string' || typeof value === 'boolean' || value === null) return value
    if (typeof value !== 'object' || value instanceof RegExp || value instanceof URL)
      return [typeof value, String(value)]
    const prototype: unknown = Object.getPrototypeOf(value)
    const isPlain = Array.isArray(value) || prototype === Object.prototype || prototype === null
    if (!isPlain || path.length > MAX_DEPTH) throw new Unknown(`the option \`${path.join('.')}\` is not plain data`)
    const entries = Object.entries(value).map(([name, inner]) => [name, visit(inner, [...path, name])])
    return [Array.isArray(value) ? 'array' : 'record', entries]
  }
  return visit(options, [])
}

export function refuse(_: object, path: string): never {
  throw new Unknown(`the option \`${path}\` is a function`)
}
