// What a trusted hook may depend on besides its module: the config, what that read, and the options that it resolved to.
import { createHash } from 'node:crypto'
import type { Environment, ResolvedConfig } from 'vite'
import { closureOf, type Closure } from './closure.js'
import { configFilesOf, envFilesOf, SESSION_VARIABLE } from './env-sources.js'
import { textOf } from './location.js'
import type { Memo } from './memo.js'

/** `process.env` is passed on, listed or asked for a name that is computed. */
const ANY_VARIABLE = /\bprocess\s*\??\.\s*env\b(?!\s*(?:\??\.\s*\w|(?:\?\.)?\[\s*(["'])\w+\1\s*\]))|\bprocess\s*\[/

/** These are no options, or are Vite's own state. */
const NO_OPTIONS = new Set([
  'additionalAllowedHosts',
  'configFileDependencies',
  'customLogger',
  'environments',
  'inlineConfig',
  'logger',
  'packageCache',
  'plugins',
  'safeModulePaths',
  'webSocketToken',
])

/** These differ from one start or command to the next. An option in them counts only if the hook's code names it. */
const OF_ONE_START = new Set(['dev', 'devtools', 'optimizeDeps', 'preview', 'server', 'test'])
const FLAGS = new Set([
  'appType',
  'cacheDir',
  'clearScreen',
  'configLoader',
  'emptyOutDir',
  'logLevel',
  'outDir',
  'watch',
  'write',
])

const MAX_DEPTH = 16

/** Taken before a plugin's first call, for its own caches fill with its work. */
const closures = new WeakMap<object, [config: ResolvedConfig, closure: Closure]>()

/** One hash, which is the same in any checkout and any shell. */
export async function ambientInputsOf(
  plugin: object,
  hooks: object[],
  environment: Environment,
  memo: Memo,
): Promise<string> {
  const config = environment.getTopLevelConfig()
  if (closures.get(plugin)?.[0] !== config) closures.set(plugin, [config, closureOf(hooks)])
  const { values, sources, isWhole } = closures.get(plugin)![1]
  const [configFiles, envFiles] = [configFilesOf(config), envFilesOf(config)]
  const [code, configCode] = [sources.join('\n'), configFiles.map(textOf).join('\n')]
  // An env file may expand a variable of the shell.
  const expanded = envFiles.flatMap((file) => textOf(file)?.match(/(?<=\$\{?)\w+/g) ?? [])
  const named = new Set([...wordsIn(code), ...wordsIn(configCode), ...expanded])
  const readsAny = !isWhole || ANY_VARIABLE.test(code)
  const variables = Object.entries(process.env)
    .filter(([name]) => named.has(name) || (readsAny && !SESSION_VARIABLE.test(name)))
    .toSorted(([one], [other]) => (one < other ? -1 : 1))

  const hash = createHash('sha1').update(await memo.digest([...configFiles, ...envFiles]))
  for (const text of [...values, ...variables.flat(), ...optionsOf(environment, new Set(wordsIn(code)))])
    hash.update(portable(text ?? '', memo))
  return hash.digest('base64')
}

const wordsIn = (code: string): string[] => code.match(/\w{2,}/g) ?? []

/** The root may stand at the end of a path, and with escapes in a pattern. */
function portable(text: string, memo: Memo): string {
  const unescaped = `${text.replace(/\\(?=\W)/g, '')}/`
  return memo.portable(memo.namesCheckout(unescaped) ? unescaped : text)
}

/** The names and values of the resolved config, as a hook of this environment sees it and as `configResolved` did. */
function optionsOf(environment: Environment, words: Set<string>): string[] {
  const found: string[] = []
  const visit = (value: unknown, depth: number, mustBeNamed: boolean): void => {
    if (typeof value === 'function') return void found.push('function')
    if (Object(value) !== value || value instanceof RegExp) return void found.push(typeof value, String(value))
    const prototype: unknown = Object.getPrototypeOf(value)
    if (depth > MAX_DEPTH || (!Array.isArray(value) && prototype !== Object.prototype && prototype !== null)) return
    for (const [name, { value: inner }] of Object.entries(Object.getOwnPropertyDescriptors(value))) {
      const isPassedOver = (mustBeNamed || FLAGS.has(name)) && !words.has(name)
      if (isPassedOver || NO_OPTIONS.has(name) || name.startsWith('_')) continue
      found.push(name)
      visit(inner, depth + 1, OF_ONE_START.has(name))
    }
  }
  const config = environment.getTopLevelConfig()
  for (const options of [config, config.environments[environment.name]]) visit(options, 0, false)
  // Names in these are the user's, whatever they are.
  found.push(
    JSON.stringify([environment.config.define, config.env], (_, value: unknown) =>
      typeof value === 'bigint' ? String(value) : value,
    ),
  )
  return found
}
