// Checks of what callers pass. They name the argument and its kind, and never a value, which may be a secret.

export const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

export const isTextList = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === 'string')

/** What an option takes, in words and as a test. */
export type Takes = readonly [expected: string, holds: (value: unknown) => boolean]

export const FLAG: Takes = ['true or false', (value) => typeof value === 'boolean']
export const TEXT: Takes = ['a string', (value) => typeof value === 'string']
export const TEXTS: Takes = ['a list of strings', isTextList]
export const FOLDER: Takes = ['a path or false', (value) => typeof value === 'string' || value === false]
export const OBJECT: Takes = ['an object', isRecord]

export function check(caller: string, name: string, value: unknown, [expected, holds]: Takes): void {
  if (!holds(value)) throw new TypeError(`${caller}: \`${name}\` must be ${expected}`)
}

/** `path` is the name of the options within the caller's. */
export function checkOptions(caller: string, options: unknown, known: Record<string, Takes>, path?: string): void {
  check(caller, path ?? 'options', options, OBJECT)
  for (const [key, value] of Object.entries(options as object)) {
    const name = path ? `${path}.${key}` : key
    if (!Object.hasOwn(known, key))
      throw new TypeError(`${caller}: \`${name}\` is unknown. Use one of: ${Object.keys(known).join(', ')}`)
    if (value !== undefined) check(caller, name, value, known[key]!)
  }
}
