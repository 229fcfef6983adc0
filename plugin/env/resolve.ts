// From variables as text to what the app gets, under the schema and the `env` options.
import { isRecord } from '../arguments.js'
import { casters, ruleByLook } from './cast.js'
import type { EnvFault } from '../dotenv/faults.js'
import type { Field, Spec } from './fields.js'
import type { EnvSettings } from './options.js'
import { toText } from './rules.js'
import { secretFinder } from '../dotenv/secrets.js'
import { hasPrefix, placeOf, type Source } from '../dotenv/source.js'
import type { ResolvedEnv } from './state.js'
import { validate } from './validate.js'

/** A build may lack the runtime keys, and a deployment has only those. */
export type Stage = 'serve' | 'build' | 'deploy'

export interface Setting {
  mode: string
  prefixes: readonly string[]
  stage: Stage
}

export async function resolveEnv(
  source: Source,
  spec: Spec | undefined,
  settings: EnvSettings,
  { mode, prefixes, stage }: Setting,
): Promise<ResolvedEnv> {
  const { variables } = source
  const isPublic = (key: string): boolean => hasPrefix(key, prefixes)
  const marked = [...(spec?.fields ?? [])].filter(([, field]) => field.runtime).map(([key]) => key)
  const runtime = new Set([...marked, ...(settings.runtime ?? [])])
  const excuses = (key: string, isMissing: boolean): boolean =>
    stage === 'deploy' ? !(runtime.has(key) && isPublic(key)) : stage === 'build' && isMissing && runtime.has(key)
  const occasion = { mode, prefixes, excuses }

  const named = await validate(spec ?? { fields: new Map() }, source, occasion)
  // A schema that names no keys may give back all that it got, the shell's variables too.
  const isOwn = (key: string): boolean => isPublic(key) || variables.get(key)?.places.length !== 0
  const declared = new Set([...(spec?.fields.keys() ?? []), ...[...named.values.keys()].filter(isOwn)])
  const others = [...new Set([...variables.keys(), ...runtime])].filter((key) => isPublic(key) && !declared.has(key))
  const implied = impliedFields(others, source, settings, runtime)
  const cast = await validate({ fields: implied }, { variables, faults: [], warnings: [] }, occasion)

  const asText = others.filter((key) => !implied.has(key)).map((key) => [key, variables.get(key)!.value] as const)
  const resolved: ResolvedEnv = {
    variables,
    fields: new Map([...(spec?.fields ?? []), ...implied]),
    declared: spec && [...declared],
    values: new Map([...named.values, ...cast.values, ...asText].filter(([key]) => isPublic(key))),
    runtime: [...runtime].filter(isPublic),
    secrets: named.secrets,
    faults: [...named.faults, ...cast.faults],
    warnings: named.warnings,
  }
  for (const key of runtime) {
    const message = isPublic(key)
      ? !/^\w+$/.test(key) && 'a runtime key may have only letters, digits and _. Rename it'
      : !declared.has(key) && `\`env.runtime\` names it, but it has no public prefix. Start it with ${prefixes[0]}`
    if (message) resolved.faults.push({ key, message })
  }
  resolved.faults.push(...exposures(resolved, prefixes))
  return resolved
}

/** Fields for public keys that the schema does not name. The rest stay text, as in Vite. */
function impliedFields(
  keys: string[],
  { variables }: Source,
  { cast }: EnvSettings,
  runtime: Set<string>,
): Map<string, Field> {
  const bySuffix = casters(cast)
  const fields = new Map<string, Field>()
  for (const key of keys) {
    const variable = variables.get(key)
    if (variable?.fromShell) {
      // The addon takes the suffix off a file's value only.
      const bar = variable.value.lastIndexOf('|')
      const suffix = variable.value.slice(bar + 1)
      if (bar >= 0 && bySuffix.has(suffix)) Object.assign(variable, { value: variable.value.slice(0, bar), suffix })
    }
    const byLook = cast && variable?.value ? { rule: ruleByLook(variable.value) } : undefined
    const field = (variable?.suffix && bySuffix.get(variable.suffix)) || byLook
    if (field || runtime.has(key)) fields.set(key, { ...(field ?? { rule: { type: 'string' } }), optional: true })
  }
  return fields
}

/** What must not, or cannot, go to the client. Such a value is dropped. */
function exposures({ values, secrets, variables }: ResolvedEnv, prefixes: readonly string[]): EnvFault[] {
  const find = secretFinder(secrets)
  const reason = (key: string, value: unknown): string | undefined => {
    const prefix = prefixes.find((start) => key.startsWith(start))
    if (secrets.has(key))
      return `it is sensitive, but its prefix ${prefix} sends it to the browser. Rename it, or drop \`sensitive\``
    if (value === undefined) return undefined
    if (!isData(value))
      return 'its validator gave what JSON cannot hold, so it cannot reach the browser. Convert it in the app'
    const [secret] = find(toText(value))
    return (
      secret && `it goes to the browser, but holds the value of ${secret}, which is sensitive. Give it another value`
    )
  }
  const keys = new Set([...values.keys(), ...[...secrets.keys()].filter((key) => hasPrefix(key, prefixes))])
  return [...keys].flatMap((key) => {
    const message = reason(key, values.get(key))
    if (!message) return []
    values.delete(key)
    return { key, ...placeOf(variables.get(key)), message }
  })
}

function isData(value: unknown, depth = 0): boolean {
  if (typeof value === 'number') return Number.isFinite(value)
  if (value === null || value === undefined || typeof value === 'string' || typeof value === 'boolean') return true
  const isPlain =
    Array.isArray(value) || (isRecord(value) && [Object.prototype, null].includes(Object.getPrototypeOf(value)))
  return isPlain && depth < 100 && Object.values(value).every((item) => isData(item, depth + 1))
}
