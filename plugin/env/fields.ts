// `is`: the built-in validators as a schema names them.
import { check, checkOptions, FLAG, isRecord, isTextList, TEXT, TEXTS, type Takes } from '../arguments.js'
import { expectedBy, parseBy, toText, type Rule } from './rules.js'
import { after, isForeign, isStandard, run, type Foreign, type Later } from './standard.js'

export interface FieldOptions<T> {
  /** The key may be missing. An empty value counts as missing. */
  optional?: boolean
  /** The value when the key is missing. */
  default?: T
  /** Goes into messages, the generated types and `.env.example`. */
  description?: string
  /** The value is redacted, and a build fails when it is in the client's output. */
  sensitive?: boolean
  /** A build neither needs nor inlines the value. */
  runtime?: boolean
  /** The key is required only in these modes. */
  requiredIn?: readonly string[]
  /** The key is required only when one of these keys is set, and is not `false`. */
  requiredWith?: string | readonly string[]
}

/** What is known of one key. */
export interface Field extends FieldOptions<unknown> {
  rule?: Rule
  /** Gets what `rule` gave, or else the text. */
  validator?: Foreign<unknown, never>
}

/** What is known of a schema. */
export interface Spec {
  fields: Map<string, Field>
  /** A validator for the whole object. The fields' own validators then serve only when it lacks an excused key. */
  whole?: Foreign<unknown, never>
  /** `whole` does not tell its keys, so it gets every variable. */
  isOpen?: boolean
}

// By name, since a schema may come from another copy of the package.
const FIELD = Symbol.for('preheat.env.field')

/** A validator for one key, whose value is a `T`. */
export interface EnvField<T> {
  /** For the type checker only. */
  readonly '~value': T
}

export const fieldOf = (value: unknown): Field | undefined => (value as { [FIELD]?: Field } | undefined)?.[FIELD]

/** What a key has when it is missing, unless its mode or another key requires it. Undefined when it is always required. */
export function withoutValue({ rule, validator, ...options }: Field): Later<{ value: unknown } | undefined> {
  if (options.default !== undefined || options.optional || options.requiredIn || options.requiredWith)
    return { value: options.default }
  // A Standard Schema has its own way to be optional, or to give a default.
  if (rule || !isStandard(validator)) return undefined
  return after(run(validator, undefined), (outcome) => (outcome.issues ? undefined : outcome))
}

type Lax = { optional: true } | { requiredIn: readonly string[] } | { requiredWith: string | readonly string[] }

/** The field for `T` under the options `O`. */
type Under<T, O> = EnvField<O extends { default: unknown } ? T : O extends Lax ? T | undefined : T>

type Maker<T, Extra = unknown> = <const O extends FieldOptions<T> & Extra = FieldOptions<T> & Extra>(
  options?: O,
) => Under<T, O>

type ArrayOptions<T> = FieldOptions<readonly NoInfer<T>[]> & { of?: EnvField<T>; separator?: string }
type JsonOptions<T> = FieldOptions<NoInfer<T>> & { schema?: Foreign<T, unknown> }

export interface BuiltInValidators {
  string: Maker<string, { minLength?: number; pattern?: RegExp }>
  number: Maker<number, { min?: number; max?: number; integer?: boolean }>
  /** `true`, `1`, `yes` or `on`; `false`, `0`, `no` or `off`. */
  boolean: Maker<boolean>
  port: Maker<number>
  /** An absolute URL, kept as a string. `protocols` are names such as `https`. */
  url: Maker<string, { protocols?: readonly string[] }>
  email: Maker<string>
  enum<const T extends string | number, const O extends FieldOptions<NoInfer<T>> = FieldOptions<T>>(
    values: readonly T[],
    options?: O,
  ): Under<T, O>
  /** `a,b` or a JSON array. `of` is a built-in validator for each item. */
  array<T = string>(options: ArrayOptions<T> & Lax & { default?: undefined }): EnvField<T[] | undefined>
  array<T = string>(options?: ArrayOptions<T>): EnvField<T[]>
  /** `schema` is a Standard Schema or a function for the parsed value. */
  json<T = unknown>(options: JsonOptions<T> & Lax & { default?: undefined }): EnvField<T | undefined>
  json<T = unknown>(options?: JsonOptions<T>): EnvField<T>
  /** Gives a Standard Schema or a function the options of the built-in validators. */
  custom<T, const O extends FieldOptions<NoInfer<T>> = FieldOptions<T>>(validator: Foreign<T>, options?: O): Under<T, O>
}

