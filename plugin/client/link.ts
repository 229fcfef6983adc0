// Makes instances from definitions and binds their imports. Nothing runs here.
import { findExport, namespaceOf } from './exports.js'
import { instances, type Code, type Instance } from './instance.js'

/** As `src/pack/definition.rs` writes it. A name of `null` is the namespace. */
export type Definition = readonly [
  imports: readonly (readonly [url: string, names: readonly (string | null)[]])[],
  forwards: readonly (readonly [name: string, from: number, imported: string | null])[],
  stars: readonly number[],
  awaits: boolean,
  // It yields its exports, takes its namespaces, and then runs.
  body: (scope: object, ...imports: object[]) => Generator<unknown, void, unknown>,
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
    // A module that had failed when its importer was packed is awaited as a native one, and may come as a facade.
    const known = instances.get(next)
    if (known && !(next === url && known.state === 'absent')) continue
    let definition: Definition | undefined
    // A later table has the newer version.
    for (const table of tables) if (Object.hasOwn(table, next)) definition = table[next]
    if (!definition) return undefined
    created.set(next, [{ url: next, state: 'ready', bindings: Object.create(null) }, definition])
    for (const [imported] of definition[0]) wanted.add(imported)
  }
  const find = (key: string): Instance => created.get(key)?.[0] ?? instances.get(key)!

  for (const [instance, [requests, forwards, stars, awaits, start]] of created.values()) {
    const imports = requests.map(([imported]) => find(imported))
    const body = start(scopeOf(instance), ...imports.map(({ bindings }) => bindings))
    instance.code = {
      imports,
      awaits,
      body,
      locals: body.next().value as Code['locals'],
      forwards: new Map(forwards.map(([name, from, imported]) => [name, [imports[from]!, imported]])),
      stars: stars.map((from) => imports[from]!),
    }
  }
  for (const [instance, [requests]] of created.values()) bindImports(instance, instance.code!, requests)
  for (const [key, [instance]] of created) instances.set(key, instance)
  return find(url)
}

function bindImports(importer: Instance, code: Code, requests: Definition[0]): void {
  const namespaces: object[] = []
  requests.forEach(([, names], index) => {
    const from = code.imports[index]!
    for (const name of names) {
      if (name === null) namespaces.push(namespaceOf(from))
      else if (!(name in from.bindings)) Object.defineProperty(from.bindings, name, getterOf(importer, from, name))
    }
  })
  for (const [from, name] of code.forwards.values()) if (name !== null) getterOf(importer, from, name)
  code.body.next(namespaces)
}

function getterOf(importer: Instance, from: Instance, name: string): PropertyDescriptor {
  const binding = findExport(from, name)
  if (binding) return { get: binding.read }
  const fault = binding === null ? 'contains conflicting star exports for name' : 'does not provide an export named'
  throw new SyntaxError(`The requested module '${from.url}' ${fault} '${name}' (imported by '${importer.url}')`)
}
