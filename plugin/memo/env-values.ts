// Finds env values in what is about to be stored.
import type { ResolvedConfig } from 'vite'
import { SECRET_NAME, secretFinder } from '../dotenv/secrets.js'
import { loadedEnvOf } from '../dotenv/loaded.js'
import { envFilesOf, SESSION_VARIABLE } from './env-sources.js'
import { textOf } from './location.js'

/** Shorter values turn up in code by chance. */
const MIN_LENGTH = 8
const SWITCH = /^(?:true|false|none|null|auto)$/i

/** The names of the mode and the job, like those in `package.json`, are words of the project's code too. */
const LABEL = /^(?:(?:NODE|BABEL|VITE_USER_NODE)_ENV|MODE|(?:GITHUB|RUNNER|CI)_.*)$/

const ASSIGNMENT = /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:][ \t]*(?:"([^"]*)"|'([^']*)'|`([^`]*)`|([^#\r\n]*))/gm

type Variable = [name: string, value: string]

const inJson = (text: string): string => JSON.stringify(text).slice(1, -1)

/** Too many do no harm, so it need not agree with any one loader. */
const variablesIn = (file: string): Variable[] =>
  [...(textOf(file) ?? '').matchAll(ASSIGNMENT)].map(([, name, ...forms]) => [name!, forms.join('').trim()])

/** A config may take a URL apart, and pass on only its password. */
function passwordsIn(value: string): string[] {
  const password = /^[\w+.:-]+:\/\/[^:/@]*:([^@/]+)@/.exec(value)?.[1]
  if (!password) return []
  try {
    return [password, decodeURIComponent(password)]
  } catch {
    return [password]
  }
}

/**
 * Gives a function that tells whether JSON holds a value of the process or of an env file. One that is no secret does
 * not count if `source`, the file that the JSON was made from, spells it out: the cache holds sources as they are.
 */
export function envValueTest(config: ResolvedConfig): (json: string, source?: string) => boolean {
  // The env plugins have read Vite's own files, once: one may be a pipe.
  const { variables = [], secrets = [] } = loadedEnvOf(config) ?? {}
  const isGuarded = ([name, value]: Variable): boolean =>
    passwordsIn(value).length > 0 ||
    (!name.startsWith('npm_package_') &&
      (SECRET_NAME.test(name) || /auth/i.test(name) || !(SESSION_VARIABLE.test(name) || LABEL.test(name))))
  const all = [
    ...Object.entries(process.env).map(([name, value = '']): Variable => [name, value]),
    ...[...variables].map(([name, { value }]): Variable => [name, value]),
    ...envFilesOf(config).flatMap(variablesIn),
  ].filter(isGuarded)

  // These are known in any spelling, and also when they are short.
  const sensitive = all
    .flatMap(([name, value]) => (SECRET_NAME.test(name) ? [value] : []).concat(passwordsIn(value)))
    .concat([...secrets].flatMap(([, texts]) => texts))
    .filter((value) => !SWITCH.test(value))
  const findSecrets = secretFinder(new Map([['', [...new Set(sensitive)]]]))

  // A source map is JSON inside the JSON.
  const spellingsOf = (value: string): string[] => [
    ...new Set([inJson(value), inJson(inJson(value)), encodeURIComponent(Buffer.from(value).toString())]),
  ]
  const values = [...new Set(all.map(([, value]) => value))]
    .filter(({ length }) => length >= MIN_LENGTH)
    .map((value) => ({ value, texts: spellingsOf(value) }))
  const isWritten = (value: string, source: string | undefined): boolean =>
    source !== undefined && !sensitive.includes(value) && Boolean(textOf(source)?.includes(value))
  return (json, source) =>
    values.some(({ value, texts }) => texts.some((text) => json.includes(text)) && !isWritten(value, source)) ||
    findSecrets(json).length > 0
}
