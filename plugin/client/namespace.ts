// Namespace objects. They hold real values, so that reading one is fast and a console shows them.
import { exportedNames, findExport, getterOf, watch, whenDone } from './bindings.js'
import type { Instance } from './instance.js'

const hastened = new WeakSet<object>()

export function namespaceOf(instance: Instance): object {
  if (instance.namespace) return instance.namespace
  const namespace: object = (instance.namespace = Object.create(null))
  // oxlint-disable-next-line unicorn/no-array-sort -- toSorted is newer than Vite's browser baseline
  for (const name of exportedNames(instance).sort()) {
    const binding = findExport(instance, name)
    if (binding?.name === null)
      Object.defineProperty(namespace, name, { value: namespaceOf(binding.owner), enumerable: true })
    else if (binding) defineExport(namespace, name, binding.owner, binding.name)
  }
  return Object.preventExtensions(Object.defineProperty(namespace, Symbol.toStringTag, { value: 'Module' }))
}

/** The namespace for another module's code, which may read it in a loop. */
export function importedNamespaceOf(instance: Instance): object {
  const namespace = namespaceOf(instance)
  if (instance.code && !hastened.has(namespace)) {
    hastened.add(namespace)
    whenDone(instance, () => hasten(namespace))
  }
  return namespace
}

/** V8 keeps an object that was built this way as a hash table, until it has been enumerated as a prototype. That works once. */
function hasten(namespace: object): void {
  for (const _ in Object.create(namespace)) break
}

/** A getter stands in until the export has its value, and throws as the variable does. */
function defineExport(namespace: object, key: string, owner: Instance, name: string): void {
  const define = (descriptor: PropertyDescriptor, configurable: boolean): unknown =>
    Object.defineProperty(namespace, key, { ...descriptor, enumerable: true, configurable })
  const get = getterOf(owner, name)
  const watchers = owner.code?.watchers?.[name]
  if (!owner.code || owner.state !== 'done') define({ get }, Boolean(owner.code))
  if (!owner.code) return
  whenDone(owner, () => {
    define({ value: get() }, Boolean(watchers))
    // To redefine a property is slow, so one that changes often becomes a getter.
    watchers?.add(
      (value) => define({ value }, true),
      () => define({ get }, false),
    )
  })
}

/** Keeps a variable equal to an export. */
export function mirror(instance: Instance, name: string, assign: (value: unknown) => void): void {
  const binding = findExport(instance, name)
  if (binding?.name === null) assign(importedNamespaceOf(binding.owner))
  else if (binding) watch(binding.owner, binding.name, assign)
}
