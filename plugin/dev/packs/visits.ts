// What each page loaded as it started, the last time. That is a guess for the next, and cannot make a page stale.
import { hashOf, type Memo } from '../../memo/memo.js'

const KEY = ['visits']
const MAX_PAGES = 32

/** Servers and proxies limit the size of a header. */
const MAX_PACKS = 20
const MAX_IMPORTS = 16

export interface Visit {
  /** The names of its packs. */
  packs: string[]
  /** The module URLs that it imported dynamically, in their order. */
  imports: string[]
}

/** A path may hold a token. */
const pageOf = (url: string): string => hashOf(url.replace(/^\w+:\/\/[^/]*|[?#].*/g, ''))

export class Visits {
  /** The page that was loaded last comes last. */
  private readonly pages = new Map<string, Visit>()
  private readonly recalled: Promise<void>
  private stored = ''

  constructor(private readonly memo: Memo) {
    this.recalled = this.recall().catch(() => {})
  }

  /** Gives the visit that this one takes the place of. */
  async begin(url: string): Promise<{ last: Visit | undefined; current: Visit }> {
    await this.recalled
    const page = pageOf(url)
    const [last, current] = [this.pages.get(page), { packs: [], imports: [] }]
    this.pages.delete(page)
    this.pages.set(page, current)
    if (this.pages.size > MAX_PAGES) this.pages.delete(this.pages.keys().next().value!)
    return { last, current }
  }

  of(url: string): Visit | undefined {
    return this.pages.get(pageOf(url))
  }

  add(visit: Visit, packs: string[], imports: string[] = []): void {
    visit.packs = [...new Set([...visit.packs, ...packs])].slice(0, MAX_PACKS)
    visit.imports = [...new Set([...visit.imports, ...imports])].slice(0, MAX_IMPORTS)
    const all = JSON.stringify([...this.pages])
    if (all !== this.stored) this.memo.remember(KEY, [...this.pages], [], Date.now()).catch(() => {})
    this.stored = all
  }

  private async recall(): Promise<void> {
    const { value = [] } = (await this.memo.recall<[string, Visit][]>('visits', KEY)) ?? {}
    // The cache may come from an archive, and these go into a header.
    for (const [page, visit] of value)
      if (visit.packs.every((name) => /^\w{20}$/.test(name))) this.pages.set(page, visit)
    this.stored = JSON.stringify(value)
  }
}
