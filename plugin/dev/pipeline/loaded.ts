import type { TransformResult } from 'vite'
import type { Found } from '../../addon/found.js'
import type { Outcome } from '../../log.js'
import type { ModuleNode } from '../../vite/internals.js'
import type { Served } from './served.js'

/** What a lane made of one module. */
export interface Loaded {
  /** None for a result that Vite had already. */
  readonly node: ModuleNode | undefined
  readonly served: Served | undefined
  /** It counts only where nothing is `served`. */
  readonly result: TransformResult | null
  /** It may go into Vite's graph only while this is the time of its node's last invalidation. */
  readonly invalidated: number | undefined
  /** Its file, if the addon was asked for that. */
  readonly found: Found | undefined
  /** The code that the first `transform` hook got, if any ran for a module runner. */
  readonly source?: string | undefined
  readonly outcome: Outcome
}

export const isCurrent = ({ node, invalidated }: Loaded): boolean => node?.lastInvalidationTimestamp === invalidated

/** The code that was loaded, for a module runner. */
export const sourceOf = ({ source, served, result }: Loaded): string =>
  source ?? served?.linkage.draft.source() ?? result!.code
