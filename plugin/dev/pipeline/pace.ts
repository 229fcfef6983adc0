/**
 * Lets a fixed number of tasks begin in each turn of the event loop. They then end while their strings are young,
 * which spares the collector, and other requests get their turn. No task waits for another, so none can deadlock.
 */
export class Pace {
  private readonly waiting: (() => void)[] = []
  private begun = 0

  constructor(private readonly perTurn: number) {}

  /** `undefined` when the task may begin now. */
  wait(): Promise<void> | undefined {
    if (this.begun === 0) setImmediate(() => this.nextTurn())
    return this.begun++ < this.perTurn ? undefined : new Promise((begin) => this.waiting.push(begin))
  }

  private nextTurn(): void {
    const next = this.waiting.splice(0, this.perTurn)
    this.begun = next.length + this.waiting.length
    if (next.length > 0) setImmediate(() => this.nextTurn())
    for (const begin of next) begin()
  }
}
