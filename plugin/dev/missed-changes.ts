// Outside the root, chokidar watches single files, and loses one that git replaces or whose folder is moved. Vite then
// serves its old code until a restart. So those files are checked when a page loads, and the page waits for that.
import { statSync, type Stats } from 'node:fs'
import { stat } from 'node:fs/promises'
import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { normalizePath, type Connect, type ViteDevServer } from 'vite'
import { hashesOf } from '../addon/hashes.js'
import type { Session } from '../addon/session.js'
import { isAbsoluteId } from '../paths.js'
import { CLIENT_URL } from '../vite/urls.js'

/** In milliseconds: how far file times may lag, and how long Vite and its plugins get to take a change in. */
const [CLOCK_TICK, SETTLING_TIME] = [20, 50]
/** In milliseconds, after the last response. */
const RESTING_TIME = 400

type Chokidar = ViteDevServer['watcher'] & {
  closed?: boolean
  _isIgnored?(file: string): boolean
  _closePath?(file: string): void
}

/** A file as Vite last heard of it. The hash only saves a look at the stamp. */
interface Known {
  stamp: string
  hash?: string
}

const ABSENT = 'absent'

const stampOf = (stats: Stats | undefined): string => (stats ? `${stats.ino} ${stats.ctimeMs} ${stats.size}` : ABSENT)

export class MissedChanges {
  private readonly known = new Map<string, Known>()
  /** A file that is not known was first read after this time. */
  private checkedAt = Date.now()
  private queue = Promise.resolve()
  /** The check that requests wait for. */
  private holding: Promise<void> | undefined
  private timer: NodeJS.Timeout | undefined
  /** A page was checked for, whose request for Vite's client is still to come. */
  private expectsClient = false

  constructor(
    private readonly server: ViteDevServer,
    private readonly session: Session,
  ) {
    server.watcher.on('all', (_, path) => this.note(normalizePath(path)))
  }

  middleware(): Connect.NextHandleFunction {
    // Packs know it by this name.
    const checkOutsideFiles: Connect.NextHandleFunction = ({ url = '', headers }, res, next) => {
      const isPage = headers.accept?.includes('text/html') ?? false
      // Where another server gives the HTML, only this request tells of a new page.
      const isClient = url.endsWith(CLIENT_URL)
      if (isPage || (isClient && !this.expectsClient)) this.hold(this.start())
      if (isPage || isClient) this.expectsClient = isPage
      res.once('close', this.checkAtRest)
      if (this.holding) void this.holding.then(() => next())
      else next()
    }
    return checkOutsideFiles
  }

  /** So that the next page has something to compare with. */
  private readonly checkAtRest = (): void => {
    this.timer = this.timer?.refresh() ?? setTimeout(() => void this.start(), RESTING_TIME).unref()
  }

  private hold(checking: Promise<void> | undefined): void {
    this.holding = checking
    void checking?.then(() => this.holding === checking && (this.holding = undefined))
  }

  /** Gives nothing in a project that has no such files. */
  private start(): Promise<void> | undefined {
    const began = Date.now()
    const files = this.files()
    if (files.length === 0) return void (this.checkedAt = began)
    // It fails only as the server closes.
    return (this.queue = this.queue.then(() => this.check(files, began)).catch(() => {}))
  }

  private isOutside(file: string): boolean {
    return !file.startsWith(`${this.server.config.root}/`) && isAbsoluteId(file) && !file.includes('/node_modules/')
  }

  private files(): string[] {
    const { environments, config } = this.server
    const all = Object.values(environments).flatMap(({ moduleGraph }) => [...moduleGraph.fileToModulesMap.keys()])
    const isVites = (file: string): boolean => file.startsWith('/@') || file.startsWith(`${config.cacheDir}/`)
    return [...new Set(all.filter((file) => this.isOutside(file) && !isVites(file)))]
  }

  private note(file: string): void {
    if (!this.isOutside(file)) return
    try {
      this.known.set(file, { stamp: stampOf(statSync(file)) })
    } catch {
      this.known.set(file, { stamp: ABSENT })
    }
  }

  private async check(files: string[], began: number): Promise<void> {
    const hashes = await hashesOf(this.session, files)
    const looks = files.map(async (file, at) => {
      const before = this.known.get(file)
      if (before?.hash === hashes[at]) return false
      const stats = await stat(file).catch(() => undefined)
      // The watcher has told of it meanwhile.
      if (this.known.get(file) !== before) return false
      const stamp = stampOf(stats)
      // A path that was never seen to exist may be a plugin's name for a virtual module.
      const isNewer = stats !== undefined && stats.ctimeMs > this.checkedAt - CLOCK_TICK
      const isMissed = (before ? before.stamp !== stamp : isNewer) && this.report(file, stats !== undefined)
      this.known.set(file, { stamp, hash: hashes[at]! })
      return isMissed
    })
    const hasMissed = (await Promise.all(looks)).includes(true)
    this.checkedAt = began
    if (hasMissed) await sleep(SETTLING_TIME)
  }

  /** As the watcher should have, unless the user has told it to look away. */
  private report(file: string, exists: boolean): boolean {
    const watcher: Chokidar = this.server.watcher
    const path = resolve(file)
    if (watcher.closed || watcher._isIgnored?.(path) !== false) return false
    for (const { moduleGraph } of Object.values(this.server.environments)) moduleGraph.onFileChange(file)
    watcher._closePath?.(path)
    if (exists) watcher.add(path)
    const event = exists ? 'change' : 'unlink'
    watcher.emit(event, path)
    watcher.emit('all', event, path)
    return true
  }
}
