// Vite watches each file that it reads outside the root. For chokidar that is half a millisecond a file on the main
// thread, so in a monorepo it waits until the page has its modules. An edit in between is reported then.
import { statSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import type { Environment } from '../internals.js'

/** In milliseconds, after the last file was read. */
const DELAY = 500

interface Chokidar {
  closed?: boolean
  add(files: string[]): unknown
  emit(event: string, ...parameters: string[]): unknown
  _isIgnored?(file: string): boolean
  _watched?: Map<string, { has(name: string): boolean }>
}

export class OutsideFiles {
  /** Those that were given to chokidar, and whether it ignores them. */
  private readonly added = new Map<string, boolean>()
  /** When each was read. */
  private readonly waiting = new Map<string, number>()
  private timer: NodeJS.Timeout | undefined

  constructor(private readonly environment: Environment) {}

  /** Chokidar drops a file that is deleted, and takes it again only when it is read again. */
  has(file: string): boolean {
    const isIgnored = this.added.get(file)
    if (isIgnored === undefined) return this.waiting.has(file)
    return isIgnored || Boolean(this.watcher?._watched?.get(resolve(dirname(file)))?.has(basename(file)))
  }

  watch(file: string): void {
    if (this.added.has(file)) return void this.watcher?.add([file])
    this.waiting.set(file, Date.now())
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
      const isIgnored = watcher._isIgnored?.(file) !== false
      this.added.set(file, isIgnored)
      const event = !isIgnored && eventSince(file, read)
      if (!event) continue
      watcher.emit(event, file)
      watcher.emit('all', event, file)
    }
  }
}

function eventSince(file: string, time: number): 'change' | 'unlink' | undefined {
  try {
    return statSync(file).ctimeMs >= time ? 'change' : undefined
  } catch {
    return 'unlink'
  }
}
