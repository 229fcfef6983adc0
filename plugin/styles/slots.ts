/** Lets a fixed number of tasks run at once, in the order in which they came. */
export class Slots {
  private readonly waiting: (() => void)[] = []

  constructor(private free: number) {}

  /** Gives the function that frees the slot. */
  async take(): Promise<() => void> {
    if (this.free-- <= 0) await new Promise<void>((resolve) => this.waiting.push(resolve))
    return () => {
      this.free++
      this.waiting.shift()?.()
    }
  }
}
