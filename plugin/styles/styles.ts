// Memoizes Vite's CSS hook: Sass, Less, PostCSS or Lightning CSS, `@import`, `url()` and CSS modules.
import { isCSSRequest, type Environment, type Plugin } from 'vite'
import type { UnmatchedWords } from '../known/css/unocss.js'
import type { Memo } from '../memo/memo.js'
import { addToOutcome } from '../memo/outcome.js'
import { reasonOf } from '../memo/unknown.js'
import type { Log, Outcome } from '../log.js'
import { standIn } from '../vite/hooks.js'
import type { HookContext } from '../vite/internals.js'
import { inspectedAs } from '../memo/inspected.js'
import { realHandlerOf } from '../memo/real-hooks.js'
import type { Compiled } from './compiler.js'
import { isStyleHook } from './css-hook.js'
import { watchedFiles } from './generated-watch.js'
import { languageOf } from './languages.js'
import { Preprocessors } from './preprocessors.js'
import type { StyleResolutions } from './resolutions.js'
import { fileOf } from '../vite/urls.js'
import { Sheets } from './sheets.js'

export interface StyleState {
  outcome: Outcome
}

export class Styles {
  private readonly sheets: Sheets
  private preprocessors: Preprocessors | undefined
  private unmatchedWords: UnmatchedWords | undefined
  private stopped = false

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly resolutions: StyleResolutions,
    private readonly log: Log,
    /** Settles after `buildStart`. Vite's CSS hook works from then on, and plugins have set up what they need. */
    readonly started: Promise<void> = Promise.resolve(),
  ) {
    this.sheets = new Sheets(environment, memo, resolutions, log)
    void this.assistUnocss()
  }

  get hasColdCompiler(): boolean {
    return this.sheets.hasColdCompiler
  }

  warmCompiler(): Promise<void> {
    return this.sheets.warmCompiler()
  }

  /** Compiles ahead of the request, if that takes long enough to matter. Gives whether the cache had it. */
  async prepare(id: string, source: string): Promise<boolean | undefined> {
    if (languageOf(id) === 'css' && !id.includes('.module.')) return undefined
    await this.started
    // Tailwind would keep what it made of a guess.
    if ((await this.sheets.inputs.postcss().catch(() => undefined))?.generator) return undefined
    const answer = await this.sheets.answer(id, source)
    return typeof answer === 'string' ? undefined : answer.cache === 'hit'
  }

  /** Vite ends Sass when it closes, and a run after that would start it again, for good. */
  async stop(): Promise<void> {
    this.stopped = true
    await Promise.all([this.sheets.stop(), this.unmatchedWords?.flush()])
  }

  standIn(plugin: Plugin, stateOf: (context: HookContext) => StyleState): Plugin | undefined {
    if (!isStyleHook(plugin)) return undefined
    const transform = async (context: HookContext, code: string, id: string): Promise<unknown> => {
      const { outcome } = stateOf(context)
      const answer = await this.sheets.answer(id, code)
      if (typeof answer === 'string') {
        addToOutcome(outcome, 'uncached', answer)
        await this.prepareLiveRun(id, code)
        const result = await realHandlerOf(plugin, 'transform').call(context, code, id)
        const step = this.preprocessors?.takeOutcome(fileOf(id))
        if (step) addToOutcome(outcome, 'uncached', `${answer}; ${step}`)
        return result
      }
      addToOutcome(outcome, answer.cache, answer.reason)
      return this.replay(context, id, answer.compiled)
    }
    function memoized(this: HookContext, code: string, id: string): unknown {
      // In Vite 6 the hook has no filter.
      return isCSSRequest(id) ? transform(this, code, id) : null
    }
    return standIn(plugin, 'transform', inspectedAs(plugin, 'transform', memoized))
  }

  /** A build makes UnoCSS's sheet when the cache has closed. */
  private async assistUnocss(): Promise<void> {
    const { name, mode, plugins } = this.environment
    const plugin = name === 'client' && mode === 'dev' && plugins.find((it) => it.name === 'unocss:api')
    if (!plugin) return
    const report = (outcome: string): void => this.log.debugStep('unocss', outcome)
    try {
      const { UnmatchedWords } = await import('../known/css/unocss.js')
      await this.started
      this.unmatchedWords = new UnmatchedWords(this.environment, this.memo, report)
      if (!this.stopped) await this.unmatchedWords.attach(plugin)
    } catch (error) {
      report(`uncached: ${reasonOf(error)}`)
    }
  }

  private async prepareLiveRun(id: string, source: string): Promise<void> {
    await this.sheets.beforeLiveRun(id, source)
    if ((languageOf(id) ?? 'css') === 'css' || this.preprocessors) return
    try {
      if (await this.sheets.probe(id)) return
      const { environment, memo, resolutions } = this
      const { hook, inputs, reads, limit } = this.sheets
      this.preprocessors ??= new Preprocessors({ environment, memo, hook, inputs, reads, resolutions, limit })
    } catch {
      // The sheet's own reason says that the hook cannot be looked into.
    }
  }

  private replay(context: HookContext, id: string, compiled: Compiled): object {
    if (compiled.classNames) this.sheets.hook.classNames.set(id, compiled.classNames)
    for (const file of compiled.watched) context.addWatchFile(this.memo.absolute(file))
    if (compiled.generatedWatch)
      for (const file of watchedFiles(compiled.generatedWatch, this.memo)) context.addWatchFile(file)
    for (const file of compiled.assets) this.sheets.hook.servable?.add(this.memo.absolute(file))
    for (const warning of compiled.warnings) this.environment.logger.warn(warning)
    for (const [method, text] of compiled.printed) console[method](text)
    return { code: compiled.code, map: compiled.map }
  }
}
