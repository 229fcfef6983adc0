// The addon's part in this, and the types of the JSON that crosses.
import type { Rewriter } from '../../index.js'
import { addon } from '../addon/binary.js'

export interface RewriteOptions {
  target?: 'browser' | 'bundler' | 'package'
  provide?: Record<string, string[]>
  constants?: Record<string, string>
  defined?: string[]
  jsxNames?: string[]
}

export type When = 'first' | 'top' | 'later' | 'ensured' | 'async' | 'never'

export interface Context {
  directory: string
  recursive: boolean
  pattern: string
  flags: string
  lazy: boolean
  prefix: string
  query: string
}

/** As `src/compat/habit.rs` has it. `start` and `end` count bytes. */
export type Habit = { start: number; end: number } & (
  | { kind: 'import'; specifier: string; isChanged: boolean; binds: boolean }
  | { kind: 'require'; specifier: string; when: When; optional: boolean }
  | ({ kind: 'context' | 'template' | 'asyncTemplate' } & Context)
  | { kind: 'env'; name: string | null; destructured: boolean }
  | { kind: 'envKey'; name: string; shorthand: boolean }
  | { kind: 'modeTest'; mode: string; negated: boolean }
  | { kind: 'hot'; acceptsSelf: boolean }
  | { kind: 'unused'; name: string }
  | { kind: 'unsupported'; message: string }
  | { kind: 'svgComponent' | 'runtime' | 'ensure' | 'text' | 'defined' }
)

export interface Survey {
  format: 'module' | 'script' | 'commonjs' | 'mixed'
  hasJsx: boolean
  habits: Habit[]
  free: string[]
}

export interface Fault {
  message: string
  line: number
  column: number
  syntax: boolean
}

export const createRewriter = (options: RewriteOptions): Rewriter => new (addon().Rewriter)(JSON.stringify(options))

export async function survey(rewriter: Rewriter, id: string, source: string): Promise<Survey | Fault> {
  const outcome: { Ok: Survey } | { Err: Fault } = JSON.parse(await rewriter.survey(id, source))
  return 'Ok' in outcome ? outcome.Ok : outcome.Err
}

export const readConfigPaths = (file: string): { baseUrl: string | null; paths: [string, string[]][] } =>
  JSON.parse(addon().readConfigPaths(file))
