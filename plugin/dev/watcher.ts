// Watches the root from Rust in place of chokidar, whose first scan holds the main thread while the first page
// loads. `server.watcher` stays the one emitter, and still watches links and all that is outside the root.
import { lstatSync } from 'node:fs'
import { dirname } from 'node:path'
import type { ViteDevServer } from 'vite'
import type { WatchNotice, WatchScope } from '../../index.js'
import { addon } from '../addon/binary.js'
import type { Log } from '../log.js'
import { logFailure } from '../probes/findings.js'
import { faultText } from '../vite/faults.js'
import { derive } from '../vite/internals.js'
import type { Patches } from '../vite/patches.js'

type Chokidar = ViteDevServer['watcher'] & {
  closed?: boolean
  _readyEmitted?: boolean
  _isIgnored(path: string, stats?: unknown): boolean
  _emit(event: string, path: string, ...rest: unknown[]): unknown
}

/** Gives true once the addon watches the root. Where it cannot do as chokidar would, chokidar goes on. */
export async function watchRoot(server: ViteDevServer, log: Log, patches: Patches): Promise<boolean> {
  const announce = holdReady(server.watcher as Chokidar, patches)
  return takeRoot(server, log, patches.branch()).finally(announce)
}

async function takeRoot(server: ViteDevServer, log: Log, patches: Patches): Promise<boolean> {
  const chokidar = server.watcher as Chokidar
  const scope = scopeOf(server)
  if (!scope) return false
  const failure = await probeChokidar(chokidar, scope.root)
  if (failure) logFailure(log, 'watcher', failure)
  if (failure) return false
  const { root } = scope
  const { _isIgnored: isIgnored } = chokidar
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

  // It runs last. Adding a path to a closed watcher would open it again.
  patches.onUndo(() => chokidar.closed || chokidar.add(root))
  patches.wrap(chokidar, '_isIgnored', () => (path, stats) => isOurs(path) || isIgnored.call(chokidar, path, stats))
  // Its scan has begun, and may have put some watches in place.
  patches.wrap(
    chokidar,
    '_emit',
    (emit) =>
      (event, path, ...rest) =>
        isOurs(path) ? chokidar : emit.call(chokidar, event, path, ...rest),
  )
  try {
    await new Promise<void>((resolve) => {
      let closed = false
      const watcher = new (addon().Watcher)(scope, (notice) => {
        if (!closed) forward(notice)
        resolve()
      })
      const stop = (): void => {
        if (!closed) watcher.close()
        closed = true
        resolve()
      }
      patches.onUndo(stop)
      patches.wrap(chokidar, 'close', (close) => () => (stop(), close.call(chokidar)))
    })
    return true
  } catch {
    patches.undo()
    return false
  }
}

/** Shows the server's own watcher a sample, with no listener in reach. Gives how it differs, if it does. */
async function probeChokidar(chokidar: Chokidar, root: string): Promise<string | undefined> {
  const heard: string[] = []
  const file = `${root}/sample.js`
  const muted = derive(chokidar, { emit: (...parameters: unknown[]) => heard.push(parameters.join()) > 0 })
  try {
    if (chokidar._isIgnored(file) || !chokidar._isIgnored(`${root}/.git/HEAD`)) return 'it differs in what it ignores'
    await muted._emit('add', file)
    return heard.join(' ') === `add,${file} all,add,${file}` ? undefined : 'it differs in the events that it emits'
  } catch (error) {
    return faultText(error)
  }
}

/**
 * Chokidar may be ready before the addon is, or while Preheat waits for the probes and most plugins do not yet listen.
 * So `ready` waits for the function that this gives, and a listener that comes later still hears it.
 */
function holdReady(chokidar: Chokidar, patches: Patches): () => void {
  const told = new WeakSet<object>()
  let [isScanned, isWatched] = [Boolean(chokidar._readyEmitted), false]
  function tell(): void {
    if (!isScanned || !isWatched) return
    for (const listener of chokidar.rawListeners('ready').filter((it) => !told.has(it))) {
      told.add(listener)
      listener.call(chokidar)
    }
  }
  patches.wrap(chokidar, 'emit', (emit) => (event: string, ...rest: unknown[]): boolean => {
    if (event !== 'ready') return emit.call(chokidar, event, ...rest)
    isScanned = true
    tell()
    return true
  })
  const onListener = (event: string): unknown => event === 'ready' && setImmediate(tell)
  chokidar.on('newListener', onListener)
  patches.onUndo(() => chokidar.off('newListener', onListener))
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
