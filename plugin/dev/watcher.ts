// Watches the root from Rust in place of chokidar, whose first scan holds the main thread while the first page
// loads. `server.watcher` stays the one emitter, and still watches links and all that is outside the root.
import { lstatSync } from 'node:fs'
import { dirname } from 'node:path'
import type { ViteDevServer } from 'vite'
import type { WatchNotice, WatchScope } from '../../index.js'
import { addon } from '../addon/binary.js'
import type { Log } from '../log.js'

type Chokidar = ViteDevServer['watcher'] & {
  _readyEmitted?: boolean
  _isIgnored(path: string, stats?: unknown): boolean
  _emit(event: string, path: string, ...rest: unknown[]): unknown
}

/** Gives true once the addon watches the root. Where it cannot do as chokidar would, chokidar goes on. */
export async function watchRoot(server: ViteDevServer, log: Log): Promise<boolean> {
  const chokidar = server.watcher as Chokidar
  const scope = scopeOf(server)
  if (!scope || !chokidar._isIgnored || !chokidar._emit) return false
  const { root } = scope
  const { _isIgnored: isIgnored, _emit: emit, close } = chokidar
  const aliases = new Set<string>()
  const isBehindAlias = (path: string): boolean =>
    path.length > root.length && (aliases.has(path) || isBehindAlias(dirname(path)))
  const isOurs = (path: string): boolean => (path === root || path.startsWith(`${root}/`)) && !isBehindAlias(path)

  function forward({ changes, fault }: WatchNotice): void {
    log.warn(fault ?? null)
    for (const [event, path] of changes) {
      if (isIgnored.call(chokidar, path)) continue
      if (event === 'alias') {
        aliases.add(path)
        chokidar.add(path)
      } else if (event !== 'change' || isOurs(path)) {
        chokidar.emit(event, path)
        chokidar.emit('all', event, path)
      }
    }
  }

  Object.assign(chokidar, {
    _isIgnored: (path: string, stats: unknown) => isOurs(path) || isIgnored.call(chokidar, path, stats),
    // Its scan has begun, and may have put some watches in place.
    _emit: (event: string, path: string, ...rest: unknown[]) =>
      isOurs(path) ? chokidar : emit.call(chokidar, event, path, ...rest),
  })
  const announce = holdReady(chokidar)
  try {
    await new Promise<void>((resolve) => {
      let closed = false
      const watcher = new (addon().Watcher)(scope, (notice) => {
        if (!closed) forward(notice)
        resolve()
      })
      chokidar.close = () => {
        closed = true
        watcher.close()
        return close.call(chokidar)
      }
    })
    return true
  } catch {
    Object.assign(chokidar, { _isIgnored: isIgnored, _emit: emit }).add(root)
    return false
  } finally {
    announce()
  }
}

/**
 * With no root to scan, chokidar is ready before the addon is, and before most plugins listen. So `ready` waits for the
 * function that this gives, and a listener that comes later still hears it.
 */
function holdReady(chokidar: Chokidar): () => void {
  const { emit } = chokidar
  const told = new WeakSet<object>()
  let [isScanned, isWatched] = [Boolean(chokidar._readyEmitted), false]
  function tell(): void {
    if (!isScanned || !isWatched) return
    for (const listener of chokidar.rawListeners('ready').filter((it) => !told.has(it))) {
      told.add(listener)
      listener.call(chokidar)
    }
  }
  chokidar.emit = (event: string, ...rest: unknown[]): boolean => {
    if (event !== 'ready') return emit.call(chokidar, event, ...rest)
    isScanned = true
    tell()
    return true
  }
  chokidar.on('newListener', (event: string) => event === 'ready' && setImmediate(tell))
  return () => {
    isWatched = true
    setImmediate(tell)
  }
}

/** `undefined` unless the options do no more than ignore folders by name or by path. */
function scopeOf({ config, watcher }: ViteDevServer): WatchScope | undefined {
  const { root, server } = config
  if (process.platform !== 'linux' || server.watch === null || watcher.options.usePolling) return undefined
  if (Object.keys(server.watch ?? {}).some((option) => option !== 'ignored')) return undefined
  // The addon follows no link. A root is one under `preserveSymlinks`.
  if (!lstatSync(root, { throwIfNoEntry: false })?.isDirectory()) return undefined
  const scope: WatchScope = { root, skippedNames: [], skippedPaths: [] }
  for (const pattern of [watcher.options.ignored].flat()) {
    const [, anywhere, folder] =
      (typeof pattern === 'string' && /^(\*\*\/)?((?:[^*?!()[\]{}|\\]|\\.)+)\/\*\*$/.exec(pattern)) || []
    const path = folder?.replace(/\\(.)/g, '$1')
    if (!path || (anywhere ? path.includes('/') || root.split('/').includes(path) : !path.startsWith('/')))
      return undefined
    ;(anywhere ? scope.skippedNames : scope.skippedPaths).push(path)
  }
  return scope
}
