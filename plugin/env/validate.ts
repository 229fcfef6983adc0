// Applies a schema to the variables, and gives all faults at once.
import { isRecord } from '../arguments.js'
import type { EnvFault } from '../dotenv/faults.js'
import { withoutValue, type Field, type Spec } from './fields.js'
import { expectedBy, parseBy, suggestBy } from './rules.js'
import { scrub, secretTexts, type Secrets } from '../dotenv/secrets.js'
import { hasPrefix, placeOf, type Source } from '../dotenv/source.js'
import { after, all, isStandard, run, type Foreign, type Issue, type Later, type Outcome } from './standard.js'
import { nearest } from '../suggest.js'

export interface Occasion {
  mode: string
  prefixes?: readonly string[]
  /** Whether a key's faults do not count now, as those of a runtime key that a build does not have. */
  excuses?: (key: string, isMissing: boolean) => boolean
}

export interface Validated {
  /** A key that is missing, and may be, has `undefined`. */
  values: Map<string, unknown>
  /** These two have the source's too. */
  faults: EnvFault[]
  warnings: EnvFault[]
  secrets: Secrets
}

/** The issues of a key. With none, it is missing or broke its rule. */
type Failure = [key: string | undefined, issues: Issue[]]

interface Results {
  values: Map<string, unknown>
  failures: Failure[]
}

const MIN_SHELL_SLIP = 8

export function validate(spec: Spec, source: Source, occasion: Occasion): Later<Validated> {
  const validation = new Validation(spec, source, occasion)
  return after(spec.whole ? validation.asWhole(spec.whole) : validation.byKey(), (results) =>
    validation.report(results),
  )
}

class Validation {
  constructor(
    private readonly spec: Spec,
    private readonly source: Source,
    private readonly occasion: Occasion,
  ) {}

  byKey(): Later<Results> {
    const fields = [...this.spec.fields]
    return after(all(fields.map(([key, field]) => this.check(key, field))), (outcomes) => {
      const results: Results = { values: new Map(), failures: [] }
      for (const [index, outcome] of outcomes.entries()) {
        const [key] = fields[index]!
        if (!outcome.issues) results.values.set(key, outcome.value)
        else if (!this.isExcused(key)) results.failures.push([key, outcome.issues])
      }
      return results
    })
  }

  asWhole(whole: Foreign<unknown, never>): Later<Results> {
    const { fields, isOpen } = this.spec
    const keys = [...(isOpen ? this.source.variables : fields).keys()].filter((key) => this.text(key))
    return after(
      run(whole, Object.fromEntries(keys.map((key) => [key, this.text(key)]))),
      (outcome): Later<Results> => {
        if (!outcome.issues && isRecord(outcome.value)) {
          const missing = [...fields.keys()].filter((key) => !this.text(key)).map((key) => [key, undefined] as const)
          return { values: new Map([...missing, ...Object.entries(outcome.value)]), failures: [] }
        }
        const issues = outcome.issues ?? [{ message: 'the schema must give an object', path: [] }]
        const failures = issues.map(({ message, path: [key, ...path] }): Failure => [key, [{ message, path }]])
        const counted = failures.filter(([key]) => key === undefined || !this.isExcused(key))
        if (counted.length > 0) return { values: new Map(), failures: counted }
        const hasParts = !isOpen && [...fields.values()].every(({ validator }) => validator)
        return hasParts ? this.byKey() : { values: new Map(), failures }
      },
    )
  }

  report({ values, failures }: Results): Validated {
    const secrets: Secrets = new Map()
    for (const [key, { sensitive }] of this.spec.fields)
      if (sensitive) secrets.set(key, secretTexts(this.text(key), values.get(key)))
    // A value that could not be read has its fault already.
    const unread = new Set(this.source.faults.flatMap(({ key }) => key ?? []))
    const faults = failures
      .filter(([key]) => key === undefined || !unread.has(key))
      .map(([key, issues]) => (key === undefined ? this.ofWhole(issues, secrets) : this.ofKey(key, issues, secrets)))
    // A slip in a key that may be missing fails nothing, so it would go unseen.
    const slips = [...values.keys()].flatMap((key) => {
      const slip = this.slipFor(key)
      return slip?.file ? { key, message: 'not set', ...slip } : []
    })
    return {
      values,
      secrets,
      faults: [...this.source.faults, ...faults],
      warnings: [...this.source.warnings, ...slips],
    }
  }

