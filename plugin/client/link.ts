// Makes instances from definitions and binds their imports. Nothing runs here.
import { findExport, getterOf, watch, type Binding } from './bindings.js'
import { sort } from './evaluate.js'
import { instances, type Code, type Instance } from './instance.js'
import { importedNamespaceOf, namespaceOf } from './namespace.js'

/** An export's value, or with `null` the namespace. In brackets: its value for a debugger, and then its getter. */
type Wanted = string | readonly [string] | null

type Setter = (variable: number, value: unknown) => void

/** As `src/pack/definition.rs` writes it. */
export type Definition = readonly [
  imports: readonly (readonly [url: string, wanted: readonly Wanted[]])[],
  forwards: readonly (readonly [name: string, from: number, imported: string | null])[],
  stars: readonly number[],
  hoisted: readonly string[],
  awaits: boolean,
  // It yields the ways to its variables, and then runs.
  body: (scope: object) => Generator<unknown, void, unknown>,
]

export type Table = Readonly<Record<string, Definition>>

/** Links `url` and all that it imports, or nothing. Gives `undefined` when a module is in no table. */
export function link(
  url: string,
  tables: readonly Table[],
  scopeOf: (instance: Instance) => object,
): Instance | undefined {
  const created = new Map<string, readonly [Instance, Definition]>()
  const wanted = new Set([url])
  for (const next of wanted) {
    // A module that was not to be had when its importer was packed is awaited as a native one, and may come as a facade.
    const known = instances.get(next)
    if (known && !(next === url && !known.code && known.state !== 'done')) continue
    let definition: Definition | undefined
    // A later table has the newer version.
    for (const table of tables) if (Object.hasOwn(table, next)) definition = table[next]
    if (!definition) return undefined
    created.set(next, [{ url: next, state: 'ready' }, definition])
    for (const [imported] of definition[0]) wanted.add(imported)
  }
  const find = (key: string): Instance => created.get(key)?.[0] ?? instances.get(key)!

  const setters = new Map<Instance, [requests: Definition[0], set: Setter]>()
  for (const [instance, [requests, forwards, stars, hoisted, awaits, start]] of created.values()) {
    const imports = requests.map(([imported]) => find(imported))
    const body = start(scopeOf(instance))
    const [set, locals, watchers] = body.next().value as [Setter, Code['locals'], Code['watchers']]
    setters.set(instance, [requests, set])
    instance.code = {
      imports,
      awaits,
      body,
      locals,
      watchers,
      hoisted: new Set(hoisted),
      forwards: new Map(forwards.map(([name, from, imported]) => [name, [imports[from]!, imported]])),
      stars: stars.map((from) => imports[from]!),
    }
  }
  // Of several missing exports, a browser reports the one in the module that would run first.
  for (const instance of sort(find(url)).order) {
    const unbound = setters.get(instance)
    if (unbound) bindImports(instance, ...unbound)
  }
  for (const [key, [instance]] of created) instances.set(key, instance)
  return find(url)
}

function bindImports(importer: Instance, requests: Definition[0], set: Setter): void {
  const { imports, forwards } = importer.code!
  let count = 0
  requests.forEach(([, list], index) => {
    const from = imports[index]!
    for (const wanted of list) {
      const isLive = wanted !== null && typeof wanted === 'object'
      const [variable, reader] = [count++, isLive ? count++ : undefined]
      const { owner, name } =
        wanted === null ? { owner: from, name: null } : resolve(importer, from, isLive ? wanted[0] : wanted)
      if (name !== null) {
        watch(owner, name, (value) => set(variable, value), isLive)
        if (reader) set(reader, getterOf(owner, name))
        continue
      }
      // React Refresh has each component import itself.
      const namespace = owner === importer ? namespaceOf(owner) : importedNamespaceOf(owner)
      set(variable, namespace)
      if (reader) set(reader, () => namespace)
    }
  })
  for (const [from, name] of forwards.values()) if (name !== null) resolve(importer, from, name)
}

function resolve(importer: Instance, from: Instance, name: string): Binding {
  const binding = (from.resolved ??= new Map()).get(name) ?? findExport(from, name)
  if (binding) return (from.resolved.set(name, binding), binding)
  const fault = binding === null ? 'contains conflicting star exports for name' : 'does not provide an export named'
  throw new SyntaxError(`The requested module '${from.url}' ${fault} '${name}' (imported by '${importer.url}')`)
}
