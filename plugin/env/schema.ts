// `defineEnv`, and loading a schema in a plain Node process.
import { check, checkOptions, FOLDER, isRecord, OBJECT, TEXT, TEXTS } from '../arguments.js'
import { fieldOf, is, type EnvField, type Field, type Spec } from './fields.js'
import { envFiles } from '../dotenv/files.js'
import { redacting } from '../dotenv/secrets.js'
import { raise, readSource } from '../dotenv/source.js'
import { after, isForeign, partsOf, type Foreign, type Later, type StandardSchema } from './standard.js'
import { validate } from './validate.js'

/** A validator for each key: a built-in one, a Standard Schema, or a function of the text. */
export type Validators = Readonly<Record<string, EnvField<unknown> | Foreign>>

type ValueOf<V> =
  V extends EnvField<infer T>
    ? T
    : V extends StandardSchema
      ? NonNullable<V['~standard']['types']>['output']
      : V extends (input: never) => infer T
        ? Awaited<T>
        : never

export interface LoadOptions {
  /** Picks the files, and is what `requiredIn` goes by. Default: `NODE_ENV`, or `development`. */
  mode?: string
  /** The folder of the env files, or `false` to read none. Default: the working directory. */
  dir?: string | false
  /** What wins over the files. Default: `process.env`. */
  env?: Readonly<Record<string, unknown>>
}

/** What `defineEnv` gives. */
export interface EnvSchema<T> {
  /**
   * Reads the env files and `process.env`, and gives the schema's keys as a frozen object. It redacts sensitive
   * values when it is printed. Throws an `EnvError` that lists every fault.
   */
  load(options?: LoadOptions): T
  /** `load` for a schema with an asynchronous validator. */
  loadAsync(options?: LoadOptions): Promise<T>
}

/** For keys whose validators cannot say so themselves. */
export interface SchemaOptions<Key> {
  sensitive?: readonly Key[]
  runtime?: readonly Key[]
}

// By name, since a schema may come from another copy of the package.
const SPEC = Symbol.for('preheat.env.spec')

export const specOf = (schema: unknown): Spec | undefined => (schema as { [SPEC]?: Spec } | undefined)?.[SPEC]

/** Declares the variables with one Standard Schema for the whole object. */
export function defineEnv<S extends StandardSchema>(
  schema: S,
  options?: SchemaOptions<string>,
): EnvSchema<Readonly<ValueOf<S>>>
/** Declares the variables with a function that gets those that are set, and gives the values or throws. */
export function defineEnv<T extends object>(
  schema: (variables: Record<string, string | undefined>) => T | Promise<T>,
  options?: SchemaOptions<string>,
): EnvSchema<Readonly<T>>
/** Declares the variables, with a validator for each key. */
export function defineEnv<V extends Validators>(
  schema: V,
  options?: SchemaOptions<keyof V & string>,
): EnvSchema<{ readonly [K in keyof V]: ValueOf<V[K]> }>
export function defineEnv(schema: unknown, options: SchemaOptions<string> = {}): EnvSchema<unknown> {
  const spec = toSpec(schema, options)
  const defined: EnvSchema<unknown> = {
    load(how) {
      const values = load(spec, how)
      if (!(values instanceof Promise)) return values
      values.catch(() => {})
      throw new TypeError('load(): the schema has an asynchronous validator. Use `await schema.loadAsync()`')
    },
    loadAsync: async (how) => load(spec, how),
  }
  return Object.defineProperty(defined, SPEC, { value: spec })
}

export function toSpec(schema: unknown, options: SchemaOptions<string> = {}): Spec {
  checkOptions('defineEnv()', options, { sensitive: TEXTS, runtime: TEXTS })
  const spec = isForeign(schema) ? wholeSpec(schema) : keyedSpec(schema)
  for (const flag of ['sensitive', 'runtime'] as const) {
    for (const key of options[flag] ?? []) {
      if (!spec.isOpen && !spec.fields.has(key))
        throw new TypeError(`defineEnv(): \`${flag}\` names ${key}, which is not in the schema`)
      spec.fields.set(key, { ...spec.fields.get(key), [flag]: true })
    }
  }
  return spec
}

function wholeSpec(whole: Foreign): Spec {
  const parts = partsOf(whole)
  const fields = [...(parts ?? [])].map(([key, validator]) => [key, foreignField(validator)] as const)
  return { fields: new Map(fields), whole, isOpen: !parts }
}

function keyedSpec(schema: unknown): Spec {
  check('defineEnv()', 'schema', schema, ['an object of validators, a Standard Schema or a function', isRecord])
  const fields = Object.entries(schema as object).map(([key, validator]: [string, unknown]) => {
    // `is.string` without its call is a function too.
    const isOwn = isForeign(validator) && !Object.values(is).includes(validator)
    const field = fieldOf(validator) ?? (isOwn ? foreignField(validator) : undefined)
    check('defineEnv()', key, field, ['a validator such as is.string(), a Standard Schema or a function', Boolean])
    return [key, field!] as const
  })
  return { fields: new Map(fields) }
}

function foreignField(validator: Foreign | undefined): Field {
  // Zod's `describe` leaves it there.
  const { description } = (typeof validator === 'object' ? validator : {}) as { description?: unknown }
  return { validator, description: typeof description === 'string' ? description : undefined }
}

function load(spec: Spec, options: LoadOptions = {}): Later<object> {
  checkOptions('load()', options, { mode: TEXT, dir: FOLDER, env: OBJECT })
  const { env = process.env, dir = '.', mode = String(env.NODE_ENV || 'development') } = options
  const given = Object.entries(env).filter(([, value]) => value !== undefined && value !== null)
  const source = readSource({
    files: envFiles(mode, dir),
    shell: Object.fromEntries(given.map(([key, value]) => [key, String(value)])),
    prefixes: spec.isOpen ? [''] : [],
    keys: [...spec.fields.keys()],
  })
  return after(validate(spec, source, { mode }), ({ values, secrets, ...notices }) => {
    raise(notices)
    return redacting(Object.fromEntries(values), secrets)
  })
}
