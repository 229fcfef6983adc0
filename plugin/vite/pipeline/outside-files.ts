// Vite watches each file that it reads outside the root. For chokidar that is half a millisecond a file on the main
// thread, so in a monorepo it waits until the page has its modules. An edit in between is reported then.
import { statSync } from 'node:fs'
import type { Environment } from '../internals.js'

/** In milliseconds, after the last file was read. */
const DELAY = 500

interface Chokidar {
  closed?: boolean
  add(files: string[]): unknown
  emit(event: string, ...parameters: string[]): unknown
  _isIgnored?(file: string): boolean
}

export class OutsideFiles {
  private readonly known = new Set<string>()
  /** When each was read. */
  private readonly waiting = new Map<string, number>()
  private timer: NodeJS.Timeout | undefined

  constructor(private readonly environment: Environment) {}

  has(file: string): boolean {
    return this.known.has(file)
  }

  watch(file: string): void {
    this.known.add(file)
    this.waiting.set(file, Date.now())
    this.timer = this.timer?.refresh() ?? setTimeout(() => this.flush(), DELAY).unref()
  }

  private flush(): void {
    const watcher = this.environment.pluginContainer.watcher as Chokidar | undefined
    const waiting = [...this.waiting]
    this.waiting.clear()
    // Adding a file would open it again.
    if (!watcher || watcher.closed) return
    watcher.add(waiting.map(([file]) => file))
    for (const [file, read] of waiting) {
      const event = eventSince(file, read)
      if (!event || watcher._isIgnored?.(file) !== false) continue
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
