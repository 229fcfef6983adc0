/** How long a server has worked, and each module's share of that. Hundreds overlap, so no moment is counted twice. */
export class Clock {
  private workers = 0
  private workingSince = 0
  private worked = 0
  private modules = 0
  private sharedUntil = 0
  /** What a module would have got by now if it had always been in work. */
  private share = 0

  /** Without the time in which nobody had asked for anything, as before the user opens the page. */
  get busyTime(): number {
    return this.worked + (this.workers > 0 ? performance.now() - this.workingSince : 0)
  }

  began(): void {
    if (this.workers++ === 0) this.workingSince = performance.now()
  }

  ended(): void {
    if (--this.workers === 0) this.worked += performance.now() - this.workingSince
  }

  /** For one module, from now or from `after`. Gives the function that stops it and gives the module's share. */
  start(after?: Promise<unknown>): () => number {
    let joined: number | undefined
    let time: number | undefined
    const join = (): void => void (time === undefined && (joined = this.admit(1)))
    if (after) after.then(join, join)
    else join()
    return () => (time ??= joined === undefined ? 0 : this.admit(-1) - joined)
  }

  private admit(change: 1 | -1): number {
    const now = performance.now()
    if (this.modules > 0) this.share += (now - this.sharedUntil) / this.modules
    this.sharedUntil = now
    this.modules += change
    return this.share
  }
}
