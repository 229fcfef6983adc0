// Vite watches each file that it reads outside the root. For chokidar that is half a millisecond a file on the main
// thread, so in a monorepo it waits until the page has its modules. An edit in between is reported then.
import { statSync, type Stats } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import type { Environment } from '../../vite/internals.js'

/** In milliseconds, after the last file was read. */
const DELAY = 500

interface Chokidar {
  closed?: boolean
  add(files: string[]): unknown
  emit(event: string, ...parameters: string[]): unknown
  _isIgnored?(file: string): boolean
  _closePath?(file: string): void
  _watched?: Map<string, { has(name: string): boolean }>
}

type Identity = Pick<Stats, 'ino' | 'birthtimeMs'>

export class OutsideFiles {
  private readonly ignored = new Set<string>()
  /** Those that were given to chokidar, as they were then. */
  private readonly added = new Map<string, Identity | undefined>()
  /** When each was read. */
  private readonly waiting = new Map<string, number>()
  private timer: NodeJS.Timeout | undefined

  constructor(private readonly environment: Environment) {}

  /** Chokidar drops a file that is deleted, and takes it again only when it is read again. */
  has(file: string): boolean {
    if (!this.added.has(file)) return this.waiting.has(file) || this.ignored.has(file)
    if (!this.watcher?._watched?.get(resolve(dirname(file)))?.has(basename(file))) return false
    // A new file may get the inode of a deleted one. Then chokidar keeps a watch that has ended.
    const [before, now] = [this.added.get(file), identityOf(statsOf(file))]
    this.added.set(file, now)
    return before?.ino !== now?.ino || before?.birthtimeMs === now?.birthtimeMs
  }

  watch(file: string, readAt: number): void {
    // An edit during the wait can be reported only if chokidar says what it ignores.
    if (this.added.has(file) || (this.watcher && !this.watcher._isIgnored)) {
      this.added.set(file, identityOf(statsOf(file)))
      this.watcher?._closePath?.(resolve(file))
      return void this.watcher?.add([file])
    }
    this.waiting.set(file, readAt)
    this.timer = this.timer?.refresh() ?? setTimeout(() => this.flush(), DELAY).unref()
  }

  /** Adding a file to a closed one would open it again. */
  private get watcher(): Chokidar | undefined {
    const watcher = this.environment.pluginContainer.watcher as Chokidar | undefined
    return watcher?.closed ? undefined : watcher
  }

  private flush(): void {
    const { watcher } = this
    const waiting = [...this.waiting]
    this.waiting.clear()
    if (!watcher) return
    watcher.add(waiting.map(([file]) => file))
    for (const [file, read] of waiting) {
      if (watcher._isIgnored?.(file) !== false) {
        this.ignored.add(file)
        continue
      }
      const stats = statsOf(file)
      this.added.set(file, identityOf(stats))
      if (stats && stats.ctimeMs < read) continue
      const event = stats ? 'change' : 'unlink'
      watcher.emit(event, file)
      watcher.emit('all', event, file)
    }
  }
}

const identityOf = (stats: Stats | undefined): Identity | undefined =>
  stats && { ino: stats.ino, birthtimeMs: stats.birthtimeMs }

function statsOf(file: string): Stats | undefined {
  try {
    return statSync(file)
  } catch {
    return undefined
  }
}
