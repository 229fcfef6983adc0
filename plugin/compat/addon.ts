// The addon's part in this.
import type { Context, Kind, ModuleScan, Paths, RewriteOptions, Rewriter, SourceFault, When } from '../../index.js'
import { addon } from '../addon/binary.js'

export type { Context, RewriteOptions, SourceFault as Fault, When }

/** `start` and `end` count bytes. */
export type Habit = { start: number; end: number } & Kind

export type Survey = Omit<ModuleScan, 'habits'> & { habits: Habit[] }

export const createRewriter = (options: Partial<RewriteOptions>): Rewriter =>
  new (addon().Rewriter)({
    target: 'browser',
    provide: {},
    constants: {},
    defined: new Set(),
    jsxNames: [],
    ...options,
  })

export async function survey(rewriter: Rewriter, id: string, source: string): Promise<Survey | SourceFault> {
  const found = await rewriter.survey(id, source)
  return 'habits' in found
    ? { ...found, habits: found.habits.map(({ kind, ...span }) => ({ ...span, ...kind })) }
    : found
}

export const readConfigPaths = (file: string): Paths => addon().readConfigPaths(file)
