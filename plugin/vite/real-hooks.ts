// A build takes its hooks from the plugins themselves, so there a stand-in goes into the plugin.
import type { Plugin } from 'vite'
import { handlerOf } from './hooks.js'

export type MemoizedHook = 'load' | 'transform'
export type Handler = ReturnType<typeof handlerOf>

const replaced = new WeakMap<Handler, Handler>()

/** The plugin's own handler, also after `replaceHandler`. */
export function realHandlerOf(plugin: Plugin, name: MemoizedHook): Handler {
  const handler = handlerOf(plugin, name)
  return replaced.get(handler) ?? handler
}

/** A hook that is an object stays the same object, for plugins set its filter later. */
export function replaceHandler(plugin: Plugin, name: MemoizedHook, handler: Handler): void {
  replaced.set(handler, realHandlerOf(plugin, name))
  const hook = plugin[name]
  // A frozen one stays as it is, and live.
  if (typeof hook === 'object') Reflect.set(hook, 'handler', handler)
  else Reflect.set(plugin, name, handler)
}
