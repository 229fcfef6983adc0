// vite-plugin-inspect, which Vue DevTools brings, wraps every hook to record what it gives. Preheat memoizes the hook
// inside, and has the wrapper record the hit.
import type { Plugin } from 'vite'
import { handlerOf } from '../vite/hooks.js'
import type { HookName } from '../vite/internals.js'
import { unpatched } from '../vite/patches.js'
import { variablesOf } from './scopes.js'

type Handler = ReturnType<typeof handlerOf>

interface Inspection {
  oldFn: Handler
  order: string
  wrapper(fn: Handler, context: unknown, parameters: unknown[], order: string): unknown
}

/** All that the wrapper does. */
const WRAPPER = /^function\s*\(\.\.\.args\)\s*\{\s*return wrapper\(oldFn, this, args, order\);?\s*\}$/

const inspections = new WeakMap<Handler, Inspection | undefined>()

function inspectionOf(handler: Handler): Inspection | undefined {
  if (!inspections.has(handler)) {
    const variables = WRAPPER.test(String(handler)) ? variablesOf<Inspection>(handler) : undefined
    const isKnown = variables && 'hijackHook' in variables
    inspections.set(
      handler,
      isKnown ? { oldFn: variables.oldFn, order: variables.order, wrapper: variables.wrapper } : undefined,
    )
  }
  return inspections.get(handler)
}

export const uninspected = (handler: Handler): Handler => inspectionOf(handler)?.oldFn ?? handler

/** `standIn`, inside the wrapper that the plugin's own hook has, if any. */
export function inspectedAs<StandIn>(plugin: Plugin, name: HookName, standIn: StandIn): StandIn {
  const inspection = inspectionOf(unpatched(handlerOf(plugin, name)))
  if (!inspection) return standIn
  return function (this: unknown, ...parameters: unknown[]): unknown {
    return inspection.wrapper(standIn as Handler, this, parameters, inspection.order)
  } as StandIn
}