  private text(key: string): string | undefined {
    return this.source.variables.get(key)?.value || undefined
  }

  private isExcused(key: string): boolean {
    return this.occasion.excuses?.(key, !this.text(key)) ?? false
  }

  private check(key: string, field: Field): Later<Outcome> {
    const { rule, validator } = field
    const text = this.text(key)
    if (text) {
      const value = rule ? parseBy(rule, text) : text
      return value === undefined ? { issues: [] } : validator ? run(validator, value) : { value }
    }
    // A default does not stand in where the key is required by name.
    if (this.reasonToRequire(field)) return { issues: [] }
    // A Standard Schema that refuses `undefined` is asked again, for its words on what it takes.
    return after(
      withoutValue(field),
      (fallback) => fallback ?? (!rule && isStandard(validator) ? run(validator, undefined) : { issues: [] }),
    )
  }

  private reasonToRequire({ requiredIn, requiredWith = [] }: Field): string | undefined {
    if (requiredIn?.includes(this.occasion.mode)) return `in the mode ${this.occasion.mode}`
    const isOn = (key: string): boolean => {
      const [text, field] = [this.text(key), this.spec.fields.get(key)]
      const value = text ? (field?.rule ? parseBy(field.rule, text) : text) : field?.default
      return value !== undefined && value !== false && value !== 'false'
    }
    const cause = [requiredWith].flat().find(isOn)
    return cause && `since ${cause} is set`
  }

  /** It may quote any value that it was given. */
  private ofWhole(issues: Issue[], secrets: Secrets): EnvFault {
    const texts = [...this.source.variables.values()].map(({ value }) => value).filter(({ length }) => length >= 8)
    return {
      message: texts.reduce((message, text) => scrub(message, text, new Map()), scrub(wording(issues), '', secrets)),
    }
  }

  private ofKey(key: string, issues: Issue[], secrets: Secrets): EnvFault {
    const field = this.spec.fields.get(key) ?? {}
    const variable = this.source.variables.get(key)
    const text = this.text(key)
    const expected = field.rule && expectedBy(field.rule)
    const demand = issues.length > 0 ? scrub(wording(issues), text, secrets) : expected && `expected ${expected}`
    const about = field.description ? ` (${field.description})` : ''
    const fault = { key, ...placeOf(variable), ...(expected && { expected }) }
    if (text) {
      const suggestion = field.rule && !field.sensitive && suggestBy(field.rule, text)
      const message = `${variable?.fromShell ? 'in the shell: ' : ''}${demand}${about}`
      return { ...fault, message, ...(suggestion && { suggestion }) }
    }
    const reason = this.reasonToRequire(field)
    const state = variable ? (variable.fromShell ? 'empty in the shell' : 'empty') : 'missing'
    const message = `${state}${reason ? `, and required ${reason}` : ''}${demand ? `: ${demand}` : ''}${about}`
    return { ...fault, message, ...this.slipFor(key) }
  }

  /** For a key that nothing sets: one that is set, is spelled nearly alike, and is not in the schema. */
  private slipFor(key: string): Pick<EnvFault, 'file' | 'line' | 'suggestion'> | undefined {
    const { variables } = this.source
    if (variables.has(key)) return undefined
    const { prefixes = [] } = this.occasion
    // The shell is full of other programs' variables, such as HOME beside a HOST.
    const isUndeclared = (name: string): boolean =>
      !this.spec.fields.has(name) &&
      (variables.get(name)!.places.length > 0 || hasPrefix(name, prefixes) || name.length >= MIN_SHELL_SLIP)
    const suggestion = nearest(key, [...variables.keys()].filter(isUndeclared), prefixes)
    return suggestion === undefined ? undefined : { ...placeOf(variables.get(suggestion)), suggestion }
  }
}

const wording = (issues: Issue[]): string =>
  issues.map(({ message, path }) => (path.length > 0 ? `at ${path.join('.')}: ${message}` : message)).join('; ')
