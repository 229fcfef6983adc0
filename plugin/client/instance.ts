import type { Watchers } from './watchers.js'

/** A module under one URL, in one page or worker. */
export interface Instance {
  readonly url: string
  /**
   * - `absent`: a native module that has not run yet
   * - `ready`: linked, and not started
   * - `waiting`: for its own `await`, or for an import that has one; a native module too
   */
  state: 'absent' | 'ready' | 'running' | 'waiting' | 'done' | 'failed'
  error?: unknown
  /** Only a packed module has it. */
  code?: Code
  /** A native module has it from the start. */
  namespace?: object
  /** A native module whose exports may be another's. */
  readonly mayForward?: boolean
  /** Where each name that was imported from it leads. */
  resolved?: Map<string, { readonly owner: Instance; readonly name: string | null }>
  /** The last of its import cycle to run. Importers outside the cycle wait for that one. */
  cycleRoot?: Instance
  waiting?: Waiting
  onDone?: (() => void)[]
}

export interface Code {
  readonly imports: Instance[]
  readonly awaits: boolean
  readonly body: Generator<unknown, void, unknown>
  readonly locals: Readonly<Record<string, () => unknown>>
  /** For each export that a function writes to, those who hear of it. */
  readonly watchers: Readonly<Record<string, Watchers>> | undefined
  /** The exports that have their values before it runs. */
  readonly hoisted: ReadonlySet<string>
  readonly forwards: ReadonlyMap<string, readonly [from: Instance, imported: string | null]>
  readonly stars: Instance[]
}

export interface Waiting {
  /** Modules that become free together run in the order in which they began to wait. */
  readonly order: number
  imports: number
  readonly importers: Instance[]
  readonly listeners: (() => void)[]
}

export const instances = new Map<string, Instance>()
