// What the scripts of `src/pack` import, and what packed modules get in place of module syntax.
import { beginNative, evaluate, fail, finishNative, settled } from './evaluate.js'
import { instances, type Instance } from './instance.js'
import { link, type Table } from './link.js'
import { importedNamespaceOf } from './namespace.js'
import { prime } from './prime.js'
import { reloadsForImportMap } from './unseen-maps.js'
import { Watchers } from './watchers.js'

export { mirror } from './namespace.js'

/** A request names this many of the parts that the page has, so that its URL stays short. */
const MAX_PART_IDS = 48

/** The page is about to load again, and nothing more is to run. */
let isLeaving = false
const partIds: string[] = []
/** Native modules that have not finished. */
const awaited = new Map<string, Instance>()
const nativesBySchedule = new Map<string, string[]>()
const partsBySchedule = new Map<string, Part>()

/** A module with the definitions of what it imports. */
class Part {
  instance?: Instance
  private evaluation?: Generator<void, void>

  constructor(
    private readonly url: string,
    private readonly tables: readonly Table[],
    readonly schedule: string | null = null,
    private readonly partId?: string,
  ) {}

  /** Runs as far as the native modules at hand allow. True when nothing is left to start. */
  advance(): boolean {
    if (isLeaving) return false
    this.instance ??= link(this.url, this.tables, (instance) => new Scope(instance))
    if (!this.instance) return false
    if (this.instance.state === 'failed') throw this.instance.error
    if (!(this.evaluation ??= evaluate(this.instance)).next().done) return false
    if (this.partId && !partIds.includes(this.partId)) {
      // The earliest are the page's entries, which hold the most.
      if (partIds.push(this.partId) > MAX_PART_IDS) partIds.splice(MAX_PART_IDS / 4, 1)
    }
    return true
  }

  finish(): Instance {
    if (isLeaving) return (this.instance = { url: this.url, state: 'done', namespace: {} })
    if (!this.advance()) throw new TypeError(`Failed to load the imports of ${this.url}`)
    return this.instance!
  }

  settled(): Promise<void> {
    return settled(this.instance!)
  }
}

export function offer(
  url: string,
  partId: string,
  schedule: string | null,
  packs: readonly string[],
  tables: readonly Table[],
): Part {
  prime(packs)
  isLeaving ||= reloadsForImportMap(tables)
  const part = new Part(url, tables, schedule, partId)
  if (schedule) partsBySchedule.set(schedule, part)
  return part
}

/** A schedule has these native modules, and none of them has run for it yet. */
export function expect(schedule: string, natives: [url: string, namespace: object, mayForward: boolean][]): void {
  for (const [url, namespace, mayForward] of natives) {
    if (instances.has(url)) continue
    const instance: Instance = { url, state: 'absent', namespace, mayForward }
    instances.set(url, instance)
    awaited.set(url, instance)
  }
  nativesBySchedule.set(
    schedule,
    natives.map(([url]) => url),
  )
  partsBySchedule.get(schedule)?.advance()
}

export function begun(schedule: string, url: string): void {
  const instance = awaited.get(url)
  if (instance) beginNative(instance)
  partsBySchedule.get(schedule)?.advance()
}

export function finished(schedule: string, urls: readonly string[]): void {
  for (const url of urls) {
    const instance = awaited.get(url)
    awaited.delete(url)
    if (instance) finishNative(instance)
  }
  partsBySchedule.get(schedule)?.advance()
}

/** No step tells of a native module that rejects, and its importers would wait for ever. */
function abandon(schedule: string, error: unknown): never {
  for (const url of nativesBySchedule.get(schedule) ?? []) {
    const instance = awaited.get(url)
    if (instance?.state === 'waiting') fail(instance, error)
  }
  throw error
}

