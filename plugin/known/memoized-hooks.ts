// Memoizes `load` and `transform` hooks: those of the plugins that Preheat knows, and those that the user names as pure.
import { isAbsolute } from 'node:path'
import type { Environment, Plugin } from 'vite'
import type { CacheRule, Call } from '../memo/call.js'
import { analyseDeclared, hasDeclaration, isDeclared } from './declared.js'
import { moduleTypeOf, analyse, type Knowledge } from './entry.js'
import { entryFor } from './index.js'
import { Samples } from './samples.js'
import { inTurn } from './turns.js'
import { unwrap } from '../memo/failure.js'
import { hashOf, LOADED, type Memo } from '../memo/memo.js'
import { inspectedAs } from '../memo/inspected.js'
import { Pace } from '../memo/pace.js'
import { lockfilesOf } from '../memo/packages.js'
import { attachMap, detachMap, record, replay, type Run } from '../memo/run.js'
import { ambientInputsOf } from '../memo/ambient-inputs.js'
import { addToOutcome } from '../memo/outcome.js'
import { reasonOf } from '../memo/unknown.js'
import type { Outcome, Log } from '../log.js'
import { standIn } from '../vite/hooks.js'
import type { HookContext } from '../vite/internals.js'
import { realHandlerOf, type MemoizedHook } from '../memo/real-hooks.js'
import { fileOf } from '../vite/urls.js'

/** The knowledge of a plugin, or the reason why it is live. */
type Support = (Knowledge & { isTrusted?: true }) | string

export class MemoizedHooks {
  private readonly supports = new Map<Plugin, Support | Promise<Support>>()
  private readonly samples = new Samples()
  private readonly pace = new Pace()

  constructor(
    readonly environment: Environment,
    private readonly memo: Memo,
    private readonly names: readonly string[],
    log: Log,
  ) {
    const plugins = environment.getTopLevelConfig().plugins.concat(environment.plugins)
    const unknown = names.filter((name) => !plugins.some((plugin) => plugin.name === name))
    if (unknown.length > 0) log.warn(`\`trust\` names ${unknown.join(', ')}, but no plugin has that name`)
  }

  has(plugin: Plugin, hook: MemoizedHook): boolean {
    return isMemoized(plugin, hook, this.names)
  }

  standIn(
    plugin: Plugin,
    hook: MemoizedHook,
    stateOf: (context: HookContext) => { outcome: Outcome },
  ): Plugin | undefined {
    if (!this.has(plugin, hook)) return undefined
    return this.intercept(plugin, hook, false, (call, support) => {
      const live = (): unknown => inTurn(plugin, () => call.handler.apply(call.context, call.parameters))
      const outcome = (): Outcome => stateOf(call.context).outcome
      const decline = async (reason: string): Promise<unknown> => {
        const result = await live()
        if (result) addToOutcome(outcome(), 'uncached', `${plugin.name} is live: ${reason}`)
        return result
      }
      const fallBack = (error: unknown): Promise<unknown> => decline(unwrap(error))
      const follow = (rule: CacheRule<unknown> | undefined): unknown =>
        rule ? this.serve(plugin, call, rule, outcome).catch(fallBack) : live()
      if (typeof support === 'string') return decline(support)
      let rule: ReturnType<NonNullable<Knowledge['ruleFor']>>
      try {
        // A hook without a filter sees every module, and most are not its own.
        rule = support.ruleFor ? support.ruleFor(call) : {}
      } catch (error) {
        return fallBack(error)
      }
      return rule instanceof Promise ? rule.then(follow, fallBack) : follow(rule)
    })
  }

  /** A plugin whose `transform` hook only fills the cache, and gives nothing but the code and its map. */
  preTransformer(plugin: Plugin): Plugin | undefined {
    if (!isMemoized(plugin, 'transform', []) || this.names.includes(plugin.name)) return undefined
    return this.intercept(plugin, 'transform', true, async (call, support) => {
      const rule = typeof support !== 'string' && (await (support.ruleFor ? support.ruleFor(call) : {}))
      const result = rule && (await this.obtain(plugin, call, rule)).run.result
      if (typeof result !== 'object' || !result) return result || null
      const { code, map } = result as { code?: string; map?: unknown }
      return { code, map }
    })
  }

  /** Whether a plugin's compiler has run so little that an edit would wait for it. */
  get hasColdCompiler(): boolean {
    return this.samples.areLeft
  }

  /** Runs one call of such a plugin for nothing. */
  async warmCompiler(): Promise<void> {
    await this.samples.use(async (plugin, served) => {
      const call = { ...served, isAhead: true }
      const { ruleFor = (): CacheRule<unknown> => ({}) } = this.supports.get(plugin) as Knowledge
      const rule = await ruleFor(call)
      if (rule) await record(call, rule, this.memo, true).finally(() => rule.release?.())
    })
  }

