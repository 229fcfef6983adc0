// A linked module as the `transformResult` that Vite and its plugins read. Its text and map are made when read.
import type { TransformResult } from 'vite'
import type { Drafts, Linking, LinkOptions, ModuleLinks } from '../../../index.js'
import { addon } from '../../addon/binary.js'
import type { Draft, Facts } from '../../addon/found.js'
import type { SourceMap } from '../../vite/internals.js'
import { withoutVersion } from '../../vite/urls.js'
import type { Target } from './targets.js'

/** One import. Without a target, `url` is all that is known of it. */
export interface Edge {
  target?: Target | undefined
  /** Given when it is not the target's URL, and so takes no new timestamp. */
  url?: string | undefined
  dynamic?: boolean | undefined
  isCommonjs?: boolean | undefined
}

/** A draft, and where its imports lead. */
export interface Linkage extends Pick<ModuleLinks, 'hotPath' | 'isAnalysed' | 'isChanged'> {
  draft: Draft
  facts: Facts
  edges: Edge[]
  options: LinkOptions
}

const servedBy = new WeakMap<object, Served>()

export class Served {
  readonly result: TransformResult
  /** With the timestamps that its imports had when it was made. */
  readonly urls: string[]
  private map: SourceMap | null | undefined

  constructor(
    readonly linkage: Linkage,
    public makeMap: () => SourceMap | null = noMap,
  ) {
    this.urls = linkage.edges.map(({ target, url }) => url ?? target!.browserUrl())
    this.result = Object.defineProperties({}, Served.members) as TransformResult
    servedBy.set(this.result, this)
  }

  /** `undefined` for a result that Vite made, or that a plugin has written to. */
  static of(result: unknown): Served | undefined {
    return typeof result === 'object' && result !== null ? servedBy.get(result) : undefined
  }

  /** What the addon needs to link these modules of one environment. */
  static linking(all: Served[]): [Drafts[], Linking] {
    const batches = new Map<Drafts, number>()
    const targets: Linking['targets'] = []
    const places = new Map<Edge, number>()
    const placeOf = (edge: Edge, url: string): number => {
      const known = places.get(edge)
      if (known !== undefined && targets[known]!.url === url) return known
      const { target, isCommonjs } = edge
      const id = target?.isLoadable ? withoutVersion(target.id) : undefined
      places.set(edge, targets.length)
      return (
        targets.push({ url, key: target?.key, id, isNative: target?.packable === false || undefined, isCommonjs }) - 1
      )
    }
    const modules = all.map((served): ModuleLinks => {
      const { draft, edges, hotPath, isAnalysed, isChanged } = served.linkage
      if (!batches.has(draft.batch)) batches.set(draft.batch, batches.size)
      const imports = edges.map((edge, at) => placeOf(edge, served.urls[at]!))
      return { batch: batches.get(draft.batch)!, index: draft.index, imports, hotPath, isAnalysed, isChanged }
    })
    return [[...batches.keys()], { options: all[0]?.linkage.options ?? NO_OPTIONS, targets, modules }]
  }

  /** The same module, with the timestamps that its imports have now. */
  relink(): Served {
    return new Served(this.linkage, this.makeMap)
  }

  sourceMap(): SourceMap | null {
    return (this.map ??= this.makeMap())
  }

  private static readonly members: PropertyDescriptorMap = {
    code: member('code', (served) => addon().linkedCode(...Served.linking([served]))),
    map: member('map', (served) => served.sourceMap()),
    etag: member('etag', (served) => `W/"${addon().linkedHash(...Served.linking([served]))}"`),
  }
}

const noMap = (): null => null
const NO_OPTIONS: LinkOptions = { env: '', nodeInterop: 'none' }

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
