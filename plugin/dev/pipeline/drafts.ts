// Hands out what the addon's crawls found. A draft is used once, and only in the burst of work that read it.
import { readFileSync } from 'node:fs'
import { normalizePath } from 'vite'
import type { PluginOutput, Graph, TransformKind } from '../../../index.js'
import { Batch } from '../../addon/batch.js'
import { textOf, unpack, type Found } from '../../addon/found.js'
import { isInstalled, withoutVersion } from '../../vite/urls.js'

/** For so many milliseconds, what the warm-up read of watched files counts as read by the next burst. */
const HEAD_START = 2000

export class Drafts {
  private early: { until: number; found: Promise<Found[]> } | undefined
  private filling: Promise<void> | undefined
  private found = new Map<string, Found>()
  /** Since the last crawl. A crawl ends at a module that was taken before. */
  private readonly taken: string[] = []
  private readonly reads = new Batch((ids: string[]) => this.read(ids))
  private readonly inspections = new Batch((codes: PluginOutput[]) => this.inspectAll(codes))

  constructor(private readonly graph: Graph) {}

  /** Drops all that was read so far. */
  forget(): void {
    this.found = new Map()
    this.early = this.filling = undefined
    this.graph.forgetDisk()
  }

  /** `crawl` has just begun, and a change to the project's own files in `root` would call `forget`. */
  expect(crawl: Promise<Found[]>, root: string): void {
    const folder = `${root}/`
    const isWatched = ({ id }: Found): boolean => id.startsWith(folder) && !isInstalled(id.slice(root.length))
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
    if (this.filling) await this.filling
    const known = this.peek(versioned)
    const isGood = known && (!doubts || isOnDisk(known.id, textOf(known)))
    const found = isGood ? known : await this.reads.ask(withoutVersion(versioned))
    this.use(found)
    return found
  }

  /** Gives a function that tells whether what is at hand now has been dropped since. */
  watchForForgetting(): () => boolean {
    const { found } = this
    return () => this.found !== found
  }

  /** What is at hand without a crawl. */
  peek(versioned: string): Found | undefined {
    return this.found.get(withoutVersion(versioned))
  }

  use({ id }: Found): void {
    this.found.delete(id)
    this.taken.push(id)
  }

  /** For code that a plugin made. */
  inspect(id: string, code: string, kind: TransformKind): Promise<Found> {
    return this.inspections.ask({ id: withoutVersion(id), code, kind })
  }

  /** `ids` and their static imports, for a caller that loads none of them. */
  async crawl(ids: string[]): Promise<Found[]> {
    const began = Date.now()
    return unpack(await this.graph.crawl(ids, this.taken.splice(0)), began)
  }

  private async read(ids: string[]): Promise<Found[]> {
    // If the disk changes meanwhile, this is no longer the map that others take from.
    const { found } = this
    for (const module of await this.crawl(ids)) found.set(module.id, module)
    return ids.map((id) => found.get(id)!)
  }

  private async inspectAll(codes: PluginOutput[]): Promise<Found[]> {
    const answers: Found[] = []
    for (const found of unpack(await this.graph.inspect(codes), Date.now())) {
      const place = Number(found.id)
      answers[place] = Object.assign(found, { id: codes[place]!.id })
    }
    return answers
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
