// Hands out what the addon's crawls found. A draft is used once, and only in the burst of work that read it.
import { normalizePath } from 'vite'
import { withinLimits } from '../limits.js'
import { unpack, type Engine, type Found, type Recipe } from '../native.js'
import { withoutVersion } from './urls.js'

export class Drafts {
  private found = new Map<string, Found>()
  private batch: { ids: string[]; crawled: Promise<Map<string, Found>> } | undefined

  constructor(private readonly engine: Engine) {}

  /** Drops all that was read so far. */
  forget(): void {
    this.found = new Map()
    this.engine.forgetDisk()
  }

  async take(versioned: string): Promise<Found> {
    const id = withoutVersion(versioned)
    const found = this.found.get(id) ?? (await this.crawl(id)).get(id)!
    this.found.delete(id)
    return found
  }

  async inspect(id: string, code: string, recipe: Recipe): Promise<Found> {
    return withinLimits(unpack(await this.engine.inspect(withoutVersion(id), code, recipe))[0]!)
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

/** The files that were read for it. */
export const filesOf = ({ id, facts }: Found): string[] =>
  facts?.tsconfig ? [id, normalizePath(facts.tsconfig)] : [id]
