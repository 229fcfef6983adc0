// Values for keys that no schema names: by their look, or by a suffix as in `01234|string`.
import type { Field } from './fields.js'
import type { EnvOptions } from './options.js'
import { parseJson, type Rule } from './rules.js'

const BUILT_IN: Record<string, Rule> = {
  string: { type: 'string' },
  number: { type: 'number' },
  boolean: { type: 'boolean' },
  array: { type: 'array', of: { type: 'string' }, separator: ',' },
  json: { type: 'json' },
}

/** The field that each suffix stands for. */
export function casters(cast: EnvOptions['cast']): Map<string, Field> {
  if (!cast) return new Map()
  return new Map<string, Field>([
    ...Object.entries(BUILT_IN).map(([name, rule]) => [name, { rule }] as const),
    ...Object.entries(cast).map(([name, validator]) => [name, { validator }] as const),
  ])
}

/** Only what reads back as the same text is a number, so `01234`, `1.10` and a long id stay strings. */
export function ruleByLook(text: string): Rule {
  if (text === 'true' || text === 'false') return BUILT_IN.boolean!
  if (String(Number(text)) === text && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER) return BUILT_IN.number!
  return /^[[{]/.test(text) && parseJson(text) !== undefined ? BUILT_IN.json! : BUILT_IN.string!
}
