// A hit leaves PostCSS's plugins unloaded, and Tailwind without its state for the sheet. These are the runs that make up
// for that: while the server is idle, so that an edit is as quick as in plain Vite, or before a sheet that needs them.

type Run = () => Promise<void>

export class ColdSheets {
  private readonly left = new Map<string, Run>()
  private running: Promise<void> = Promise.resolve()

  get areLeft(): boolean {
    return this.left.size > 0
  }

  add(id: string, run: Run): void {
    this.left.set(id, run)
  }

  /** For a sheet that is about to be compiled anyway. Settles when no run is under way. */
  drop(id: string): Promise<void> {
    this.left.delete(id)
    return this.running
  }

  /** In the order of the hits. */
  runNext(): Promise<void> {
    const [next] = this.left
    if (!next) return this.running
    this.left.delete(next[0])
    return (this.running = this.running.then(next[1]).catch(() => {}))
  }

  async runAll(): Promise<void> {
    do await this.runNext()
    while (this.areLeft)
  }

  stop(): Promise<void> {
    this.left.clear()
    return this.running
  }
}
