// A linked module as the `transformResult` that Vite and its plugins read. Its text and map are made when read.
import type { TransformResult } from 'vite'
import type { Draft, Interop, Linked } from '../../addon/engine.js'
import type { Links } from '../../addon/links.js'
import type { SourceMap } from '../../vite/internals.js'
import type { Target } from './targets.js'
import { withoutVersion } from '../../vite/urls.js'

/** One import. Without a target, `url` is all that is known of it. */
export interface Edge {
  target?: Target | undefined
  /** Given when it is not the target's URL, and so takes no new timestamp. */
  url?: string | undefined
  dynamic?: boolean | undefined
  interop?: Interop | undefined
}

export interface Plan {
  draft: Draft
  edges: Edge[]
  injected: Omit<Links, 'imports'>
  /** No plugin changed the code, so the draft knows its source map. */
  untouched: boolean
}

const servedBy = new WeakMap<object, Served>()

export class Served {
  readonly linked: Linked
  readonly result: TransformResult
  private map: SourceMap | null | undefined

  constructor(
    readonly plan: Plan,
    private readonly base: string,
    public makeMap: () => SourceMap | null,
  ) {
    const imports = plan.edges.map(({ target, url, interop }) => ({
      url: url ?? target!.browserUrl(base),
      key: target?.key,
      id: target?.isLoadable ? withoutVersion(target.id) : undefined,
      native: target?.packable === false || undefined,
      interop,
    }))
    this.linked = plan.draft.link(JSON.stringify({ imports, ...plan.injected } satisfies Links), plan.untouched)
    this.result = Object.defineProperties({}, Served.members) as TransformResult
    servedBy.set(this.result, this)
  }

  /** `undefined` for a result that Vite made, or that a plugin has written to. */
  static of(result: unknown): Served | undefined {
    return typeof result === 'object' && result !== null ? servedBy.get(result) : undefined
  }

  /** The same module, with the timestamps that its imports have now. */
  relink(): Served {
    return new Served(this.plan, this.base, this.makeMap)
  }

  sourceMap(): SourceMap | null {
    return (this.map ??= this.makeMap())
  }

  private static readonly members: PropertyDescriptorMap = {
    code: member('code', (served) => served.linked.code()),
    map: member('map', (served) => served.sourceMap()),
    etag: member('etag', (served) => `W/"${served.linked.hash()}"`),
  }
}

function member(name: string, read: (served: Served) => unknown): PropertyDescriptor {
  return {
    enumerable: true,
    configurable: true,
    get(this: object) {
      return read(servedBy.get(this)!)
    },
    set(this: object, value: unknown) {
      Object.defineProperties(this, Object.getOwnPropertyDescriptors({ ...this, [name]: value }))
      servedBy.delete(this)
    },
  }
}
