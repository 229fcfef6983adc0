// What `process.env` holds. Each value is the text of an expression, as in `define`.
import { resolve } from 'node:path'
import { loadEnv, type ConfigEnv, type UserConfig } from 'vite'

const PREFIX = 'process.env.'

const toCode = (value: unknown): string => (typeof value === 'string' ? value : (JSON.stringify(value) ?? 'undefined'))

export const objectOf = (members: Iterable<[string, string]>): string =>
  `{${[...members].map(([name, code]) => `${JSON.stringify(name)}: ${code}`).join(', ')}}`

export class Definitions {
  /** What code sees that takes `process.env` as a whole. */
  private readonly listed = new Map<string, string>()
  /** These reach only the code that names them. */
  private readonly named = new Map<string, string>()

  /** Takes `process.env` out of `config.define`: in dev, Vite would put all of it in a global `process`. */
  constructor(config: UserConfig, { mode, command }: ConfigEnv) {
    const { 'process.env': whole = {}, ...others } = config.define ?? {}
    const values = { ...fromFiles(config, mode), ...parsed(whole), NODE_ENV: process.env.NODE_ENV || mode }
    for (const [name, value] of Object.entries(values)) this.listed.set(name, toCode(JSON.stringify(value)))
    config.define = { global: 'globalThis', __dirname: '"/"', __filename: '"/index.js"' }
    for (const [name, value] of Object.entries(others)) {
      if (name.startsWith(PREFIX)) this.named.set(name.slice(PREFIX.length), toCode(value))
      if (!name.startsWith(PREFIX) || name === `${PREFIX}NODE_ENV`) config.define[name] = value
    }
    if (command === 'build') Object.assign(config.define, this.forBundler())
  }

  /** An object with `names`, or with all that is listed. */
  object(names: string[] | null): string {
    const codeOf = (name: string): string => this.named.get(name) ?? this.listed.get(name) ?? 'undefined'
    return objectOf((names ?? [...this.listed.keys()]).map((name) => [name, codeOf(name)]))
  }

  forBundler(): Record<string, string> {
    // A bundler takes only dotted names.
    const members = [...this.listed, ...this.named].filter(([name]) => /^[a-z_$][\w$]*$/i.test(name))
    return {
      'process.env': this.object(null),
      ...Object.fromEntries(members.map(([name, code]) => [PREFIX + name, code])),
    }
  }
}

function fromFiles({ root = '.', envDir = '.', envPrefix = 'VITE_', base = '/' }: UserConfig, mode: string): object {
  if (envDir === false) return {}
  const variables = loadEnv(mode, resolve(root, envDir), [envPrefix, 'REACT_APP_', 'VUE_APP_'].flat())
  const folder = base.replace(/\/$/, '')
  return { PUBLIC_URL: folder, BASE_URL: `${folder}/`, ...variables }
}

function parsed(whole: unknown): object {
  try {
    return typeof whole === 'string' ? JSON.parse(whole) : (whole as object)
  } catch {
    throw new TypeError("preheat(): with `compat`, define['process.env'] must be an object or its JSON")
  }
}
