// One call of a `load` or `transform` hook, and the rule by which its result is cached.
import type { HookContext } from '../vite/internals.js'
import type { Handler, MemoizedHook } from './real-hooks.js'

export interface Call {
  hook: MemoizedHook
  id: string
  /** The id without its query. */
  file: string
  /** Empty for `load`. */
  code: string
  ssr: boolean
  /** No page has asked for it, and `code` is a guess. */
  isAhead: boolean
  context: HookContext
  handler: Handler
  parameters: unknown[]
}

export interface Made<Effects> {
  result: unknown
  effects?: Effects
  /** What it read, or looked for and did not find. */
  files?: string[]
  /** Why it must not be stored. */
  reason?: string | undefined
}

/** How one call is memoized. Its id, code and environment are in the key as it is. */
export interface CacheRule<Effects = undefined> {
  inputs?: unknown
  /** The hook keeps no file that it has read, so a run is good also if one has changed since Node started. */
  readsAnew?: true
  /** `real` runs the hook, with `members` in the places of those of its context. */
  run?(real: (members?: object) => Promise<unknown>): Promise<Made<Effects>>
  /** Whether a stored run is still good. */
  holds?(effects: Effects): boolean | Promise<boolean>
  /** Leaves the plugin as the run did. It follows a real run too. */
  replay?(effects: Effects): void
  /** After a run that was only for practice: lets go of what the plugin has kept of it. */
  release?(): void
  /** Adds to a result what was left out of the cache. */
  complete?(result: unknown): Promise<unknown>
}
