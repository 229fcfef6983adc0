// One environment's pre-bundles in the cache. A start whose pre-bundle Vite has kept does not wait for this file.
import { normalizePath } from 'vite'
import type { CacheLocation, Session } from '../addon/session.js'
import type { Memo } from '../memo/memo.js'
import type { Environment } from '../vite/internals.js'
import { Entries } from './entries.js'
import { keyOf } from './key.js'
import type { Crawler } from './sources.js'

export { recallLate, rememberLate } from './late.js'
export { restore } from './restore.js'
export { store } from './store.js'

export class Project {
  readonly entries: Entries
  readonly memo: Memo
  readonly maxSize: number
  /** Tells it from others that share the cache. */
  readonly name: string
  private keyed: Promise<string> | undefined

  /** Without `crawler`, nothing tells what the app imports. */
  constructor(
    readonly environment: Environment,
    readonly crawler: Crawler | undefined,
    { session, memo }: { session: Session; memo: Memo },
    cache: CacheLocation,
  ) {
    this.entries = new Entries(session)
    this.memo = memo
    this.maxSize = cache.maxSize
    this.name = `${environment.name} ${memo.relative(normalizePath(cache.dir))}`
  }

  key(): Promise<string> {
    return (this.keyed ??= keyOf(this.environment, this.memo))
  }
}