/** A hot update brings the changed modules, and the rest is fetched if it has new imports. */
export async function update(url: string, changed: Table): Promise<Instance> {
  const part = new Part(url, [changed])
  const instance = part.advance() ? part.instance : await fetchPart(url, partIds)
  if (!instance) throw new TypeError(`Failed to fetch dynamically imported module: ${absolute(url)}`)
  await settled(instance)
  return instance
}

/** Gives `undefined` when the module is not to be had in a pack. */
async function fetchPart(url: string, had: readonly string[]): Promise<Instance | undefined> {
  const route = new URL(`part.js?url=${encodeURIComponent(url)}&have=${had.join('.')}`, import.meta.url)
  const part = await import(route.href).then(
    (response: { default?: Part }) => response.default,
    // The module's own URL then gives the error that an app expects.
    () => undefined,
  )
  if (!part) return undefined
  if (isLeaving) return new Promise(() => {})
  const { schedule } = part
  if (!part.advance() && schedule) await import(schedule).catch((error: unknown) => abandon(schedule, error))
  return part.advance() ? part.instance : had.length > 0 ? fetchPart(url, []) : undefined
}

function started(key: string): Instance | undefined {
  const instance = instances.get(key)
  return instance?.code && instance.state !== 'ready' ? instance : undefined
}

// A worklet has no `URL`.
const [origin] = /^[^/]*\/\/[^/]*/.exec(import.meta.url)!

/** Most URLs are such that parsing would change nothing, and it takes long enough to show. */
function absolute(url: string): string {
  if (/^(?:\/[\w@-][\w@.-]*)+$/.test(url)) return origin + url
  return 'URL' in globalThis ? new URL(url, import.meta.url).href : origin + encodeURI(url)
}

/** Takes as long as `import()` of a module that has run. Timers and events get their turn meanwhile. */
const importTurn = (): Promise<unknown> => import(import.meta.url)

function keyOf(url: string): string {
  return url.startsWith(`${origin}/`) ? decodeURI(url.slice(origin.length)) : url
}

class Scope {
  private importMeta?: { url: string; resolve: (specifier: string) => string }

  constructor(private readonly instance: Instance) {}

  get meta(): NonNullable<Scope['importMeta']> {
    if (this.importMeta) return this.importMeta
    const url = absolute(this.instance.url)
    const resolve = (specifier: string): string => import.meta.resolve(this.rebase(specifier))
    return (this.importMeta = Object.assign(Object.create(null), { url, resolve }))
  }

  /** `import()` of a URL that the server wrote. The key is the URL, but for a dependency's version. */
  async load(key: string, url: string): Promise<object> {
    await (started(key) ? importTurn() : Promise.resolve())
    const instance = started(key) ?? (await fetchPart(url, partIds))
    if (!instance) return this.import(url)
    await settled(instance)
    return importedNamespaceOf(instance)
  }

  /** `import()` of anything. */
  async import(specifier: unknown): Promise<object> {
    const url = this.rebase(String(specifier))
    await (started(keyOf(url)) ? importTurn() : Promise.resolve())
    // A fragment makes another instance, and a request for the module's own URL would not tell of it.
    const hasFragment = url.includes('#') && url.startsWith(`${origin}/`)
    const known = started(keyOf(url)) ?? (hasFragment ? await fetchPart(keyOf(url), partIds) : undefined)
    if (known) return settled(known).then(() => importedNamespaceOf(known))
    const native: object = await import(url)
    const instance = instances.get(keyOf(url)) ?? instances.get(keyOf(url).replace(/\?v=\w+$/, ''))
    return instance ? importedNamespaceOf(instance) : native
  }

  watchers(): Watchers {
    return new Watchers()
  }

  nameDefault(anonymous: object): void {
    Object.defineProperty(anonymous, 'name', { value: 'default' })
  }

  private rebase(specifier: string): string {
    return /^\.{0,2}\//.test(specifier) ? new URL(specifier, absolute(this.instance.url)).href : specifier
  }
}
