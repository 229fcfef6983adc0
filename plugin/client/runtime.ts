// What the scripts of `src/pack` import, and what packed modules get in place of module syntax.
import { evaluate, settled } from './evaluate.js'
import { namespaceOf } from './exports.js'
import { instances, type Instance } from './instance.js'
import { link, type Table } from './link.js'
import { prime } from './prime.js'

export { mirror } from './exports.js'

/** A request names this many of the parts that the page has, so that its URL stays short. */
const MAX_RECEIPTS = 48

const receipts: string[] = []
const awaited = new Map<string, Instance>()
const partsByPlan = new Map<string, Part>()

/** A module with the definitions of what it imports. */
class Part {
  instance?: Instance
  private evaluation?: Generator<void, void>

  constructor(
    private readonly url: string,
    private readonly tables: readonly Table[],
    readonly plan: string | null = null,
    private readonly receipt?: string,
  ) {}

  /** Runs as far as the native modules at hand allow. True when nothing is left to start. */
  advance(): boolean {
    this.instance ??= link(this.url, this.tables, (instance) => new Scope(instance))
    if (!this.instance) return false
    if (this.instance.state === 'failed') throw this.instance.error
    if (!(this.evaluation ??= evaluate(this.instance)).next().done) return false
    if (this.receipt && !receipts.includes(this.receipt)) {
      // The earliest are the page's entries, which hold the most.
      if (receipts.push(this.receipt) > MAX_RECEIPTS) receipts.splice(MAX_RECEIPTS / 4, 1)
    }
    return true
  }

  finish(): Instance {
    if (!this.advance()) throw new TypeError(`Failed to load the imports of ${this.url}`)
    return this.instance!
  }

  settled(): Promise<void> {
    return settled(this.instance!)
  }
}

export function offer(
  url: string,
  receipt: string,
  plan: string | null,
  packs: readonly string[],
  tables: readonly Table[],
): Part {
  prime(packs)
  const part = new Part(url, tables, plan, receipt)
  if (plan) partsByPlan.set(plan, part)
  return part
}

/** A plan has these `natives`, and those in `finished` have just run. */
export function arrive(plan: string, natives: () => [string, object][], finished: readonly string[]): void {
  if (finished.length === 0) {
    for (const [url, namespace] of natives()) {
      if (instances.has(url)) continue
      const instance: Instance = { url, state: 'absent', bindings: namespace, namespace }
      instances.set(url, instance)
      awaited.set(url, instance)
    }
  }
  for (const url of finished) {
    const instance = awaited.get(url)
    if (instance) instance.state = 'done'
    awaited.delete(url)
  }
  partsByPlan.get(plan)?.advance()
}

/** A hot update brings the changed modules, and the rest is fetched if it has new imports. */
export async function update(url: string, changed: Table): Promise<Instance> {
  const part = new Part(url, [changed])
  const instance = part.advance() ? part.instance : await fetchPart(url, receipts)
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
  if (!part.advance() && part.plan) await import(part.plan)
  return part.advance() ? part.instance : had.length > 0 ? fetchPart(url, []) : undefined
}

function started(key: string): Instance | undefined {
  const instance = instances.get(key)
  return instance?.state === 'ready' || instance?.state === 'absent' ? undefined : instance
}

const { origin } = new URL(import.meta.url)

/** Most URLs are such that parsing would change nothing, and it takes long enough to show. */
const absolute = (url: string): string =>
  /^(?:\/[\w@-][\w@.-]*)+$/.test(url) ? origin + url : new URL(url, import.meta.url).href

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
    // The caller runs to its end first, and so do the modules that import it.
    await Promise.resolve()
    const instance = started(key) ?? (await fetchPart(url, receipts))
    if (!instance) return this.import(url)
    await settled(instance)
    return namespaceOf(instance)
  }

  /** `import()` of anything. */
  async import(specifier: unknown): Promise<object> {
    const url = this.rebase(String(specifier))
    await Promise.resolve()
    const known = started(keyOf(url))
    if (known) return settled(known).then(() => namespaceOf(known))
    const native: object = await import(url)
    const instance = instances.get(keyOf(url)) ?? instances.get(keyOf(url).replace(/\?v=\w+$/, ''))
    return instance ? namespaceOf(instance) : native
  }

  /** Follows each write to an exported variable. */
  wrote<T>(value: T): T {
    this.instance.mirrors?.forEach((renew) => renew())
    return value
  }

  nameDefault(anonymous: object): void {
    Object.defineProperty(anonymous, 'name', { value: 'default' })
  }

  private rebase(specifier: string): string {
    return /^\.{0,2}\//.test(specifier) ? new URL(specifier, absolute(this.instance.url)).href : specifier
  }
}
