// The addon's env calls, and the types of the JSON that crosses.
import { addon } from '../addon/binary.js'
import { type EngineOptions } from '../addon/engine.js'

export interface LoadRequest {
  /** A later file wins. Those that are absent are skipped. */
  files: string[]
  /** Whose values to give where the parsers disagree. Default: Node's, as in Vite 8. */
  dialect?: 'node' | 'dotenv'
  shell: Record<string, string | undefined>
  /** With `keys`, what will be used. Only such a value is an error when it cannot be decoded. */
  prefixes: readonly string[]
  keys?: readonly string[]
  /** Names that may end a value, as in `01234|string`. */
  suffixes?: readonly string[]
}

export interface LoadResult {
  variables: {
    key: string
    value: string
    /** What the winning file has, where that is not `value`. */
    written?: string
    suffix?: string
    /** `file` is an index into the request's files. The last place wins. */
    places: { file: number; line: number }[]
  }[]
  notices: { fatal: boolean; file: number; line: number; key?: string; message: string }[]
}

export interface UsesRequest {
  root: string
  files: string[]
  /** With these, imports are followed. */
  resolve?: EngineOptions['resolve']
}

export interface Use {
  file: string
  line: number
  name: string
  via: 'meta' | 'process' | 'module'
  /** It is in a branch that `import.meta.env.SSR` keeps from the browser. */
  server: boolean
  /** Its file tests the value, or has a default for it. */
  guarded?: boolean
}

export const loadEnvFiles = (request: LoadRequest): LoadResult =>
  JSON.parse(addon().loadEnvFiles(JSON.stringify(request)))

export const parseEnvFile = (bytes: Uint8Array): LoadResult => JSON.parse(addon().parseEnvFile(bytes))

export async function findEnvUses(request: UsesRequest): Promise<Use[]> {
  const scanned: { file: string; uses: Omit<Use, 'file'>[] }[] = JSON.parse(
    await addon().findEnvUses(JSON.stringify(request)),
  )
  return scanned
    .toSorted((a, b) => (a.file < b.file ? -1 : 1))
    .flatMap(({ file, uses }) => uses.map((use) => ({ file, ...use })))
}

/** Why no addon loads on this machine. */
export function addonFault(): string | undefined {
  try {
    return void addon()
  } catch (error) {
    return (error as Error).message.split('\n')[0]
  }
}
