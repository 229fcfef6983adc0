// The options of a PostCSS plugin that a config has made itself. They are in the variables that its functions can see.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import { insidesOf } from '../../memo/scopes.js'
import { Unknown } from '../../memo/unknown.js'

const MAX_DEPTH = 16

/** The function that makes the plugin. Of a package's two builds, that which the config has loaded. */
async function factoryOf(name: string, from: string): Promise<unknown> {
  const require = createRequire(`${from}/`)
  const file = require.resolve(name)
  const twin = file.replace(/\.c?js$/, '.mjs')
  if (twin !== file && existsSync(twin) && !require.cache[file]) return (await import(pathToFileURL(twin).href)).default
  const loaded = file.endsWith('.mjs') ? await import(pathToFileURL(file).href) : require(file)
  return loaded.default ?? loaded
}

function functionsIn(value: unknown, depth = 3): unknown[] {
  if (typeof value === 'function') return [value]
  if (typeof value !== 'object' || !value || depth === 0) return []
  return Object.values(value).flatMap((inner) => functionsIn(inner, depth - 1))
}

/** As data. Throws `Unknown` unless the package `name`, as found from `from`, has made `plugin` of data alone. */
export async function optionsOf(plugin: unknown, name: string, from: string, isRedundant: boolean): Promise<unknown> {
  const factory = await factoryOf(name, from)
  if (plugin === factory) return null
  const { script, scopes: shared } = insidesOf(factory)
  // A preset's own step is its last.
  const member = functionsIn(plugin).findLast((fn) => insidesOf(fn).script === script)
  if (!member) throw new Unknown(`the code of a PostCSS plugin is not that of the installed ${name}`)
  if (isRedundant) return null

  const seen = new Set<unknown>()
  function visit(value: unknown, path: string[]): unknown {
    if (typeof value === 'function') {
      if (seen.has(value)) return 'seen'
      seen.add(value)
      const { script: own, scopes } = insidesOf(value)
      if (own !== script) throw new Unknown(`the option \`${path.at(-1)}\` of ${name} is a function`)
      return scopes.slice(0, scopes.length - shared.length).map((scope) => visit({ ...scope }, path))
    }
    if (typeof value !== 'object' || value === null || value instanceof RegExp)
      return `${typeof value} ${String(value)}`
    const prototype: object | null = Object.getPrototypeOf(value)
    const isCollection = value instanceof Set || value instanceof Map
    const isPlain = isCollection || Array.isArray(value) || prototype === Object.prototype || prototype === null
    if (path.length > MAX_DEPTH || !(isPlain || insidesOf(value.constructor).script === script))
      throw new Unknown(`the option \`${path.at(-1)}\` of ${name} is not plain data`)
    const entries = Object.entries(isCollection ? [...value] : value)
    return Object.fromEntries(entries.map(([key, inner]) => [key, visit(inner, [...path, key])]))
  }
  return visit(member, [])
}
