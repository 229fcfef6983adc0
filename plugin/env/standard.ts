// Validators of other libraries, by Standard Schema (https://standardschema.dev), and plain functions.
import { isRecord } from '../arguments.js'
import { messageOf } from '../dotenv/faults.js'

type StandardResult<T> =
  | { readonly value: T; readonly issues?: undefined }
  | {
      readonly issues: readonly {
        readonly message: string
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
      }[]
    }

/** The part of the standard that Preheat uses. Zod, Valibot and ArkType all have it. */
export interface StandardSchema<T = unknown> {
  readonly '~standard': {
    readonly version: 1
    readonly validate: (value: unknown) => StandardResult<T> | Promise<StandardResult<T>>
    readonly types?: { readonly output: T } | undefined
  }
}

/** A function gives the value, or throws. */
export type Foreign<T = unknown, Input = string> = StandardSchema<T> | ((input: Input) => T | Promise<T>)

export interface Issue {
  message: string
  path: string[]
}
export type Outcome = { value: unknown; issues?: undefined } | { issues: Issue[] }

/** Validation is synchronous unless a validator is not. */
export type Later<T> = T | Promise<T>

export const after = <T, U>(value: Later<T>, next: (value: T) => Later<U>): Later<U> =>
  value instanceof Promise ? value.then(next) : next(value)

export const all = <T>(values: Later<T>[]): Later<T[]> =>
  values.some((value) => value instanceof Promise) ? Promise.all(values) : (values as T[])

export const isStandard = (value: unknown): value is StandardSchema =>
  (isRecord(value) || typeof value === 'function') && '~standard' in value

export const isForeign = (value: unknown): value is Foreign => isStandard(value) || typeof value === 'function'

/** Never throws or rejects. */
export function run(validator: Foreign<unknown, never>, input: unknown): Later<Outcome> {
  const failed = (error: unknown): Outcome => ({ issues: [{ message: messageOf(error), path: [] }] })
  try {
    const outcome = isStandard(validator)
      ? after(validator['~standard'].validate(input), toOutcome)
      : after(validator(input as never), (value): Outcome => ({ value }))
    return outcome instanceof Promise ? outcome.catch(failed) : outcome
  } catch (error) {
    return failed(error)
  }
}

function toOutcome(result: StandardResult<unknown>): Outcome {
  if (!result.issues) return { value: result.value }
  // Some libraries give subclasses of Array, which `map` would construct.
  const issues = Array.from(result.issues, ({ message, path = [] }) => ({
    message,
    path: Array.from(path, (step) => String(typeof step === 'object' ? step.key : step)),
  }))
  return { issues }
}

/** What the object schemas of Zod, Valibot and ArkType have beside the standard, which names no keys. */
interface ObjectSchema {
  shape?: Record<string, StandardSchema>
  entries?: Record<string, StandardSchema>
  pipe?: unknown
  props?: { key: string }[]
  pick?: (key: string) => StandardSchema
  in?: ObjectSchema
}

/**
 * The keys of a schema for the whole object, where its library tells them. Each comes with a schema of its own,
 * unless the whole is transformed, so that a key alone might get another value.
 */
export function partsOf(whole: unknown): Map<string, StandardSchema | undefined> | undefined {
  const schema = whole as ObjectSchema
  const direct = directParts(schema)
  const isTransformed = Array.isArray(schema.pipe) && schema.pipe.some((step) => step.kind === 'transformation')
  if (direct && !isTransformed) return direct
  const inner = direct ?? (schema.in && directParts(schema.in))
  return inner && new Map([...inner.keys()].map((key) => [key, undefined]))
}

function directParts(schema: ObjectSchema): Map<string, StandardSchema> | undefined {
  const members = schema.shape ?? schema.entries
  if (isRecord(members)) return new Map(Object.entries(members))
  try {
    return schema.props && new Map(schema.props.map(({ key }) => [key, member(schema.pick!(key), key)]))
  } catch {
    // ArkType throws for a type that is no plain object.
    return undefined
  }
}

/** From a schema for an object of one key, a schema for that key's value. */
function member(object: StandardSchema, key: string): StandardSchema {
  const validate = (value: unknown): Later<StandardResult<unknown>> =>
    after(object['~standard'].validate(value === undefined ? {} : { [key]: value }), (result) =>
      result.issues
        ? { issues: Array.from(result.issues, ({ message }) => ({ message })) }
        : { value: (result.value as Record<string, unknown>)[key] },
    )
  return { '~standard': { version: 1, validate } }
}
