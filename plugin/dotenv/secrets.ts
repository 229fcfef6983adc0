// Keeps sensitive values out of messages and printed objects, and finds them in other text.
import { inspect } from 'node:util'
import { isRecord } from '../arguments.js'

export const REDACTED = '[redacted]'

/** A shorter value turns up in other text by chance, so it counts only as a whole string. */
const MIN_LENGTH = 8
/** A shorter value is not looked for at all. */
const MIN_QUOTED_LENGTH = 4
/** A piece of a secret of this length is masked in a message. */
const PIECE_LENGTH = 6
/** The start of a long value is enough to know it by. */
const MAX_PATTERN_LENGTH = 400

export const SECRET_NAME = /key(?!board|cloak|word)|token|secret|passw|credential|private/i

/** For each sensitive key, the texts that give its value away. */
export type Secrets = Map<string, string[]>

/** The text, and the parts of the cast value that are secrets on their own. */
export function secretTexts(text: string | undefined, value: unknown): string[] {
  const parts = (item: unknown, counts: boolean, depth: number): string[] => {
    if (typeof item === 'string') return counts ? [item] : []
    if (depth > 8) return []
    if (Array.isArray(item)) return item.flatMap((inner) => parts(inner, counts, depth + 1))
    if (!isRecord(item)) return []
    return Object.entries(item).flatMap(([name, inner]) => parts(inner, SECRET_NAME.test(name), depth + 1))
  }
  return [...new Set([text ?? '', ...parts(value, true, 0)])].filter(Boolean)
}

const escaped = (text: string): string => text.replaceAll(/[\\^$.*+?()[\]{}|]/g, '\\$&')

/** Another library's message, without `value` and without any piece of a secret. */
export function scrub(message: string, value: string | undefined, secrets: Secrets): string {
  const texts = [...secrets.values()].flat()
  const lower = texts.map((text) => text.toLowerCase())
  const hidden = Array.from({ length: message.length }, () => false)
  for (let start = 0; start + PIECE_LENGTH <= message.length; start++) {
    const piece = message.slice(start, start + PIECE_LENGTH).toLowerCase()
    if (lower.some((text) => text.includes(piece))) hidden.fill(true, start, start + PIECE_LENGTH)
  }
  for (const text of [value, ...texts.filter(({ length }) => length < PIECE_LENGTH)]) {
    if (!text) continue
    const whole = new RegExp(
      `(?<![a-z\\d])${inAnySpelling(text)}${text.length > MAX_PATTERN_LENGTH ? '' : '(?![a-z\\d])'}`,
      'g',
    )
    for (const { index, 0: found } of message.matchAll(whole)) hidden.fill(true, index, index + found.length)
  }
  const shown = (unit: string, index: number): string => (hidden[index] ? (hidden[index - 1] ? '' : REDACTED) : unit)
  return message.split('').map(shown).join('')
}

/** A pattern for `text` as it is, or escaped for JavaScript, JSON, CSS, HTML or a URL, also several times over. */
function inAnySpelling(text: string): string {
  // Escapes multiply backslashes, so a run of them is matched as one.
  return text.slice(0, MAX_PATTERN_LENGTH).replaceAll(/\\+|[^a-zA-Z\d]/gu, (character) => {
    if (character.startsWith('\\')) return String.raw`(?:\\|%5[cC])+`
    const escape = String.raw`\\{1,8}(?:[nrtbfv]|x\w\w|u\{\w+\}|u\w{4}(?:\\{1,8}u[dD]\w{3})?)`
    const encoded = `(?:%\\w\\w){${Buffer.byteLength(character)}}`
    return String.raw`(?:\\{0,8}${escaped(character)}|${escape}|&#?\w{2,8};|${encoded})`
  })
}

/** The base64 digits that `text` gives whatever surrounds it, at each of its three alignments. */
function inBase64(text: string): string[] {
  const bytes = Buffer.from(text).subarray(0, MAX_PATTERN_LENGTH)
  return [0, 1, 2].map((skipped) => {
    const length = Math.floor((bytes.length - skipped) / 3) * 3
    return bytes.toString('base64', skipped, skipped + length).replaceAll(/[+/]/g, '[-+/_]')
  })
}

/** Gives a function that tells which sensitive keys have their value in a text. */
export function secretFinder(secrets: Secrets): (text: string) => string[] {
  const patterns = [...secrets].flatMap(([key, texts]) =>
    texts.flatMap((text) => {
      if (text.length < MIN_QUOTED_LENGTH) return []
      const forms =
        text.length < MIN_LENGTH
          ? [String.raw`(?:^|["'\x60])${inAnySpelling(text)}(?:$|\\*["'\x60])`]
          : [inAnySpelling(text), ...inBase64(text)]
      return forms.map((form) => ({ key, pattern: new RegExp(form) }))
    }),
  )
  return (text) => [...new Set(patterns.filter(({ pattern }) => pattern.test(text)).map(({ key }) => key))]
}

/** Gives a function that tells whether a value, once printed, would show a secret. */
export function secretTest(secrets: Secrets): (value: unknown) => boolean {
  const find = secretFinder(secrets)
  return (value) => find(inspect(value, { depth: 8, maxStringLength: null, breakLength: Infinity })).length > 0
}

/** Freezes `values`. `JSON.stringify` and `console.log` then show no secret, nor a value that was built from one. */
export function redacting(values: Record<string, unknown>, secrets: Secrets): object {
  const shown = (): object => {
    const holdsSecret = secretTest(secrets)
    const isSecret = (key: string, value: unknown): boolean =>
      value !== undefined && (secrets.has(key) || holdsSecret(value))
    return Object.fromEntries(
      Object.entries(values).map(([key, value]) => [key, isSecret(key, value) ? REDACTED : value]),
    )
  }
  return Object.freeze(
    Object.defineProperties(values, { toJSON: { value: shown }, [inspect.custom]: { value: shown } }),
  )
}
