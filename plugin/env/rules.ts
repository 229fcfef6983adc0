// The built-in validators. A rule is plain data, so that a built app can carry it to where it is deployed.
import { nearest } from '../suggest.js'

export type Rule =
  | { type: 'string'; minLength?: number; pattern?: [source: string, flags: string] }
  | { type: 'number'; min?: number; max?: number; integer?: boolean }
  | { type: 'boolean' | 'port' | 'email' | 'json' }
  | { type: 'url'; protocols?: readonly string[] }
  | { type: 'enum'; values: readonly (string | number)[] }
  | { type: 'array'; of: Rule; separator: string }

export const TRUE_WORDS = /^(?:true|1|yes|on)$/i
const FALSE_WORDS = /^(?:false|0|no|off)$/i
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i
const EMAIL = /^[^\s@,;<>]+@[^\s@,;<>.]+(?:\.[^\s@,;<>.]+)+$/

/** The value that `text` stands for, or undefined when it breaks the rule. */
export function parseBy(rule: Rule, text: string): unknown {
  const word = text.trim()
  switch (rule.type) {
    case 'string': {
      const fits = text.length >= (rule.minLength ?? 0) && (!rule.pattern || new RegExp(...rule.pattern).test(text))
      return fits ? text : undefined
    }
    case 'number': {
      const { min = -Infinity, max = Infinity, integer } = rule
      const value = DECIMAL.test(word) ? Number(word) : NaN
      // A long run of digits, such as an id, would come out as another number.
      const isExact = integer || /^[+-]?\d+$/.test(word) ? Number.isSafeInteger(value) : Number.isFinite(value)
      return isExact && value >= min && value <= max ? value : undefined
    }
    case 'port':
      return /^\d+$/.test(word) ? parseBy({ type: 'number', min: 1, max: 65_535 }, word) : undefined
    case 'boolean':
      return TRUE_WORDS.test(word) || (FALSE_WORDS.test(word) ? false : undefined)
    case 'url': {
      // `localhost:3000` is a URL to the parser, with the scheme `localhost`.
      const scheme = /^([a-z][a-z\d+.-]*):\/\/\S+$/i.exec(word)?.[1]?.toLowerCase()
      return scheme && URL.canParse(word) && (rule.protocols?.includes(scheme) ?? true) ? word : undefined
    }
    case 'email':
      return EMAIL.test(word) ? word : undefined
    case 'enum':
      return rule.values.find((value) => String(value) === word)
    case 'json':
      return parseJson(text)
    case 'array': {
      const json = word.startsWith('[') ? parseJson(word) : undefined
      const items = Array.isArray(json)
        ? json.map(toText)
        : text.split(rule.separator).flatMap((item) => item.trim() || [])
      const values = items.map((item) => parseBy(rule.of, item))
      return values.includes(undefined) ? undefined : values
    }
  }
}

export function expectedBy(rule: Rule): string {
  switch (rule.type) {
    case 'string': {
      const length = rule.minLength ? ` of at least ${rule.minLength} characters` : ''
      return `a string${length}${rule.pattern ? ` that matches ${new RegExp(...rule.pattern)}` : ''}`
    }
    case 'number': {
      const from = rule.min === undefined ? '' : ` from ${rule.min}`
      const to = rule.max === undefined ? '' : ` ${from ? 'to' : 'up to'} ${rule.max}`
      return `a ${rule.integer ? 'whole ' : ''}number${from}${to}`
    }
    case 'port':
      return 'a port from 1 to 65535'
    case 'boolean':
      return 'true or false'
    case 'url':
      return `a URL that starts with ${rule.protocols?.map((name) => `${name}://`).join(' or ') ?? 'a scheme such as https://'}`
    case 'email':
      return 'an email address'
    case 'enum':
      return `one of ${rule.values.join(', ')}`
    case 'json':
      return 'JSON'
    case 'array':
      return `a list split by ${JSON.stringify(rule.separator)}, each item ${expectedBy(rule.of)}`
  }
}

export const suggestBy = (rule: Rule, text: string): string | undefined =>
  rule.type === 'enum' || rule.type === 'boolean'
    ? nearest(text, rule.type === 'enum' ? rule.values.map(String) : ['true', 'false'])
    : undefined

/** Text that the built-in validators read back as `value`. */
export const toText = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value))

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}
