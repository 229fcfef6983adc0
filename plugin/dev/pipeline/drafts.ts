// Hands out what the addon's crawls found. A draft is used once, and only in the burst of work that read it.
import { readFileSync } from 'node:fs'
import { normalizePath } from 'vite'
import { unpack, type Engine, type Found, type TransformKind } from '../../addon/engine.js'
import { isInstalled, withoutVersion } from '../../vite/urls.js'

/** For so many milliseconds, what the warm-up read of watched files counts as read by the next burst. */
const HEAD_START = 2000

export class Drafts {
  private early: { until: number; found: Promise<Found[]> } | undefined
  private filling: Promise<void> | undefined
  private found = new Map<string, Found>()
  private batch: { ids: string[]; crawled: Promise<Map<string, Found>> } | undefined

  constructor(private readonly engine: Engine) {}

  /** Drops all that was read so far. */
  forget(): void {
    this.found = new Map()
    this.early = this.filling = undefined
    this.engine.forgetDisk()
  }

  /** `crawl` has just begun, and a change to the project's own files in `root` would call `forget`. */
  expect(crawl: Promise<Found[]>, root: string): void {
    const isWatched = ({ id }: Found): boolean => id.startsWith(`${root}/`) && !isInstalled(id.slice(root.length))
    const found = crawl.then((modules) => modules.filter(isWatched)).catch(() => [])
    this.early = { until: performance.now() + HEAD_START, found }
  }

  beginBurst(): void {
    const { early } = this
    this.forget()
    if (!early || performance.now() > early.until) return
    const { found } = this
    this.filling = early.found.then((modules) => {
      for (const module of modules) found.set(module.id, module)
      if (this.found === found) this.filling = undefined
    })
  }

  /** `doubts` is for bursts that run code, which may write a file before it imports it. */
  async take(versioned: string, doubts = false): Promise<Found> {
    const id = withoutVersion(versioned)
    if (this.filling) await this.filling
    const known = this.found.get(id)
    const isGood = known && (!doubts || isOnDisk(id, known.facts ? known.draft.source() : known.style))
    const found = isGood ? known : (await this.crawl(id)).get(id)!
    this.found.delete(id)
    return found
  }

  async inspect(id: string, code: string, kind: TransformKind): Promise<Found> {
    return unpack(await this.engine.inspect(withoutVersion(id), code, kind))[0]!
  }

  /** All that is asked for in one turn of the event loop is one crawl. */
  private crawl(id: string): Promise<Map<string, Found>> {
    if (!this.batch) {
      const ids: string[] = []
      const crawled = new Promise(setImmediate).then(async () => {
        this.batch = undefined
        // If the disk changes meanwhile, this is no longer the map that others take from.
        const { found } = this
        const modules = new Map(unpack(await this.engine.crawl(ids)).map((module) => [module.id, module]))
        for (const module of modules.values()) found.set(module.id, module)
        return modules
      })
      this.batch = { ids, crawled }
    }
    this.batch.ids.push(id)
    return this.batch.crawled
  }
}

export function isOnDisk(file: string, text: string | undefined): boolean {
  try {
    return text === undefined || readFileSync(file, 'utf8') === text
  } catch {
    return false
  }
}

/** The files that were read for it. */
export const filesOf = ({ id, facts }: Found): string[] =>
  facts?.tsconfig ? [id, normalizePath(facts.tsconfig)] : [id]
