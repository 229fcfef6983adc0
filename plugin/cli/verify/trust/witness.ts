// In a run's process: the app through plain Vite, with all that some plugins' hooks do besides giving a result.
import { resolve } from 'node:path'
import { normalizePath, type Plugin, type ResolvedConfig, type ViteDevServer } from 'vite'
import { withServer } from '../../../command/project.js'
import { didYouMean, UsageError } from '../../../command/usage.js'
import { isMemoized } from '../../../known/memoized-hooks.js'
import { closureOf, usesIn } from '../../../memo/closure.js'
import { configFilesOf, envFilesOf } from '../../../memo/env-sources.js'
import { insidesOf } from '../../../memo/scopes.js'
import { relativeId } from '../../../paths.js'
import { Patches } from '../../../vite/patches.js'
import { realHandlerOf, replaceHandler, type Handler, type MemoizedHook } from '../../../memo/real-hooks.js'
import { fileOf, isInstalled } from '../../../vite/urls.js'
import { observeIn, type Observed } from '../observe.js'
import type { Run } from '../tasks.js'
import { currentEffects, noEffects, watchEffects, type Effects } from './effects.js'

/** What one plugin's hooks were seen to do. Paths count from the root, and leave out what is in the key. */
export interface Conduct extends Effects {
  /** The id of each call that gave a result, by "<plugin> <hook> <id>". */
  results: Map<string, string>
  /** Variables that they use, and that changed while the modules loaded. */
  state: Set<string>
  /** Preheat knows the plugin, or it declares its inputs. */
  isMemoized: boolean
}

export interface Witnessed extends Observed {
  conduct: Map<string, Conduct>
}

const hooksOf = (plugin: Plugin): MemoizedHook[] => (['load', 'transform'] as const).filter((hook) => plugin[hook])

export function witness(run: Run, names: string[]): Promise<Witnessed> {
  watchEffects()
  return withServer(run.project, 'vite', async (server): Promise<Witnessed> => {
    const conduct = new Map<string, Conduct>()
    const endings = names.flatMap((name) => {
      const plugins = pluginsNamed(name, server)
      const own: Conduct = {
        ...noEffects(),
        results: new Map(),
        state: new Set(),
        isMemoized: plugins.some((plugin) => hooksOf(plugin).some((hook) => isMemoized(plugin, hook, []))),
      }
      conduct.set(name, own)
      return plugins.flatMap((plugin) => hooksOf(plugin).map((hook) => watchHook(plugin, hook, own, server.config)))
    })
    const observed = await observeIn(server, run, [])
    for (const end of endings) end()
    return { ...observed, conduct }
  })
}

function pluginsNamed(name: string, { environments }: ViteDevServer): Plugin[] {
  const candidates = environments.client.plugins.filter((plugin) => hooksOf(plugin).length > 0)
  const named = candidates.filter((plugin) => plugin.name === name)
  if (named.length > 0) return named
  const meant = didYouMean(
    name,
    candidates.map((plugin) => String(plugin.name)),
  )
  throw new UsageError(`no plugin named "${name}" has a load or transform hook in the dev server.${meant}`)
}

/** Gives the function that ends the watch. */
function watchHook(plugin: Plugin, hook: MemoizedHook, conduct: Conduct, config: ResolvedConfig): () => void {
  const real = realHandlerOf(plugin, hook)
  const keyed = new Set([...configFilesOf(config), ...envFilesOf(config)].map(normalizePath))
  const before = stateOf(real)
  const handler: Handler = async function (...parameters) {
    const id = String(parameters[hook === 'load' ? 0 : 1])
    const [effects, watched] = [noEffects(), new Set([fileOf(id)])]
    const context = contextFor(this as object, watched)
    const result = await currentEffects.run(effects, () => real.apply(context, parameters))
    if (result) conduct.results.set(`${plugin.name} ${hook} ${id}`, id)
    for (const name of effects.calls) conduct.calls.add(name)
    for (const kind of ['reads', 'lists', 'writes'] as const)
      for (const file of effects[kind])
        // The lockfile stands for what is installed.
        if (kind === 'writes' || !(isInstalled(file) || keyed.has(file) || (kind === 'reads' && watched.has(file))))
          conduct[kind].add(relativeId(config.root, file) || '.')
    return result
  }
  replaceHandler(plugin, hook, handler, new Patches())
  return () => {
    for (const [use, state] of stateOf(real)) if (state !== before.get(use)) conduct.state.add(use.split(/\??\./)[0]!)
  }
}

/** What Vite does for the hook is not the hook's doing. */
function contextFor(context: object, watched: Set<string>): object {
  return new Proxy(context, {
    get(target, name) {
      const member: unknown = Reflect.get(target, name)
      if (typeof member !== 'function') return member
      return (...parameters: unknown[]): unknown => {
        if (name === 'addWatchFile') watched.add(normalizePath(resolve(String(parameters[0]))))
        return currentEffects.exit(() => member.apply(target, parameters))
      }
    },
  })
}

function stateOf(hook: Handler): Map<string, string> {
  const uses = usesIn(String(hook), insidesOf(hook).scopes)
  return new Map(uses.map(([use, value]) => [use, closureOf([value]).values.join('\0')]))
}
