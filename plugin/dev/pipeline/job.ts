import type { Found, TransformKind } from '../../addon/engine.js'
import type { Outcome } from '../../log.js'
import type { HookContext, ModuleNode } from '../../vite/internals.js'
import type { Served } from './served.js'
import type { StyleState } from '../../styles/styles.js'

/** One module on its way through the hooks. */
export interface Job extends StyleState {
  id?: string
  node?: ModuleNode | undefined
  /** For a job that runs ahead of its request: what must wait for that. */
  effects?: (() => Promise<void>)[]
  /** The draft of the code as it stands, if `expected` is that code. */
  found?: Found | undefined
  expected?: string | undefined
  untouched?: boolean
  /** The result may go into the graph only while this is the time of its node's last invalidation. */
  invalidated?: number
  /** The code that was loaded, for a module runner's source map. */
  source?: string
  kind?: TransformKind | undefined
  /** What the addon read for it, and Vite would have watched. */
  files: string[]
  served?: Served | undefined
  outcome: Outcome
}

export const newJob = (): Job => ({ files: [], outcome: { lane: 'hooks', cache: 'uncached' } })

export const isCurrent = (job: Job): boolean => job.node?.lastInvalidationTimestamp === job.invalidated

export const jobOf = (context: HookContext): Job & { id: string } =>
  (context._container as { job: Job & { id: string } }).job
