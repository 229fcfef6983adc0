// Export resolution and namespace objects, as ECMAScript defines them.
import type { Instance } from './instance.js'

export interface Binding {
  readonly owner: Instance
  /** Equal for two exports of one variable. */
  readonly identity: string | null
  readonly read: () => unknown
}

/** `null` when `export *` gives the name twice. */
export function findExport(
  owner: Instance,
  name: string,
  seen?: Map<Instance, Set<string>>,
): Binding | null | undefined {
  const { code, bindings } = owner
  if (!code) return name in bindings ? { owner, identity: name, read: () => Reflect.get(bindings, name) } : undefined
  const read = code.locals[name]
  // A getter's text is the name of its variable.
  if (read) return { owner, identity: seen ? String(read) : name, read }
  const forward = code.forwards.get(name)
  if (!forward && (name === 'default' || code.stars.length === 0)) return undefined

  seen ??= new Map()
  const names = seen.get(owner) ?? new Set()
  if (names.has(name)) return undefined
  seen.set(owner, names.add(name))
  if (forward) {
    const [from, imported] = forward
    return imported === null
      ? { owner: from, identity: null, read: () => namespaceOf(from) }
      : findExport(from, imported, seen)
  }
  let found: Binding | undefined
  for (const star of code.stars) {
    const binding = findExport(star, name, seen)
    if (binding === undefined) continue
    if (binding === null || (found && (found.owner !== binding.owner || found.identity !== binding.identity)))
      return null
    found = binding
  }
  return found
}

function exportedNames(instance: Instance): string[] {
  const names = new Set<string>()
  const sources = new Set([instance])
  for (const { code, bindings } of sources) {
    // Unlike `Object.keys`, this does not read bindings that are not yet initialized.
    const own = code ? [...Object.keys(code.locals), ...code.forwards.keys()] : Object.getOwnPropertyNames(bindings)
    for (const name of own) names.add(name)
    for (const star of code?.stars ?? []) sources.add(star)
  }
  return [...names]
}

export function namespaceOf(instance: Instance): object {
  if (instance.namespace) return instance.namespace
  const getters = new Map<string | symbol, () => unknown>()
  const target: object = Object.create(null)
  // oxlint-disable-next-line unicorn/no-array-sort -- toSorted is newer than Vite's browser baseline
  for (const name of exportedNames(instance).sort()) {
    const binding = findExport(instance, name)
    if (!binding) continue
    getters.set(name, binding.read)
    Object.defineProperty(target, name, { writable: true, enumerable: true })
  }
  Object.preventExtensions(Object.defineProperty(target, Symbol.toStringTag, { value: 'Module' }))

  // Only a proxy can show live bindings as plain values that cannot be set.
  const describe = (_: object, key: string | symbol): PropertyDescriptor | undefined => {
    const descriptor = Reflect.getOwnPropertyDescriptor(target, key)
    const read = getters.get(key)
    return read ? { ...descriptor, value: read() } : descriptor
  }
  return (instance.namespace = new Proxy(target, {
    get: (_, key) => (getters.has(key) ? getters.get(key)?.() : Reflect.get(target, key)),
    getOwnPropertyDescriptor: describe,
    set: () => false,
    defineProperty(_, key, wanted) {
      const current = describe(target, key)
      return (
        !!current && Object.entries(wanted).every(([field, value]) => Object.is(Reflect.get(current, field), value))
      )
    },
  }))
}

/** Keeps a facade's copy of one export up to date. */
export function mirror(instance: Instance, name: string, assign: (value: unknown) => void): void {
  const binding = findExport(instance, name)
  if (!binding) return
  const renew = (): void => {
    try {
      assign(binding.read())
    } catch {
      // In a cycle with a native module, the variable may not be initialized yet.
    }
  }
  renew()
  ;(binding.owner.mirrors ??= []).push(renew)
}
