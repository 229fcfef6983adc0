// Vite loads a PostCSS config and all its plugins as it starts, which can take longer than the rest of a warm start.
// A config that only names its plugins is a key as it is, so they are loaded when a sheet is first compiled.
import { createRequire } from 'node:module'
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { preprocessCSS, searchForWorkspaceRoot, type ResolvedConfig, type UserConfig } from 'vite'
import { describe } from '../../memo/describe.js'
import { ancestors, textOf } from '../../memo/location.js'
import { variablesOf } from '../../memo/scopes.js'
import { derive } from '../../vite/internals.js'
import { POSTCSS_ENTRIES } from './postcss-plugins.js'

export interface PostcssConfig {
  options: object
  plugins: unknown[]
}

export interface DeclaredConfig {
  file: string
  /** With the options as they were before any plugin could change them. */
  plugins: [specifier: string, options: Record<string, unknown>][]
  isLoaded(): boolean
}

interface Variables {
  postcssConfigCache: WeakMap<ResolvedConfig, PromiseLike<PostcssConfig | null>>
  resolvePostcssConfig(config: ResolvedConfig): Promise<PostcssConfig | null>
}

const SCRIPTS = ['ts', 'cts', 'mts', 'js', 'cjs', 'mjs']
/** In Vite's order. */
const NAMES = [
  'package.json',
  '.postcssrc',
  ...['json', 'yaml', 'yml', ...SCRIPTS].map((end) => `.postcssrc.${end}`),
  ...SCRIPTS.map((end) => `postcss.config.${end}`),
]
const NAMES_PLUGINS = /\bplugins['"]?\s*:\s*\{/
/** The key that marks the placeholder, and holds the config's file. */
const MARK = 'preheat'

let variables: Variables | undefined
const declared = new WeakMap<ResolvedConfig, Promise<DeclaredConfig | undefined>>()

export const declaredConfigOf = async (config: ResolvedConfig): Promise<DeclaredConfig | undefined> =>
  declared.get(config)

/** The file that Vite would take, if it seems to name its plugins. */
function findConfig(root: string): string | undefined {
  const folders = ancestors(root)
  const last = folders.indexOf(resolve(searchForWorkspaceRoot(root)))
  for (const file of folders.slice(0, last + 1).flatMap((folder) => NAMES.map((name) => join(folder, name)))) {
    if (!existsSync(file)) continue
    const whole = textOf(file) ?? ''
    const text = file.endsWith('package.json') ? JSON.stringify(JSON.parse(whole).postcss) : whole
    if (text !== undefined) return NAMES_PLUGINS.test(text) ? file : undefined
  }
  return undefined
}

/** For the last `config` hook. An empty inline config keeps Vite from loading the real one. */
export function placeholderFor({ root = '.', css }: UserConfig): UserConfig | undefined {
  if (css?.postcss !== undefined || css?.transformer === 'lightningcss') return undefined
  try {
    const file = findConfig(resolve(root))
    if (!file) return undefined
    const seen = variables ?? variablesOf<Variables>(preprocessCSS)
    variables = { postcssConfigCache: seen.postcssConfigCache, resolvePostcssConfig: seen.resolvePostcssConfig }
    return { css: { postcss: { [MARK]: file } as object } }
  } catch {
    // Vite reports a config that cannot be read.
    return undefined
  }
}

/** For the first `configResolved` hook. It takes the placeholder away again. */
export function deferPostcss(config: ResolvedConfig): void {
  const inline = config.css.postcss
  const file = typeof inline === 'object' ? (Reflect.get(inline, MARK) as string | undefined) : undefined
  if (!file || !variables) return
  Reflect.deleteProperty(inline as object, MARK)
  // A later hook has given an inline config, which Vite takes in the file's place.
  if (Object.keys(inline as object).length > 0) return
  delete config.css.postcss

  const { postcssConfigCache, resolvePostcssConfig } = variables
  const ownConfig = derive(config, { css: { ...config.css } })
  const context = { cwd: process.cwd(), env: process.env.NODE_ENV }
  const reading = read(file, context).catch(() => undefined)
  let loading: Promise<PostcssConfig | null> | undefined
  const load = (): Promise<PostcssConfig | null> =>
    (loading ??= reading.then(async (plugins) => {
      const made = plugins && (await instantiate(plugins, file).catch(() => undefined))
      // Vite's own loader takes all else, and words the errors.
      return made ? { options: context, plugins: made } : resolvePostcssConfig(ownConfig)
    }))
  // oxlint-disable-next-line unicorn/no-thenable -- Vite awaits what it finds in its table.
  postcssConfigCache.set(config, { then: (...listeners) => load().then(...listeners) })
  const isLoaded = (): boolean => loading !== undefined
  const declare = (plugins: DeclaredConfig['plugins'] | undefined): DeclaredConfig | undefined => {
    // With another plugin each start needs them all, and they load best while it waits for other things.
    if (!plugins?.every(([name]) => POSTCSS_ENTRIES.has(name))) load().catch(() => {})
    return plugins && { file, plugins, isLoaded }
  }
  declared.set(config, reading.then(declare))
}

const importAnew = async (file: string): Promise<unknown> =>
  (await import(`${pathToFileURL(file).href}?t=${Date.now()}`)).default

/** Throws unless the config is data, and has nothing but plugins. */
async function read(file: string, context: object): Promise<DeclaredConfig['plugins'] | undefined> {
  const given = /\.[cm]?[jt]s$/.test(file) ? await importAnew(file) : JSON.parse(textOf(file)!)
  const config = file.endsWith('package.json') ? given.postcss : given
  const { plugins, ...rest } = typeof config === 'function' ? config(context) : config
  if (Array.isArray(plugins) || Object.keys(rest).length > 0) return undefined
  describe(plugins)
  const entries = Object.entries<Record<string, unknown> | false | null>(structuredClone(plugins))
  return entries.flatMap(([name, options]) => (options === false ? [] : [[name, options ?? {}]]))
}

function instantiate(plugins: DeclaredConfig['plugins'], file: string): Promise<unknown[]> {
  const making = plugins.map(async ([specifier, options]) => {
    const factory = (await importAnew(createRequire(file).resolve(specifier))) as (options: object) => unknown
    if (typeof factory !== 'function') throw new TypeError(`${specifier} makes no plugin`)
    return Object.keys(options).length > 0 ? factory(structuredClone(options)) : factory
  })
  return Promise.all(making)
}
