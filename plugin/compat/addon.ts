// The addon's part in this.
import type { Context, Kind, ModuleScan, Paths, RewriteOptions, Rewriter, SourceFault, When } from '../../index.js'
import { addon } from '../addon/binary.js'

export type { Context, RewriteOptions, SourceFault as Fault, When }

/** `start` and `end` count bytes. */
export type Idiom = { start: number; end: number } & Kind

export type Scan = Omit<ModuleScan, 'idioms'> & { idioms: Idiom[] }

export const createRewriter = (options: Partial<RewriteOptions>): Rewriter =>
  new (addon().Rewriter)({
    target: 'browser',
    provide: {},
    constants: {},
    defined: new Set(),
    jsxNames: [],
    ...options,
  })

export async function scan(rewriter: Rewriter, id: string, source: string): Promise<Scan | SourceFault> {
  const found = await rewriter.scan(id, source)
  return 'idioms' in found
    ? { ...found, idioms: found.idioms.map(({ kind, ...span }) => ({ ...span, ...kind })) }
    : found
}

export const readConfigPaths = (file: string): Paths => addon().readConfigPaths(file)
