// Export resolution, as ECMAScript defines it, and the upkeep of the copies that importers hold.
import type { Instance } from './instance.js'
import type { Watchers } from './watchers.js'

const TOO_HOT = Symbol('changes too often to be shown: run with PREHEAT_PACKS=0')

export interface Binding {
  readonly owner: Instance
  /** Its owner's name for it. `null` is the owner's namespace. */
  readonly name: string | null
}

/** `null` when `export *` gives the name twice. */
export function findExport(
  owner: Instance,
  name: string,
  seen?: Map<Instance, Set<string>>,
): Binding | null | undefined {
  const { code } = owner
  if (!code) return name in owner.namespace! ? { owner, name } : undefined
  if (name in code.locals) return { owner, name }
  const forward = code.forwards.get(name)
  if (!forward && (name === 'default' || code.stars.length === 0)) return undefined

  seen ??= new Map()
  const names = seen.get(owner) ?? new Set()
  if (names.has(name)) return undefined
  seen.set(owner, names.add(name))
  if (forward) {
    const [from, imported] = forward
    return imported === null ? { owner: from, name: null } : findExport(from, imported, seen)
  }
  let found: Binding | undefined
  for (const star of code.stars) {
    const binding = findExport(star, name, seen)
    if (binding === undefined) continue
    if (binding === null || (found && !mayBeSame(found, binding))) return null
    if (!found?.owner.code) found = binding
  }
  return found
}

/** A native module does not say where an export of its comes from. */
function mayBeSame(a: Binding, b: Binding): boolean {
  if (a.owner.mayForward || b.owner.mayForward) return true
  // A getter's text is the name of its variable.
  const variable = ({ owner, name }: Binding): string | null => name && String(owner.code?.locals[name] ?? name)
  return a.owner === b.owner && variable(a) === variable(b)
}

export function exportedNames(instance: Instance): string[] {
  const names = new Set<string>()
  const sources = new Set([instance])
  for (const { code, namespace } of sources) {
    // Unlike `Object.keys`, this does not read bindings that are not yet initialized.
    const own = code ? [...Object.keys(code.locals), ...code.forwards.keys()] : Object.getOwnPropertyNames(namespace)
    for (const name of own) names.add(name)
    for (const star of code?.stars ?? []) sources.add(star)
  }
  return [...names]
}

export const getterOf = (owner: Instance, name: string): (() => unknown) =>
  owner.code?.locals[name] ?? (() => Reflect.get(owner.namespace!, name))

export function whenDone(instance: Instance, listener: () => void): void {
  if (instance.state === 'done') listener()
  else (instance.onDone ??= []).push(listener)
}

/** While a loop writes to a variable, the copy for a debugger says so, rather than show an old value. */
function watchForDebugger(watchers: Watchers, read: () => unknown, assign: (value: unknown) => void): void {
  watchers.add(assign, async () => {
    assign(TOO_HOT)
    await Promise.resolve()
    assign(read())
    watchForDebugger(watchers, read, assign)
  })
}

/** Calls `assign` with an export's value as soon as it has one, and after each write that its owner announces. */
export function watch(owner: Instance, name: string, assign: (value: unknown) => void, isForDebugger = false): void {
  const read = getterOf(owner, name)
  const { code, state } = owner
  const watchers = code?.watchers?.[name]
  if (state !== 'done' && code?.hoisted.has(name)) assign(read())
  if (watchers && isForDebugger) watchForDebugger(watchers, read, assign)
  else watchers?.add(assign)
  whenDone(owner, () => {
    try {
      assign(read())
    } catch {
      // A native module counts as done once a schedule is past it. In a cycle with that schedule, it is not.
    }
  })
}