  private intercept(
    plugin: Plugin,
    hook: MemoizedHook,
    isAhead: boolean,
    answer: (call: Call, support: Support) => unknown,
  ): Plugin {
    const handler = realHandlerOf(plugin, hook)
    const ssr = this.environment.config.consumer === 'server'
    const supportOf = (): Support | Promise<Support> => this.supportOf(plugin)
    function memoized(this: HookContext, ...parameters: unknown[]): unknown {
      const [id, code] = (hook === 'load' ? [parameters[0], ''] : [parameters[1], parameters[0]]) as [string, string]
      const call = { hook, id, file: fileOf(id), code, ssr, isAhead, context: this, handler, parameters }
      const support = supportOf()
      return support instanceof Promise ? support.then((it) => answer(call, it)) : answer(call, support)
    }
    return standIn(plugin, hook, isAhead ? memoized : inspectedAs(plugin, hook, memoized))
  }

  private async serve(plugin: Plugin, call: Call, rule: CacheRule<unknown>, outcome: () => Outcome): Promise<unknown> {
    const { run, cache, reason } = await this.obtain(plugin, call, rule)
    if (run.result) addToOutcome(outcome(), cache, reason && `${plugin.name}: ${reason}`)
    if (run.result && cache === 'hit' && !this.names.includes(plugin.name) && !entryFor(plugin)?.staysCold)
      this.samples.noteHit(plugin, call)
    replay(call, run, this.memo)
    rule.replay?.(run.effects)
    return run.result && rule.complete ? rule.complete(run.result) : run.result
  }

  private async obtain(
    plugin: Plugin,
    call: Call,
    rule: CacheRule<unknown>,
  ): Promise<{ run: Run } & Omit<Outcome, 'lane'>> {
    const { name, config } = this.environment
    const { hook, id, code } = call
    const { settings, isTrusted } = this.supports.get(plugin) as Exclude<Support, string>
    const where = [name, config.consumer, config.command]
    const key = [plugin.name, hook, settings, where, this.memo.relative(id), code, rule.inputs]
    const recalled = await this.memo.recall<Run>(`${name} ${plugin.name} ${hook} ${id}`, key)
    if (recalled && (!rule.holds || (await rule.holds(recalled.value.effects)))) {
      const run = attachMap(recalled.value, recalled.attachment, hook === 'transform' && config.command === 'serve')
      return { run, cache: recalled.hit ? 'hit' : 'miss' }
    }

    await this.pace.wait()
    const started = isTrusted || rule.readsAnew ? Date.now() : LOADED
    const { run, files, reason: impurity } = await record(call, rule, this.memo, !isTrusted)
    if (run.result) this.samples.noteRun(plugin)
    const [stored, map] = detachMap(run)
    const reason = impurity ?? (await this.memo.remember(key, stored, files, started, map, call.file).catch(reasonOf))
    return { run, cache: reason ? 'uncached' : 'miss', reason }
  }

  /** Plugins resolve their options as late as `buildStart`, so this waits for the first call. */
  private supportOf(plugin: Plugin): Support | Promise<Support> {
    if (!this.supports.has(plugin)) {
      const support = this.findSupport(plugin).catch(reasonOf)
      this.supports.set(
        plugin,
        support.then((settled) => (this.supports.set(plugin, settled), settled)),
      )
    }
    return this.supports.get(plugin)!
  }

  /** An author or an entry knows a plugin's side effects, so they come before the user's word. */
  private async findSupport(plugin: Plugin): Promise<Support> {
    if (hasDeclaration(plugin)) return analyseDeclared(plugin, this.environment, this.memo)
    const entry = entryFor(plugin)
    if (!entry) return this.takeOnTrust(plugin)
    const analysed = analyse(entry, plugin, this.environment, this.memo)
    return this.names.includes(plugin.name) ? analysed.catch(() => this.takeOnTrust(plugin)) : analysed
  }

  /** Nothing is known of its options and version. All that can set them stands for them. */
  private async takeOnTrust(plugin: Plugin): Promise<Support> {
    const { config, plugins } = this.environment
    const lockfiles = await this.memo.digest(lockfilesOf(config.root))
    // Two plugins of one name may have other options.
    const place = plugins.filter(({ name }) => name === plugin.name).indexOf(plugin)
    const hooks = (['load', 'transform'] as const).flatMap((hook) => (plugin[hook] ? realHandlerOf(plugin, hook) : []))
    const ambientInputs = await ambientInputsOf(plugin, hooks, this.environment, this.memo)
    const ruleFor = ({ hook, id, file, parameters }: Call): CacheRule<unknown> => ({
      inputs: moduleTypeOf(parameters),
      run: async (real) => ({ result: await real(), files: hook === 'load' && isAbsolute(id) ? [file] : [] }),
    })
    return {
      settings: hashOf(this.memo.portable([place, lockfiles, ambientInputs])),
      ruleFor,
      isTrusted: true,
    }
  }
}

export function isMemoized(plugin: Plugin, hook: MemoizedHook, trusted: readonly string[]): boolean {
  if (hasDeclaration(plugin)) return Boolean(plugin[hook]) && isDeclared(plugin, hook)
  return Boolean(plugin[hook]) && (entryFor(plugin)?.hooks.includes(hook) || trusted.includes(plugin.name))
}
