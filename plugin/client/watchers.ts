type Watcher = (value: unknown) => unknown

/** A variable that is written to more often than this is hot: the write must cost no more than in a native module. */
const MAX_WRITES = 1000

/** Those who hear of each write to one exported variable. */
export class Watchers {
  /** The module looks here before it calls `notify`. */
  isActive = false
  private readonly exact: Watcher[] = []
  private readonly lenient: [watcher: Watcher, onHot: () => unknown][] = []
  private writes = 0

  /** With `onHot`, the watcher is dropped when the variable turns out to be hot, and is told so. */
  add(watcher: Watcher, onHot?: () => unknown): void {
    if (onHot) this.lenient.push([watcher, onHot])
    else this.exact.push(watcher)
    this.isActive = true
  }

  notify(value: unknown): void {
    for (const watcher of this.exact) watcher(value)
    for (const [watcher] of this.lenient) watcher(value)
    if (++this.writes < MAX_WRITES) return
    this.writes = 0
    for (const [, onHot] of this.lenient.splice(0)) onHot()
    this.isActive = this.exact.length > 0
  }
}
