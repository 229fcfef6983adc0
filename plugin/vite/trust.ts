// Memoizes the `load` and `transform` hooks of the plugins that the user names as pure.
import { isAbsolute, join, resolve } from 'node:path'
import { normalizePath, type Plugin } from 'vite'
import { ancestors } from '../memo/location.js'
import { isData, type Memo } from '../memo/memo.js'
import type { Outcome, Report } from '../report.js'
import { handlerOf, standIn } from './hooks.js'
import type { Environment, HookContext } from './internals.js'
import { fileOf } from './urls.js'

const LOCKFILES = ['package-lock.json', 'pnpm-lock.yaml', 'yarn.lock', 'bun.lock', 'bun.lockb']

/** What these give is not in the key, so a run that calls one is not stored. */
const IMPURE = new Set<string | symbol>([
  'resolve',
  'load',
  'getModuleInfo',
  'getModuleIds',
  'getCombinedSourcemap',
  'emitFile',
])

interface Run {
  result: unknown
  watched: string[]
  warnings: [warning: unknown, position: unknown][]
}

export class Trust {
  private surroundings: Promise<unknown[]> | undefined

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly names: readonly string[],
    report: Report,
  ) {
    const unknown = names.filter(
      (name) =>
        !environment
          .getTopLevelConfig()
          .plugins.concat(environment.plugins)
          .some((plugin) => plugin.name === name),
    )
    if (unknown.length > 0) report.warn(`\`trust\` names ${unknown.join(', ')}, but no plugin has that name`)
  }

  standIn(
    plugin: Plugin,
    hook: 'load' | 'transform',
    stateOf: (context: HookContext) => { outcome: Outcome },
  ): Plugin | undefined {
    if (!this.names.includes(plugin.name)) return undefined
    // Two plugins of one name may have other options.
    const identity = [
      plugin.name,
      this.environment.plugins.filter(({ name }) => name === plugin.name).indexOf(plugin),
      hook,
      String(handlerOf(plugin, hook)),
    ]
    const call = async (context: HookContext, parameters: unknown[]): Promise<unknown> => {
      const [id, code] = (hook === 'load' ? [parameters[0], ''] : [parameters[1], parameters[0]]) as [string, string]
      const key = [identity, await (this.surroundings ??= this.describeSurroundings()), this.memo.relative(id), code]
      const recalled = await this.memo.recall<Run>(`${plugin.name} ${hook} ${id}`, key)
      const { result, watched, warnings } =
        recalled?.value ?? (await this.record(plugin, hook, context, parameters, key, id))
      if (result && recalled?.hit) stateOf(context).outcome.cache = 'hit'
      for (const file of watched) context.addWatchFile(this.memo.absolute(file))
      for (const [warning, position] of warnings) context.warn(warning, position ?? undefined)
      return result
    }
    return standIn(plugin, hook, function (this: HookContext, ...parameters: unknown[]) {
      return call(this, parameters)
    })
  }

  private async record(
    plugin: Plugin,
    hook: 'load' | 'transform',
    context: HookContext,
    parameters: unknown[],
    key: unknown[],
    id: string,
  ): Promise<Run> {
    const run: Run = { result: null, watched: [], warnings: [] }
    let pure = true
    const recorders: Record<string | symbol, unknown> = {
      addWatchFile: (file: string) => run.watched.push(this.memo.relative(normalizePath(resolve(file)))),
      warn(log: unknown, position: unknown) {
        const warning: unknown = typeof log === 'function' ? log() : log
        run.warnings.push([warning instanceof Error ? { ...warning, message: warning.message } : warning, position])
      },
    }
    const recorder = new Proxy(context, {
      get(target, name) {
        pure &&= !IMPURE.has(name)
        return Object.hasOwn(recorders, name) ? recorders[name] : Reflect.get(target, name)
      },
    })
    const started = Date.now()
    run.result = (await handlerOf(plugin, hook).apply(recorder, parameters)) ?? null
    const files = [
      ...run.watched.map((file) => this.memo.absolute(file)),
      ...(hook === 'load' && isAbsolute(id) ? [fileOf(id)] : []),
    ]
    if (pure && survivesJson(run.result)) await this.memo.remember(key, run, files, started)
    return run
  }

  /** A plugin's options and version cannot be seen. All that can set them stands for them. */
  private async describeSurroundings(): Promise<unknown[]> {
    const { root, configFileDependencies, configFile, mode, base, env, define } = this.environment.config
    const configFiles = configFile ? [configFile, ...configFileDependencies] : process.argv.slice(1, 2)
    const lockfiles = ancestors(root).flatMap((dir) => LOCKFILES.map((name) => join(dir, name)))
    return [mode, base, env, define, await this.memo.digest([...configFiles, ...lockfiles])]
  }
}

function survivesJson(result: unknown): boolean {
  if (typeof result !== 'object' || result === null) return true
  const { code, meta } = result as { code?: unknown; meta?: unknown }
  return (code === undefined || typeof code === 'string') && isData(meta)
}
