// The loader's public functions. Nothing here needs Vite.
import { parseEnvFile } from './addon.js'
import { check, FOLDER, isTextList, TEXT } from '../arguments.js'
import type { EnvPlace } from './faults.js'
import { envFiles } from './files.js'
import { hasPrefix, keysInFiles, originOf, raise, readForVite, readSource, toSource, type Variable } from './source.js'

/** Where a variable got its value. */
export interface EnvExplanation {
  key: string
  /** With references put in. It is not redacted. */
  value: string
  /** The file and line that won, or `'shell'` for `process.env`. */
  source: EnvPlace | 'shell'
  /** The places that lost, the highest in rank first. */
  overrides: EnvPlace[]
}

/**
 * Loads `.env`, `.env.local`, `.env.[mode]` and `.env.[mode].local` from `dir`, as Vite's `loadEnv` does, and gives
 * the variables that start with one of `prefixes`. `process.env` wins over the files. The prefix `''` gives all.
 *
 * It warns on the console of what is ambiguous, and throws an `EnvError` for what cannot be read.
 */
export function loadEnv(
  mode: string,
  dir: string | false,
  prefixes: string | readonly string[] = 'VITE_',
): Record<string, string> {
  check('loadEnv()', 'mode', mode, TEXT)
  check('loadEnv()', 'dir', dir, FOLDER)
  const list = [prefixes].flat()
  check('loadEnv()', 'prefixes', list, ['a string or a list of strings', isTextList])
  return loadEnvFrom(envFiles(mode, dir), list, 'node')
}

/** `loadEnv` for tools that use dotenv, with their own order of files: a later one wins. It is no public API. */
export function loadEnvFrom(
  files: string[],
  prefixes: readonly string[],
  dialect: 'node' | 'dotenv' = 'dotenv',
): Record<string, string> {
  const source = readForVite({ files, dialect, shell: { ...process.env }, prefixes })
  raise(source)
  return textsOf([...source.variables].filter(([key]) => hasPrefix(key, prefixes)))
}

/**
 * Parses one env file, and leaves references such as `${KEY}` as they are. Bytes may be UTF-8, UTF-16 or UTF-32.
 *
 * It warns on the console of what is ambiguous, and throws an `EnvError` for what cannot be read.
 */
export function parseEnv(content: string | Uint8Array): Record<string, string> {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content
  check('parseEnv()', 'content', bytes, ['a string or a Buffer', (value) => value instanceof Uint8Array])
  const source = toSource(parseEnvFile(bytes), [])
  raise(source)
  return textsOf([...source.variables])
}

/**
 * For each key in the files that `loadEnv` reads, whatever its prefix: its value, the file and line that won, and
 * what that overrode. The list is sorted by key. It warns and throws as `loadEnv` does.
 */
export function explainEnv(mode: string, dir: string | false): EnvExplanation[] {
  check('explainEnv()', 'mode', mode, TEXT)
  check('explainEnv()', 'dir', dir, FOLDER)
  const source = readSource({ files: envFiles(mode, dir), shell: { ...process.env }, prefixes: [''] })
  raise(source)
  return keysInFiles(source.variables)
    .toSorted()
    .map((key) => {
      const variable = source.variables.get(key)!
      return { key, value: variable.value, ...originOf(variable) }
    })
}

const textsOf = (variables: [string, Variable][]): Record<string, string> =>
  Object.fromEntries(variables.map(([key, { value }]) => [key, value]))
