// A build takes its hooks from the plugins themselves, so there a stand-in goes into the plugin.
import type { Plugin } from 'vite'
import { handlerOf } from '../vite/hooks.js'
import { unpatched, type Patches } from '../vite/patches.js'
import { uninspected } from './inspected.js'

export type MemoizedHook = 'load' | 'transform'
export type Handler = ReturnType<typeof handlerOf>

/** The plugin's own handler, also after `replaceHandler`, and under vite-plugin-inspect. */
export const realHandlerOf = (plugin: Plugin, name: MemoizedHook): Handler =>
  uninspected(unpatched(handlerOf(plugin, name)))

/** A hook that is an object stays the same object, for plugins set its filter later. A frozen one stays live. */
export function replaceHandler(plugin: Plugin, name: MemoizedHook, handler: Handler, patches: Patches): void {
  const hook = plugin[name]
  if (typeof hook === 'object') patches.wrap(hook, 'handler', () => handler as never)
  else patches.wrap(plugin, name, () => handler as never)
}
