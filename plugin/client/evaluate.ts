// Runs linked modules in the order, and with the treatment of `await` and errors, that ECMAScript defines.
import type { Instance } from './instance.js'

let waitCount = 0

/** Yields whenever the next module is a native one that has not begun yet. */
export function* evaluate(root: Instance): Generator<void, void> {
  const { order, entered } = sort(root)
  for (const [position, instance] of order.entries()) {
    while (instance.state === 'absent') yield
    if (instance.state === 'ready') start(instance)
    if (instance.state !== 'failed') continue
    // All that were entered and not left share the error, and so do their cycles.
    const open = order.slice(position + 1).filter((other) => entered.get(other)! < entered.get(instance)!)
    const shared = new Set([instance, ...open])
    for (const other of order) {
      const started = entered.get(other)! <= entered.get(instance)! || other.state !== 'ready'
      if (shared.has(other) || (started && shared.has(other.cycleRoot!))) fail(other, instance.error)
    }
    throw instance.error
  }
}

/** Resolves when `instance` and its cycle have run. */
export async function settled(instance: Instance): Promise<void> {
  const root = instance.cycleRoot ?? instance
  if (root.state === 'waiting') await new Promise<void>((resolve) => root.waiting!.listeners.push(resolve))
  for (const { state, error } of [instance, root]) if (state === 'failed') throw error
}

/** A native module has begun. If it has not finished, it awaits. */
export function beginNative(instance: Instance): void {
  if (instance.state !== 'absent') return
  instance.state = 'waiting'
  instance.waiting = { order: waitCount++, imports: 0, importers: [], listeners: [] }
}

export function finishNative(instance: Instance): void {
  if (instance.state === 'waiting') resumeImporters(instance)
  else finish(instance, 'done')
}

/** What has yet to run, imports first. It finds the cycles as Tarjan does, without recursion. */
export function sort(root: Instance): { order: Instance[]; entered: Map<Instance, number> } {
  const order: Instance[] = []
  const entered = new Map<Instance, number>()
  const path: { instance: Instance; next: number; lowest: number }[] = []
  const unassigned: Instance[] = []
  const isUnassigned = new Set<Instance>()
  const enter = (instance: Instance): void => {
    path.push({ instance, next: 0, lowest: entered.size })
    entered.set(instance, entered.size)
    if (instance.state !== 'ready') return
    unassigned.push(instance)
    isUnassigned.add(instance)
  }
  enter(root)
  while (path.length > 0) {
    const top = path.at(-1)!
    const { instance } = top
    const imported = instance.state === 'ready' ? instance.code!.imports[top.next++] : undefined
    if (imported) {
      if (isUnassigned.has(imported)) top.lowest = Math.min(top.lowest, entered.get(imported)!)
      else if (!entered.has(imported) && imported.state !== 'done') enter(imported)
      continue
    }
    path.pop()
    order.push(instance)
    if (top.lowest < entered.get(instance)!) {
      const importer = path.at(-1)!
      importer.lowest = Math.min(importer.lowest, top.lowest)
    } else if (isUnassigned.has(instance)) {
      for (const member of unassigned.splice(unassigned.lastIndexOf(instance))) {
        member.cycleRoot = instance
        isUnassigned.delete(member)
      }
    }
  }
  return { order, entered }
}

function start(instance: Instance): void {
  const { imports, awaits } = instance.code!
  const blockers: Instance[] = []
  for (const imported of imports) {
    const blocker = imported.cycleRoot === instance.cycleRoot ? imported : (imported.cycleRoot ?? imported)
    if (blocker.state === 'failed') return fail(instance, blocker.error)
    if (blocker.state === 'waiting') blockers.push(blocker)
  }
  if (!awaits && blockers.length === 0) return run(instance)
  instance.state = 'waiting'
  instance.waiting = { order: waitCount++, imports: blockers.length, importers: [], listeners: [] }
  for (const blocker of blockers) blocker.waiting!.importers.push(instance)
  if (blockers.length === 0) runAwaiting(instance)
}

function run(instance: Instance): void {
  instance.state = 'running'
  try {
    instance.code!.body.next()
  } catch (error) {
    return fail(instance, error)
  }
  finish(instance, 'done')
}

function runAwaiting(instance: Instance): void {
  const { body } = instance.code!
  // Each `await` of the module is a `yield`, and takes as many ticks here as it would there.
  const drive = async (): Promise<void> => {
    for (let step = body.next(); !step.done;) {
      let value: unknown
      try {
        value = await step.value
      } catch (error) {
        step = body.throw(error)
        continue
      }
      step = body.next(value)
    }
  }
  drive().then(
    () => resumeImporters(instance),
    (error: unknown) => fail(instance, error),
  )
}

function resumeImporters(instance: Instance): void {
  if (instance.state === 'failed') return
  finish(instance, 'done')
  const free: Instance[] = []
  const finishing = [instance]
  for (const { waiting } of finishing) {
    for (const importer of waiting!.importers) {
      if (importer.state === 'failed' || --importer.waiting!.imports > 0) continue
      free.push(importer)
      if (!importer.code!.awaits) finishing.push(importer)
    }
  }
  free.sort((a, b) => a.waiting!.order - b.waiting!.order)
  for (const importer of free) {
    if (importer.state === 'failed') continue
    if (importer.code!.awaits) runAwaiting(importer)
    else run(importer)
  }
}

export function fail(instance: Instance, error: unknown): void {
  if (instance.state === 'failed') return
  instance.error = error
  finish(instance, 'failed')
  for (const importer of instance.waiting?.importers ?? []) fail(importer, error)
}

function finish(instance: Instance, state: 'done' | 'failed'): void {
  instance.state = state
  if (state === 'done') instance.onDone?.forEach((listener) => listener())
  instance.onDone = undefined
  instance.waiting?.listeners.splice(0).forEach((listener) => listener())
}
