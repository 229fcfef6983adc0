// Keys are only ever added at the end, so all that a user has written stays as it is.
import { appendFileSync, existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseEnvFile } from '../../dotenv/addon.js'
import type { Invocation, Result } from '../command.js'
import { EnvError, formatPlace } from '../../dotenv/faults.js'
import { withoutValue, type Field } from '../fields.js'
import { expectedBy, toText } from '../rules.js'
import { keysInFiles, toSource } from '../../dotenv/source.js'
import { openWithSchema } from './open.js'

export async function run(invocation: Invocation): Promise<Result> {
  const { config, project } = await openWithSchema(invocation)
  const file = join(project.dir || config.root, '.env.example')
  const bytes = existsSync(file) ? readFileSync(file) : Buffer.alloc(0)
  const example = toSource(parseEnvFile(bytes), [file])
  if (example.faults.length > 0) throw new EnvError(example.faults)

  const { decode, encode } = codecOf(bytes)
  const text = decode(bytes)
  // An optional key is often listed as a comment.
  const commented = [...text.matchAll(/^[ \t\uFEFF]*#[ \t]*(?:export +)?([\w.-]+)=/gm)].map(([, key]) => key!)
  const listed = new Set([...example.variables.keys(), ...commented])
  const inFiles = keysInFiles(project.variables)
  const keys = project.declared ?? inFiles
  const missing = keys.filter((key) => !listed.has(key))
  // With no schema, a key that this machine's files lack may be another mode's.
  const unknown = project.declared
    ? [...example.variables.keys()].filter((key) => !keys.includes(key) && !inFiles.includes(key))
    : []

  if (missing.length > 0 && !invocation.check) {
    const entries = await Promise.all(missing.map((key) => entry(key, project.declared && project.fields.get(key))))
    const gap = text === '' ? '' : /[\r\n]$/.test(text) ? '\n' : '\n\n'
    appendFileSync(file, encode((gap + entries.join('\n')).replaceAll('\n', /\r\n?/.exec(text)?.[0] ?? '\n')))
  }
  const name = formatPlace({ file })
  const lines = [
    missing.length > 0 &&
      `${name} ${invocation.check ? 'lacks' : 'now has'} ${missing.join(', ')}${invocation.check ? '. Run preheat env sync' : ''}`,
    unknown.length > 0 && `${name} has ${unknown.join(', ')}, which the schema does not name. Remove or declare each`,
  ].filter((line) => line !== false)
  return {
    ok: !invocation.check || lines.length === 0,
    data: { file, missing, unknown },
    lines: lines.length > 0 ? lines : [`${name} is up to date`],
  }
}

/** A value is never taken from an env file: only the default of a key that is not sensitive is written. */
async function entry(key: string, field: Field | undefined): Promise<string> {
  if (!field) return `${key}=\n`
  const fallback = await withoutValue(field)
  const need = field.requiredIn
    ? `required in ${field.requiredIn.join(', ')}`
    : field.requiredWith
      ? `required with ${[field.requiredWith].flat().join(' or ')}`
      : fallback
        ? 'optional'
        : 'required'
  const shown = fallback?.value === undefined || field.sensitive ? undefined : `default: ${toText(fallback.value)}`
  const facts = [field.rule && expectedBy(field.rule), need, shown, field.sensitive && 'sensitive']
    .filter(Boolean)
    .join('; ')
  const comments = [field.description, facts].flatMap((text) => text?.split(/[\r\n]+/) ?? [])
  return `${comments.map((line) => `# ${line}\n`).join('')}${key}=\n`
}

/** What is added must be in the file's own encoding. */
function codecOf(bytes: Buffer): { decode: (bytes: Buffer) => string; encode: (text: string) => Buffer } {
  const [first, second] = bytes
  if (bytes.subarray(0, 4).includes(Buffer.alloc(2)) && bytes.length % 4 === 0)
    throw new Error('.env.example is in UTF-32. Save it as UTF-8')
  if (first === 0xfe || first === 0)
    return {
      decode: (raw) => new TextDecoder('utf-16be').decode(raw),
      encode: (text) => Buffer.from(text, 'utf16le').swap16(),
    }
  const encoding = first === 0xff || second === 0 ? 'utf16le' : 'utf8'
  return { decode: (raw) => raw.toString(encoding), encode: (text) => Buffer.from(text, encoding) }
}
