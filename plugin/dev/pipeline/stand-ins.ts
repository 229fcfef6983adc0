// The plugins that take the places of Vite's native hooks in the hook lane. Each calls a stage of the module's run.
import type { Plugin } from 'vite'
import { handlerOf, standIn } from '../../vite/hooks.js'
import type { HookContext } from '../../vite/internals.js'
import { COMPILERS, JSON_PLUGINS, REFRESH_WRAPPER, REWRITE } from '../../vite/own-hooks.js'
import type { Answer, HookRun, Transformed, VitesHook } from './hook-run.js'

/** Vite gives each hook the container that called it, and the hook lane has one for each module. */
export const runOf = (context: HookContext): HookRun => (context._container as { run: HookRun }).run

type Stage = (context: HookContext, code: string, vites: VitesHook, moduleType: string | undefined) => Answer

function stageFor(name: string): Stage | undefined {
  if (COMPILERS.includes(name))
    return (context, code, vites) => runOf(context).compile(code, vites, ['compile', 'refresh'])
  if (JSON_PLUGINS.includes(name))
    return (context, code, vites, moduleType) => {
      const run = runOf(context)
      return (moduleType ? moduleType === 'json' : run.id.includes('.json')) ? run.compile(code, vites, ['json']) : null
    }
  if (name === REWRITE) return (context, code, vites) => runOf(context).rewrite(code, vites)
  if (name === REFRESH_WRAPPER) return (context, code, vites) => runOf(context).addFooter(code, vites)
  if (name === 'vite:import-analysis') return (context, code, vites) => runOf(context).link(context, code, vites)
  return undefined
}

/** `undefined` unless a draft is all of the plugin's work. */
export function nativeStandIn(plugin: Plugin): Plugin | undefined {
  const stage = stageFor(plugin.name)
  if (!stage) return undefined
  function transform(this: HookContext, code: string, id: string, options?: { moduleType?: string }): Answer {
    const vites = async (input = code): Promise<Transformed> =>
      (await handlerOf(plugin, 'transform').call(this, input, id, options)) as Transformed
    return stage!(this, code, vites, options?.moduleType)
  }
  return standIn(plugin, 'transform', transform)
}

export const FINISHER = {
  name: 'preheat',
  transform(this: HookContext, code: string): Promise<void> | void {
    return runOf(this).finish(this, code)
  },
} as unknown as Plugin
