// Writes a first schema from the env files of all modes. No value goes into it.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parseEnvFile } from '../../dotenv/addon.js'
import { ruleByLook } from '../cast.js'
import type { Invocation, Result } from '../command.js'
import { counted, EnvError, formatPlace } from '../../dotenv/faults.js'
import { isIdentifier } from '../names.js'
import { parseBy } from '../rules.js'
import { SECRET_NAME } from '../../dotenv/secrets.js'
import { hasPrefix, toSource } from '../../dotenv/source.js'
import { open } from './open.js'

/** The middle of `.env.example` and its like, which is no mode. */
const NO_MODE = /^(?:example|sample|template|dist|defaults|schema)$/
/** What other tools and editors leave. */
const NO_ENV_FILE = /\.(?:vault|keys|bak|backup|old|orig|swp|enc|gpg|[cm]?[jt]s|json|ya?ml)$|~$/

/** Vite reads these for itself. */
const TOOL_KEYS = new Set(['NODE_ENV', 'BROWSER', 'BROWSER_ARGS'])

interface Sightings {
  texts: string[]
  /** The modes whose files set the key. `''` stands for all. */
  modes: Set<string>
}

export async function run(invocation: Invocation): Promise<Result> {
  const { config, state, project } = await open(invocation)
  const file = join(state.folder, 'env.ts')
  const taken =
    project.schemaFile ?? [file, ...['mts', 'js', 'mjs'].map((end) => file.replace(/ts$/, end))].find(existsSync)
  if (taken || project.spec)
    throw new Error(`${taken ? formatPlace({ file: taken }) : 'a schema'} exists already, and is left as it is`)

  const keys = sightings(project.dir || config.root, invocation.mode)
  if (keys.size === 0) throw new Error(`no env file in ${project.dir || config.root} has a key. Write a .env first`)
  const rows = [...keys].map(([key, seen]) => {
    // The value of this mode has its references put in.
    const loaded = project.variables.get(key)
    const texts = seen.texts.map((text) => (text === loaded?.written && !loaded.fromShell ? loaded.value : text))
    const validator = guess(key, { ...seen, texts }, hasPrefix(key, project.prefixes))
    return `  ${isIdentifier(key) ? key : JSON.stringify(key)}: ${validator},\n`
  })
  const code = `import { defineEnv, is } from 'vite-plugin-preheat/env'\n\nexport default defineEnv({\n${rows.join('')}})\n`
  writeFileSync(file, code, { flag: 'wx' })
  return {
    ok: true,
    data: { file, keys: [...keys.keys()] },
    lines: [
      `${formatPlace({ file })} is written, with ${counted(keys.size, 'key')}. Its types are guesses: read them, then start Vite again.`,
      `Numbers and booleans are no longer strings, so look for tests such as === 'true' in your code.`,
    ],
  }
}

/** With `only`, the files of other modes are left out. */
function sightings(dir: string, only: string | undefined): Map<string, Sightings> {
  const keys = new Map<string, Sightings>()
  for (const name of readdirSync(dir).toSorted()) {
    const file = join(dir, name)
    if (!/^\.env(?:\.|$)/.test(name) || NO_ENV_FILE.test(name) || !statSync(file, { throwIfNoEntry: false })?.isFile())
      continue
    const mode = name.replace(/\.local$/, '').slice('.env.'.length)
    const isExample = NO_MODE.test(mode.split('.').at(-1)!)
    if (only && mode && mode !== only && !isExample) continue
    const { variables, faults } = toSource(parseEnvFile(readFileSync(file)), [file])
    if (faults.length > 0) throw new EnvError(faults)
    for (const [key, { value }] of variables) {
      if (TOOL_KEYS.has(key)) continue
      const seen = keys.get(key) ?? { texts: [], modes: new Set() }
      keys.set(key, seen)
      if (value) seen.texts.push(value)
      if (value && !isExample) seen.modes.add(mode)
    }
  }
  return keys
}

function guess(key: string, { texts, modes }: Sightings, isPublic: boolean): string {
  const isSensitive = !isPublic && (SECRET_NAME.test(key) || texts.some((text) => /:\/\/[^/@\s]*:[^/@\s]+@/.test(text)))
  const kinds = new Set(texts.map((text) => kindOf(key, text)))
  const [kind = 'string'] = kinds.size === 1 && !SECRET_NAME.test(key) ? kinds : []
  const options = [
    modes.size === 0 && 'optional: true',
    modes.size > 0 &&
      !modes.has('') &&
      `requiredIn: [${[...modes].map((mode) => `'${mode.replaceAll(/['\\]/g, '\\$&')}'`).join(', ')}]`,
    isSensitive && 'sensitive: true',
  ].filter(Boolean)
  return `is.${kind}(${options.length > 0 ? `{ ${options.join(', ')} }` : ''})`
}

function kindOf(key: string, text: string): string {
  const fits = (type: 'port' | 'url' | 'email'): boolean => parseBy({ type }, text) !== undefined
  if (/(?:^|_)PORT$/.test(key) && fits('port')) return 'port'
  return fits('url') ? 'url' : fits('email') ? 'email' : ruleByLook(text).type
}
