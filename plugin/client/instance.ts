/** A module under one URL, in one page or worker. */
export interface Instance {
  readonly url: string
  /**
   * - `absent`: a native module that has not run yet
   * - `ready`: linked, and not started
   * - `waiting`: for its own `await`, or for an import that has one
   */
  state: 'absent' | 'ready' | 'running' | 'waiting' | 'done' | 'failed'
  error?: unknown
  /** What importers read their names from. For a native module, its namespace. */
  readonly bindings: object
  /** Only a packed module has it. */
  code?: Code
  namespace?: object
  /** The last of its import cycle to run. Importers outside the cycle wait for that one. */
  cycleRoot?: Instance
  waiting?: Waiting
  /** Renew the copies of its bindings that native importers hold. */
  mirrors?: (() => void)[]
}

export interface Code {
  readonly imports: Instance[]
  readonly awaits: boolean
  readonly body: Generator<unknown, void, unknown>
  readonly locals: Readonly<Record<string, () => unknown>>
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
