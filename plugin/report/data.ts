// What `preheat report --json` prints. Times are milliseconds, and a module is named by its index in `modules`.

export type Kind = 'native' | 'memoized' | 'live'
export type Interval = [start: number, end: number]

export interface Phase {
  name: string
  start: number
  end: number
}

export type OwnerKind = 'boot' | 'config' | 'optimizer' | 'plugin' | 'vite' | 'preheat' | 'browser'

/** One share of the time until `ready`. */
export interface Owner {
  name: string
  kind: OwnerKind
  time: number
  /** When it had a good part of the time. */
  busy: Interval[]
}

export interface LiveHook {
  plugin: string
  hook: string
  calls: number
  results: number
  time: number
}

export interface HookTime {
  name: string
  kind: Kind
  calls: number
  /** The calls that gave a result. */
  results: number
  time: number
}

export interface PluginTime {
  name: string
  kind: Kind
  /** What it stands for, or why it is not memoized. */
  note: string | null
  time: number
  hooks: HookTime[]
  /** When it had a call under way. */
  busy: Interval[]
}

export interface Module {
  /** Relative to the root, with its query. For a virtual module, its id. */
  name: string
  /** `null` when it failed. */
  lane: 'native' | 'hooks' | 'vite' | null
  /** `dependency` is a file of Vite's optimizer. */
  cache: 'hit' | 'miss' | 'uncached' | 'dependency' | null
  /** Why it did not come from the cache. */
  reason: string | null
  error: string | null
  /** Only a dynamic import leads to it. */
  lazy: boolean
  time: number
  /** What took that time, the longest first. */
  plugins: { name: string; time: number }[]
  imports: number[]
  dynamicImports: number[]
  /** The module before it on the shortest chain from an entry. */
  parent: number | null
}

export interface Barrel {
  module: number
  /** How many modules it re-exports from. */
  sources: number
  /** How many modules its static imports lead to. */
  drags: number
  /** What the first page would not load if each name were imported from its source. */
  unused: number[]
}

export interface Advice {
  title: string
  detail: string
  /** At most, before the first page is ready. `null` where the server cannot tell. */
  saves: number | null
}

export interface ReportData {
  version: 1
  project: string
  /** From the start of the process until all that the first page imports is ready, or with `--page` has loaded. */
  ready: number
  timeline: Phase[]
  owners: Owner[]
  /** Of the project's plugins, the costliest first. */
  liveHooks: LiveHook[]
  plugins: PluginTime[]
  modules: Module[]
  /** Modules that did not come from the cache, by reason. */
  misses: { reason: string; time: number; modules: number[] }[]
  barrels: Barrel[]
  cycles: number[][]
  advice: Advice[]
}
