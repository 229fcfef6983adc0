// What the addon found when it read or inspected a module.
import type { Crawl, Drafts, Facts, Import, OtherModule } from '../../index.js'

export type { Facts, Import } from '../../index.js'

/** What the native stages made of one module. Its texts cross only when they are asked for. */
export class Draft {
  constructor(
    readonly batch: Drafts,
    readonly index: number,
  ) {}

  source(): string {
    return this.batch.source(this.index)
  }

  compiled(): string {
    return this.batch.compiled(this.index)
  }

  footer(): string {
    return this.batch.footer(this.index)
  }

  sourceMap(): string | null {
    return this.batch.sourceMap(this.index)
  }
}

/** Modules of one crawl share equal facts and imports, so an answer for one of those objects holds for all. */
export interface Drafted {
  id: string
  facts: Facts
  imports: Import[]
  draft: Draft
  /** When the call that found it began, in milliseconds since the epoch. */
  readAt: number
}

export type Found = Drafted | (OtherModule & { facts?: undefined; readAt: number })

export function unpack({ findings: { drafted, others, facts, imports }, drafts }: Crawl, readAt: number): Found[] {
  const found = drafted.map((module, index): Found => ({
    id: module.id,
    facts: facts[module.facts]!,
    imports: module.imports.map((place) => imports[place]!),
    draft: new Draft(drafts, index),
    readAt,
  }))
  return found.concat(others.map((module) => Object.assign(module, { readAt })))
}

export const textOf = (found: Found): string | undefined => (found.facts ? found.draft.source() : found.text)
