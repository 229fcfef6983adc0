// The variables as text, from files and the shell, each with where it was set.
import { existsSync } from 'node:fs'
import { addonFault, loadEnvFiles, type LoadRequest, type LoadResult } from './addon.js'
import { EnvError, warningText, type EnvFault, type EnvPlace } from './faults.js'

export interface Variable {
  value: string
  /** `process.env` set it, and that wins. */
  fromShell: boolean
  /** The last one wins. */
  places: EnvPlace[]
  /** What the winning file has, before references are put in. */
  written?: string
  suffix?: string
}

export interface Source {
  variables: Map<string, Variable>
  faults: EnvFault[]
  warnings: EnvFault[]
}

/** Reads `request.files` in the order given, and throws only when there are some and no addon loads. */
export function readSource(request: LoadRequest): Source {
  const { files, shell } = request
  const hasFiles = files.some(existsSync)
  const fault = hasFiles && addonFault()
  if (fault) throw new Error(`Preheat cannot read env files, since its addon does not load: ${fault}`)
  const source = toSource(hasFiles ? loadEnvFiles(request) : { variables: [], notices: [] }, files)
  for (const [key, value] of Object.entries(shell))
    if (value !== undefined)
      source.variables.set(key, { places: [], ...source.variables.get(key), value, fromShell: true })
  return source
}

export function toSource(result: LoadResult, files: string[]): Source {
  const source: Source = { variables: new Map(), faults: [], warnings: [] }
  for (const { key, value, written = value, suffix, places } of result.variables) {
    const named = places.map(({ file, line }) => ({ file: files[file]!, line }))
    source.variables.set(key, { value, fromShell: false, places: named, written, suffix })
  }
  for (const { fatal, file, ...notice } of result.notices)
    (fatal ? source.faults : source.warnings).push({ ...(files[file] && { file: files[file] }), ...notice })
  return source
}

/** The file and line that set a variable, unless the shell did. */
export const placeOf = (variable: Variable | undefined): EnvPlace | undefined =>
  variable?.fromShell ? undefined : variable?.places.at(-1)

/** What won, and what lost, the highest in rank first. */
export function originOf(variable: Variable): { source: EnvPlace | 'shell'; overrides: EnvPlace[] } {
  return {
    source: placeOf(variable) ?? 'shell',
    overrides: variable.places.toReversed().slice(variable.fromShell ? 0 : 1),
  }
}

export const keysInFiles = (variables: Source['variables']): string[] =>
  [...variables].filter(([, { places }]) => places.length > 0).map(([key]) => key)

/** For callers that have no logger: prints the warnings, and throws the faults. */
export function raise({ faults, warnings }: Pick<Source, 'faults' | 'warnings'>): void {
  for (const warning of warnings) console.warn(warningText(warning))
  if (faults.length > 0) throw new EnvError(faults)
}

export const hasPrefix = (key: string, prefixes: readonly string[]): boolean =>
  prefixes.some((prefix) => key.startsWith(prefix))

/** As `readSource`, and passes on to Vite what it takes from the files for itself, by way of `process.env`. */
export function readForVite(request: LoadRequest): Source {
  const source = readSource(request)
  const names = { NODE_ENV: 'VITE_USER_NODE_ENV', BROWSER: 'BROWSER', BROWSER_ARGS: 'BROWSER_ARGS' }
  for (const [key, name] of Object.entries(names)) {
    const value = source.variables.get(key)?.written
    if (!value || process.env[name] !== undefined) continue
    process.env[name] = value
    source.variables.set(name, { fromShell: name !== key, places: [], ...source.variables.get(name), value })
  }
  return source
}