const NUMBER: Takes = ['a number', Number.isFinite]
const FOREIGN: Takes = ['a Standard Schema or a function', isForeign]

const COMMON: Record<keyof FieldOptions<unknown>, Takes> = {
  optional: FLAG,
  default: ['a value', () => true],
  description: TEXT,
  sensitive: FLAG,
  runtime: FLAG,
  requiredIn: TEXTS,
  requiredWith: ['a key or a list of keys', (value) => isTextList([value].flat())],
}

/** `describe` gets the options once they are checked against `extra`. */
function make<Extra>(
  name: string,
  options: unknown,
  extra: Record<string, Takes>,
  describe: (own: Extra) => Field,
): object {
  const caller = `is.${name}()`
  checkOptions(caller, options, { ...COMMON, ...extra })
  const common = Object.entries(options as object).filter(([key]) => key in COMMON)
  const field: Field = { ...Object.fromEntries(common), ...describe(options as Extra) }
  const { rule } = field
  if (rule && rule.type !== 'json' && field.default !== undefined && field.default !== '') {
    const isOwnValue = (value: unknown): boolean =>
      JSON.stringify(parseBy(rule, toText(value))) === JSON.stringify(value)
    check(caller, 'default', field.default, [expectedBy(rule), isOwnValue])
  }
  // Not enumerable, so that a printed schema shows no default.
  return Object.defineProperty({}, FIELD, { value: field })
}

const plain =
  (type: 'boolean' | 'port' | 'email') =>
  (options: unknown = {}): object =>
    make(type, options, {}, () => ({ rule: { type } }))

const makers: Record<keyof BuiltInValidators, (...parameters: never[]) => object> = {
  string: (options: unknown = {}) =>
    make<{ minLength?: number; pattern?: RegExp }>(
      'string',
      options,
      { minLength: NUMBER, pattern: ['a RegExp', (value) => value instanceof RegExp] },
      ({ minLength, pattern }) => ({
        rule: { type: 'string', minLength, pattern: pattern && [pattern.source, pattern.flags] },
      }),
    ),
  number: (options: unknown = {}) =>
    make<{ min?: number; max?: number; integer?: boolean }>(
      'number',
      options,
      { min: NUMBER, max: NUMBER, integer: FLAG },
      ({ min, max, integer }) => ({ rule: { type: 'number', min, max, integer } }),
    ),
  boolean: plain('boolean'),
  port: plain('port'),
  email: plain('email'),
  url: (options: unknown = {}) =>
    make<{ protocols?: string[] }>('url', options, { protocols: TEXTS }, ({ protocols }) => ({
      rule: { type: 'url', protocols: protocols?.map((name) => name.replace(/:\/*$/, '').toLowerCase()) },
    })),
  enum(values: (string | number)[], options: unknown = {}) {
    const isChoice = (value: unknown): boolean => typeof value === 'string' || Number.isFinite(value)
    const areChoices = (list: unknown): boolean => Array.isArray(list) && list.length > 0 && list.every(isChoice)
    check('is.enum()', 'values', values, ['a list of strings or numbers', areChoices])
    return make('enum', options, {}, () => ({ rule: { type: 'enum', values: [...values] } }))
  },
  array: (options: unknown = {}) =>
    make<{ of?: object; separator?: string }>(
      'array',
      options,
      {
        of: [
          'a built-in validator',
          (value) => isRecord(value) && !!fieldOf(value)?.rule && !fieldOf(value)?.validator,
        ],
        separator: ['a string that is not empty', (value) => typeof value === 'string' && value !== ''],
      },
      ({ of, separator = ',' }) => ({
        rule: { type: 'array', of: fieldOf(of)?.rule ?? { type: 'string' }, separator },
      }),
    ),
  json: (options: unknown = {}) =>
    make<{ schema?: Foreign }>('json', options, { schema: FOREIGN }, ({ schema }) => ({
      rule: { type: 'json' },
      validator: schema,
    })),
  custom(validator: Foreign, options: unknown = {}) {
    check('is.custom()', 'validator', validator, FOREIGN)
    return make('custom', options, {}, () => ({ validator }))
  },
}

/** The built-in validators, as in `PORT: is.port({ default: 3000 })`. */
export const is = makers as BuiltInValidators
