// The way of modules that no JavaScript hook touches. All that a crawl found below one module goes through it at once,
// with no promise, request or call into the addon for each.
import type { Drafted, Import } from '../../addon/found.js'
import type { Environment, ModuleNode } from '../../vite/internals.js'
import { draftMap, forBrowser } from '../../vite/source-maps.js'
import type { Drafts } from './drafts.js'
import type { Linker } from './linker.js'
import type { Loaded } from './loaded.js'
import { Served, type Edge, type Linkage } from './served.js'
import type { Targets } from './targets.js'

/** The promises of so many end while they are young, and cost the collector nothing. */
const NODES_AT_ONCE = 64

interface Member {
  id: string
  found: Drafted
  edges: Edge[]
  invalidated: number
}

/** The edges of one pass by the id of their target, which they get once Vite's graph has its node. */
type Unfilled = Record<'static' | 'dynamic', Map<string, Edge>>

export class NativeLane {
  private readonly passes = new Map<string, Promise<unknown>>()

  /** `fits` tells whether a module that the addon has read may take this lane now. */
  constructor(
    private readonly environment: Environment,
    private readonly drafts: Drafts,
    private readonly targets: Targets,
    private readonly linker: Linker,
    private readonly fits: (id: string, found: Drafted) => boolean,
  ) {}

  /** The pass that the module is in, if any. */
  passOf(id: string): Promise<unknown> | undefined {
    return this.passes.get(id)
  }

  /** Links the modules `ids` and their static imports, as far as nothing must be waited for. `commit` gets them. */
  loadAll(ids: string[], commit: (modules: Loaded[]) => void): Promise<void> | undefined {
    const unfilled: Unfilled = { static: new Map(), dynamic: new Map() }
    const members = this.collect(ids, unfilled)
    if (members.length === 0) return undefined
    // A save of a file that has no node yet invalidates nothing.
    const isOutdated = this.drafts.watchForForgetting()
    const pass = this.addTargets(unfilled)
      .then(() => commit(isOutdated() ? [] : members.flatMap((member) => this.link(member) ?? [])))
      .finally(() => members.forEach(({ id }) => this.passes.delete(id)))
    const over = pass.catch(() => {})
    for (const { id } of members) this.passes.set(id, over)
    return pass
  }

  /** One module whose imports are resolved. */
  loaded(node: ModuleNode, found: Drafted, linkage: Linkage, invalidated: number): Loaded {
    const served = new Served(linkage, mapMaker(linkage, node.id!, this.environment))
    const outcome = { lane: 'native', cache: found.facts.fromCache ? 'hit' : 'miss' } as const
    return { node, served, result: null, invalidated, found, outcome }
  }

  private collect(ids: string[], unfilled: Unfilled): Member[] {
    const { idToModuleMap } = this.environment.moduleGraph
    const members: Member[] = []
    const answers = new Map<Import, { id?: string; edge: Edge } | undefined>()
    const answerTo = (request: Import): ReturnType<typeof answers.get> => {
      const known = answers.get(request)
      if (known || answers.has(request)) return known
      const answer = this.linker.followAtOnce(request)
      answers.set(request, answer)
      return answer
    }
    const reached = new Set(ids)
    for (const id of reached) {
      const found = this.drafts.peek(id)
      const node: ModuleNode | undefined = idToModuleMap.get(id)
      if (!found?.facts || node?.transformResult || typeof node?.invalidationState === 'object') continue
      const requests = this.linker.resolver.requestsOf(found.imports, id)
      if (!this.fits(id, found) || !requests.every(answerTo)) continue
      this.drafts.use(found)
      const edges = requests.map((request) => {
        const { id, edge } = answers.get(request)!
        if (id === undefined) return edge
        if (!edge.dynamic) reached.add(id)
        const shared = unfilled[edge.dynamic ? 'dynamic' : 'static']
        return shared.get(id) ?? (shared.set(id, edge), edge)
      })
      members.push({ id, found, edges, invalidated: node?.lastInvalidationTimestamp ?? 0 })
    }
    return members
  }

  private async addTargets(unfilled: Unfilled): Promise<void> {
    const additions: Promise<unknown>[] = []
    for (const edges of Object.values(unfilled)) {
      for (const [id, edge] of edges) {
        edge.target = this.targets.find(id)
        if (!edge.target) additions.push(this.targets.add({ id }).then((target) => (edge.target = target)))
        if (additions.length === NODES_AT_ONCE) await Promise.all(additions.splice(0))
      }
    }
    await Promise.all(additions)
  }

  private link({ id, found, edges, invalidated }: Member): Loaded | undefined {
    const node = this.targets.find(id)?.node
    if (node?.lastInvalidationTimestamp !== invalidated) return undefined
    node.invalidationState = undefined
    const linkage = this.linker.linkageOf(node, found, edges)
    void this.linker.updateGraph(node, linkage)
    return this.loaded(node, found, linkage, invalidated)
  }
}

/** It stands apart so that the function holds on to nothing else. */
function mapMaker({ draft, facts }: Linkage, id: string, environment: Environment): Served['makeMap'] {
  return () => forBrowser(draftMap(draft, facts.kind), id, environment)
}
