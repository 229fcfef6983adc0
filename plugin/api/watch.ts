// Crawls a project again whenever its files change.
import { watch as watchFolder, type FSWatcher } from 'node:fs'
import { posix } from 'node:path'
import { addon } from '../addon/binary.js'
import { fromId, toId } from '../paths.js'
import type { CrawlResult, Snapshot, ProjectCrawler } from './addon.js'

type Difference = Omit<CrawlResult, 'snapshot'>

/** Changes within so many milliseconds are one change, as when a tool writes several files. */
const GATHER_TIME = 20

const warn = (message: string): void => process.emitWarning(message, { code: 'PREHEAT_WATCH' })

export class GraphWatch {
  private readonly tree: { close(): void }
  /** The folders of modules outside the root, each without what is below it: one may be the home folder. */
  private readonly outside = new Map<string, FSWatcher | undefined>()
  private touched = new Set<string>()
  private onlyWritten = true
  private isDue = false
  private timer: NodeJS.Timeout | undefined
  private isClosed = false

  constructor(
    private readonly root: string,
    private readonly crawler: ProjectCrawler,
    private snapshot: Snapshot,
    private readonly onSnapshot: (snapshot: Snapshot, difference: Difference) => void,
  ) {
    let isFirst = true
    const scope = { root: fromId(root), skippedNames: ['node_modules', '.git'], skippedPaths: [] }
    this.tree = new (addon().Watcher)(scope, ({ changes, fault }) => {
      if (fault) warn(fault.replace(/, or list .*/, ''))
      for (const [event, path] of changes) this.onChange(toId(root, path), event === 'change')
      // All is watched now. One more crawl finds what changed since the crawl.
      if (isFirst) this.schedule(false)
      isFirst = false
    })
    this.watchOutside()
  }

  close(): void {
    this.isClosed = true
    clearTimeout(this.timer)
    this.tree.close()
    for (const watcher of this.outside.values()) watcher?.close()
  }

  private onChange(id: string, isWrite: boolean): void {
    // A manifest or a tsconfig, under any name, may move imports.
    const mayConfigure = id.endsWith('.json')
    // A crawl that is under way may be about to add the file.
    if (isWrite && !mayConfigure && !this.snapshot.has(id) && !this.timer) return
    this.touched.add(id)
    this.schedule(isWrite && !mayConfigure)
  }

  private schedule(onlyWritten: boolean): void {
    this.onlyWritten &&= onlyWritten
    this.isDue = true
    if (!this.isClosed) this.timer ??= setTimeout(() => void this.recrawl(), GATHER_TIME)
  }

  private async recrawl(): Promise<void> {
    const { touched, onlyWritten } = this
    Object.assign(this, { touched: new Set(), onlyWritten: true, isDue: false })
    const { snapshot, ...difference } = await this.crawler.crawl(this.snapshot, [...touched], onlyWritten)
    this.timer = undefined
    if (this.isClosed) return
    this.snapshot = snapshot
    if (this.watchOutside()) this.schedule(false)
    else if (this.isDue) this.schedule(true)
    this.onSnapshot(snapshot, difference)
  }

  /** Gives whether it watches a new folder, in which an edit may have been missed. */
  private watchOutside(): boolean {
    const known = this.outside.size
    for (const id of this.snapshot.modules()) {
      if (id.startsWith(`${this.root}/`)) continue
      const folder = posix.dirname(id)
      if (this.outside.has(folder)) continue
      const lost = (error: unknown): void => warn(`edits in ${fromId(folder)} are not seen: ${String(error)}`)
      this.outside.set(folder, undefined)
      try {
        const watcher = watchFolder(folder, (event, name) => this.onChange(`${folder}/${name}`, event === 'change'))
        this.outside.set(folder, watcher.on('error', lost))
      } catch (error) {
        lost(error)
      }
    }
    return this.outside.size > known
  }
}
