const PER_TURN = 64

/**
 * Lets a fixed number of tasks begin in each turn of the event loop. They then end while their strings are young,
 * which spares the collector, and other requests get their turn. No task waits for another, so none can deadlock.
 */
export class Pace {
  private readonly waiting: (() => void)[] = []
  private begun = 0

  /** `undefined` when the task may begin now. */
  wait(): Promise<void> | undefined {
    if (this.begun === 0) setImmediate(() => this.nextTurn())
    return this.begun++ < PER_TURN ? undefined : new Promise((begin) => this.waiting.push(begin))
  }

  private nextTurn(): void {
    const next = this.waiting.splice(0, PER_TURN)
    this.begun = next.length + this.waiting.length
    if (next.length > 0) setImmediate(() => this.nextTurn())
    for (const begin of next) begin()
  }
}
