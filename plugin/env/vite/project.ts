// Reads a Vite project's schema and variables.
import { existsSync, readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { loadConfigFromFile, normalizePath, type ConfigEnv, type UserConfig } from 'vite'
import type { LoadRequest } from '../../dotenv/addon.js'
import { casters } from '../cast.js'
import { messageOf, type EnvFault } from '../../dotenv/faults.js'
import type { Spec } from '../fields.js'
import type { EnvSettings } from '../options.js'
import { specOf, toSpec } from '../schema.js'
import { resolveEnv } from '../resolve.js'
import type { EnvState, ProjectEnv } from '../state.js'
import { dialectOf, prefixesOf, read, type Findings } from './plain.js'
import { shellUnderVitest } from './vitest.js'

interface Schema {
  spec?: Spec
  schemaFile?: string
  dependencies: string[]
  fault?: EnvFault
  warning?: EnvFault
}

/** It throws for wrong options only. What is wrong with the variables or the schema's file is in `faults`. */
export async function readProject(
  config: UserConfig,
  env: ConfigEnv,
  { settings, folder, isVitest }: EnvState,
  { dir, files, schema }: Findings,
): Promise<ProjectEnv> {
  const prefixes = prefixesOf(config)
  const { fault, warning, ...found }: Schema =
    typeof schema === 'string'
      ? await importSchema(resolve(folder, schema), env, settings.schema !== undefined)
      : { spec: schema ? (specOf(schema) ?? toSpec(schema)) : undefined, dependencies: [] }
  const request = { files, shell: isVitest ? shellUnderVitest(config) : { ...process.env }, prefixes }
  const source = read(forProject(request, found.spec, settings), env.mode, dir)
  if (fault) source.faults.unshift(fault)
  if (warning) source.warnings.unshift(warning)
  const resolved = await resolveEnv(source, found.spec, settings, { mode: env.mode, prefixes, stage: env.command })
  return { ...resolved, ...found, dir, files, prefixes }
}

export function forProject(request: LoadRequest, spec: Spec | undefined, settings: EnvSettings): LoadRequest {
  return {
    ...request,
    dialect: dialectOf(settings),
    prefixes: spec?.isOpen ? [''] : request.prefixes,
    keys: [...(spec?.fields.keys() ?? [])],
    suffixes: [...casters(settings.cast).keys()],
  }
}

/** It is loaded as Vite loads its config, so it may be TypeScript and import other files. */
async function importSchema(path: string, env: ConfigEnv, isNamed: boolean): Promise<Schema> {
  const file = normalizePath(path)
  const failed = (message: string): Schema => ({ dependencies: [file], fault: { file, message } })
  const noExport = failed('it exports no schema. Write `export default defineEnv({ … })`')
  if (!existsSync(file)) return failed('`env.schema` names this file, which does not exist')
  // Another library has a `defineEnv` too.
  const isOurs = isNamed || readFileSync(file, 'utf8').includes('vite-plugin-preheat')
  try {
    const loaded = await loadConfigFromFile(env, file, undefined, 'silent')
    const spec = specOf(loaded?.config)
    if (!spec) return isOurs ? noExport : { dependencies: [] }
    const imported = loaded!.dependencies.map((name) => normalizePath(resolve(name)))
    return { spec, schemaFile: file, dependencies: [...new Set([file, ...imported])] }
  } catch (error) {
    const message = stripVTControlCharacters(messageOf(error)).trim()
    if (message.includes('must export or return an object')) return isOurs ? noExport : { dependencies: [] }
    if (isOurs) return failed(`the schema does not load: ${message}`)
    const remedy = 'Set `env.schema` to its path, or to false if it is for another tool'
    return { dependencies: [], warning: { file, message: `it does not load, so nothing is validated. ${remedy}` } }
  }
}
