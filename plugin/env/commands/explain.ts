import type { Invocation, Result } from '../command.js'
import { counted, EnvError, formatFault, formatPlace, type EnvFault, type EnvPlace } from '../../dotenv/faults.js'
import { withoutValue } from '../fields.js'
import { membersOf, USER_NODE_ENV } from '../names.js'
import { REDACTED, secretTest } from '../../dotenv/secrets.js'
import { hasPrefix, keysInFiles, originOf } from '../../dotenv/source.js'
import type { ProjectEnv } from '../state.js'
import { nearest } from '../../suggest.js'
import { usesFromEntries } from '../vite/uses.js'
import { open } from './open.js'

interface Account {
  key: string
  value?: unknown
  source: EnvPlace | 'shell' | 'default' | 'unset'
  overrides: EnvPlace[]
  public: boolean
  sensitive: boolean
  runtime: boolean
  description?: string
  uses: EnvPlace[]
  faults: EnvFault[]
}

export async function run(invocation: Invocation): Promise<Result> {
  const { config, state, project } = await open(invocation)
  const { variables, fields, values, faults } = project
  // With a schema that did not load, nothing says which values are secret.
  const unreadable = faults.filter(({ file }) => project.dependencies.includes(file ?? ''))
  if (unreadable.length > 0) throw new EnvError(unreadable)

  const { code, html } = await usesFromEntries(config)
  const members = membersOf(config, state)
  const uses = [...html, ...code.map((use) => (use.via === 'module' ? { ...use, name: members.get(use.name) } : use))]
  const known = new Set([
    ...keysInFiles(variables),
    ...fields.keys(),
    ...values.keys(),
    ...faults.flatMap(({ key }) => key ?? []),
  ])
  known.delete(USER_NODE_ENV)

  const { operand: asked } = invocation
  if (asked && !known.has(asked) && !variables.has(asked) && !uses.some(({ name }) => name === asked)) {
    const message = 'no file sets it, no schema names it, and no code reads it'
    throw new EnvError([{ key: asked, message, suggestion: nearest(asked, known, project.prefixes) }])
  }
  const holdsSecret = secretTest(project.secrets)
  const accounts = await Promise.all(
    (asked ? [asked] : [...known].toSorted()).map((key) => {
      const own = uses.filter(({ name }) => name === key).map(({ file, line }) => ({ file, line }))
      return account(key, project, own, holdsSecret)
    }),
  )
  const general = faults.filter(({ key }) => key === undefined)
  return {
    ok: true,
    data: { mode: config.mode, variables: accounts, faults: general },
    lines: [
      `Mode ${config.mode}: ${counted(accounts.length, 'variable')}`,
      ...general.map(formatFault),
      ...accounts.flatMap(describe),
    ],
  }
}

async function account(
  key: string,
  project: ProjectEnv,
  uses: EnvPlace[],
  holdsSecret: (value: unknown) => boolean,
): Promise<Account> {
  const variable = project.variables.get(key)
  const field = project.fields.get(key)
  const isPublic = hasPrefix(key, project.prefixes)
  const fallback = field && !variable?.value ? (await withoutValue(field))?.value : undefined
  const faults = project.faults.filter((fault) => fault.key === key)
  const usesDefault = fallback !== undefined && faults.length === 0
  const value = project.values.get(key) ?? (usesDefault ? fallback : variable?.value)
  // Nothing says that a server's key is harmless but a schema that leaves it unmarked.
  const isHidden = field?.sensitive || (!isPublic && !field) || holdsSecret(value)
  const { source, overrides } = variable ? originOf(variable) : { source: 'unset' as const, overrides: [] }
  return {
    key,
    value: value !== undefined && isHidden ? REDACTED : value,
    source: usesDefault ? 'default' : source,
    overrides,
    public: isPublic,
    sensitive: field?.sensitive ?? false,
    runtime: project.runtime.includes(key),
    description: field?.description,
    uses,
    faults,
  }
}

function describe({ key, value, source, overrides, uses, faults, description, ...marks }: Account): string[] {
  const kinds = [marks.public ? 'public' : 'server only', marks.sensitive && 'sensitive', marks.runtime && 'runtime']
  const origins = { shell: 'the shell', default: "the schema's default", unset: 'nothing' }
  const shown = value === undefined ? '' : ` = ${value === REDACTED ? REDACTED : JSON.stringify(value)}`
  const rows = {
    about: description,
    'set by': typeof source === 'string' ? origins[source] : formatPlace(source),
    overrides: overrides.map(formatPlace).join(', '),
    'used in': [...new Set(uses.map(formatPlace))].join(', '),
    fault: faults.map(({ message }) => message).join('; '),
  }
  const filled = Object.entries(rows).filter(([, text]) => text)
  return [
    '',
    `${key}${shown}  (${kinds.filter(Boolean).join(', ')})`,
    ...filled.map(([label, text]) => `  ${label.padEnd(10)} ${text}`),
  ]
}
