// The one session of a server. It opens for the first environment that needs it, and closes with the last.
import type { ResolvedConfig } from 'vite'
import { closeAtExit, closeNow } from '../addon/exit.js'
import { openSession, type CacheLocation, type Session } from '../addon/session.js'
import { Memo } from '../memo/memo.js'

export class SharedSession {
  private open: { session: Session; memo: Memo } | undefined
  private users = 0

  constructor(
    private readonly config: ResolvedConfig,
    readonly cache: CacheLocation | undefined,
  ) {}

  take(): { session: Session; memo: Memo } {
    if (!this.open) {
      const session = openSession(this.config.root, this.cache)
      // `--force` empties the cache once.
      if (this.cache) this.cache.clear = false
      // On a signal, the first of a process's servers to close ends the process. React Router starts a second one.
      closeAtExit(session)
      this.open = { session, memo: new Memo(session, this.config) }
    }
    this.users++
    return this.open
  }

  /** Gives a fault of the cache that was not yet told. */
  release(): string | null {
    if (--this.users > 0 || !this.open) return null
    const { session } = this.open
    this.open = undefined
    return closeNow(session)
  }
}
