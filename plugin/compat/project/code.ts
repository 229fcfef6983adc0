// Functions that a migration can write into a config.
const sources = new WeakMap<object, string>()

/** `source` must do what `value` does, in a file that has `existsSync` and `require`. */
export function withSource<Value extends object>(value: Value, source: string): Value {
  sources.set(value, source)
  return value
}

export const sourceOf = (value: object): string | undefined => sources.get(value)

/** A string literal, in the quotes that Vite's own templates have. */
export const literal = (text: string): string =>
  `'${JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll("'", "\\'")}'`
