// Memoizes Vite's CSS hook: Sass, Less, PostCSS or Lightning CSS, `@import`, `url()` and CSS modules.
import { statSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import pLimit from 'p-limit'
import { isAbsolute } from 'node:path'
import { isCSSRequest, type Environment, type Plugin } from 'vite'
import { stampHolds } from '../known/css/script-inputs.js'
import type { UnmatchedWords } from '../known/css/unocss.js'
import type { Postcss } from '../known/postcss.js'
import { LOADED, type Memo } from '../memo/memo.js'
import { unwrap } from '../memo/failure.js'
import { addToOutcome } from '../memo/outcome.js'
import { reasonOf } from '../memo/unknown.js'
import type { Log, Outcome } from '../log.js'
import { findingsOf } from '../probes/findings.js'
import { standIn } from '../vite/hooks.js'
import { closedError, type HookContext } from '../vite/internals.js'
import { inspectedAs } from '../memo/inspected.js'
import { realHandlerOf } from '../memo/real-hooks.js'
import { ColdSheets } from './cold-sheets.js'
import { SheetCompiler, type Compiled, type Source } from './compiler.js'
import { CssHook, isStyleHook } from './css-hook.js'
import { watchedFiles } from './generated-watch.js'
import { StyleInputs } from './inputs.js'
import { languageOf, preludeFor } from './languages.js'
import { Preprocessors } from './preprocessors.js'
import { StyleReads } from './reads.js'
import { isRecorded, moved, type StyleResolutions } from './resolutions.js'
import { fileOf } from '../vite/urls.js'

export interface StyleState {
  outcome: Outcome
}

interface Answer {
  compiled: Compiled
  cache: Outcome['cache']
  reason?: string | undefined
}

interface Sheet extends Source {
  key: unknown[]
}

const MAY_APPLY = /@(?:apply|import|use|forward|include)\b|\bcomposes\b/

const BUILDS_ON = 'Tailwind builds on its last run for this sheet'
const EMITS = 'it refers to files that the build must emit'

export class Styles {
  private readonly hook: CssHook
  private readonly inputs: StyleInputs
  private readonly reads: StyleReads
  private readonly compiler: SheetCompiler
  private preprocessors: Preprocessors | undefined
  private readonly cold = new ColdSheets()
  /** A config whose plugins the hits have not needed. */
  private unloaded: Postcss | undefined
  /** By id: why a sheet that has had its first result from Tailwind is live from then on. */
  private readonly live = new Map<string, string>()
  /** Answers under way that may leave classes for later sheets to apply. */
  private readonly lenders = new Set<Promise<unknown>>()
  private readonly lookups = new Set<Promise<unknown>>()
  /** Vite keeps one table of class names for each id, so runs for one id take turns. */
  private readonly turns = new Map<string, Promise<unknown>>()
  /** Sass starts a compiler for each sheet that it has at once, and many more than the cores only take memory. */
  private readonly limit = pLimit(availableParallelism() * 2)
  private unmatchedWords: UnmatchedWords | undefined
  private stopped = false
  /** By the kind of sheet: why its probe has failed. */
  private readonly probes = new Map<string, Promise<string | undefined>>()

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly resolutions: StyleResolutions,
    private readonly log: Log,
    /** Settles after `buildStart`. Vite's CSS hook works from then on, and plugins have set up what they need. */
    readonly started: Promise<void> = Promise.resolve(),
  ) {
    this.hook = new CssHook(environment)
    this.inputs = new StyleInputs(environment, memo, () => this.hook.postcssConfig())
    this.reads = new StyleReads(environment, resolutions)
    this.compiler = new SheetCompiler(environment, memo, this.hook, this.reads, resolutions)
    void this.assistUnocss()
  }

  /** Whether an edit would wait for work that hits have saved. */
  get hasColdCompiler(): boolean {
    return !this.stopped && (this.cold.areLeft || this.unloaded !== undefined)
  }

  async warmCompiler(): Promise<void> {
    const postcss = this.unloaded
    this.unloaded = undefined
    if (postcss && !this.cold.areLeft) {
      const sample = { id: `${this.memo.root}/sample.css`, source: 'a { top: 0 }', language: 'css' as const }
      this.cold.add(sample.id, async () => void (await this.compiler.run({ ...sample, prelude: undefined }, postcss)))
    }
    await this.cold.runNext()
  }

  /** Compiles ahead of the request, if that takes long enough to matter. Gives whether the cache had it. */
  async prepare(id: string, source: string): Promise<boolean | undefined> {
    if (languageOf(id) === 'css' && !id.includes('.module.')) return undefined
    await this.started
    // Tailwind would keep what it made of a guess.
    if ((await this.inputs.postcss().catch(() => undefined))?.generator) return undefined
    const answer = await this.answer(id, source)
    return typeof answer === 'string' ? undefined : answer.cache === 'hit'
  }

  /** Vite ends Sass when it closes, and a run after that would start it again, for good. */
  async stop(): Promise<void> {
    this.stopped = true
    await Promise.all([...this.turns.values(), this.cold.stop(), this.unmatchedWords?.flush()])
  }

  standIn(plugin: Plugin, stateOf: (context: HookContext) => StyleState): Plugin | undefined {
    if (!isStyleHook(plugin)) return undefined
    const transform = async (context: HookContext, code: string, id: string): Promise<unknown> => {
      const { outcome } = stateOf(context)
      const answer = await this.answer(id, code)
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

  /** CSS modules have a probe of their own, since it loads a compiler that other apps never need. */
  private probe(id: string): Promise<string | undefined> {
    const [name, extension] = id.includes('.module.')
      ? (['CSS modules', '.module.css'] as const)
      : (['CSS', '.css'] as const)
    const run = async (): Promise<string | undefined> => {
      const { failures } = await findingsOf(name, this.memo, this.log, async (probing) =>
        (await import('./probe.js')).probeStyles(probing, extension),
      )
      if (!failures.styles) this.resolutions.listen()
      return failures.styles
    }
    if (!this.probes.has(name)) this.probes.set(name, run())
    return this.probes.get(name)!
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
    await this.catchUp(id, source, this.lenders)
    if ((languageOf(id) ?? 'css') === 'css' || this.preprocessors) return
    try {
      if (await this.probe(id)) return
      const { environment, memo, hook, inputs, reads, resolutions, limit } = this
      this.preprocessors ??= new Preprocessors({ environment, memo, hook, inputs, reads, resolutions, limit })
    } catch {
      // The sheet's own reason says that the hook cannot be looked into.
    }
  }

  private replay(context: HookContext, id: string, compiled: Compiled): object {
    if (compiled.classNames) this.hook.classNames.set(id, compiled.classNames)
    for (const file of compiled.watched) context.addWatchFile(this.memo.absolute(file))
    if (compiled.generatedWatch)
      for (const file of watchedFiles(compiled.generatedWatch, this.memo)) context.addWatchFile(file)
    for (const file of compiled.assets) this.hook.servable?.add(this.memo.absolute(file))
    for (const warning of compiled.warnings) this.environment.logger.warn(warning)
    for (const [method, text] of compiled.printed) console[method](text)
    return { code: compiled.code, map: compiled.map }
  }

  /** Gives the reason when the hook must run live, as it does after any fault that is not its own. */
  private answer(id: string, source: string): Promise<Answer | string> {
    return this.compile(id, source).catch((error: unknown) => {
      if (this.stopped) throw closedError()
      return unwrap(error)
    })
  }

  private async compile(id: string, source: string): Promise<Answer | string> {
    const language = languageOf(id)
    if (language !== 'css' && !isRecorded(this.environment)) this.resolutions.recordsPreprocessors = false
    if (!language || !isAbsolute(id)) return 'only CSS, Sass and Less files are cached'
    const failure = await this.probe(id)
    if (failure) return failure
    if (!this.hook.classNames) return "Vite's CSS hook has not started"
    if (this.live.has(id)) return this.live.get(id)!
    const settings = await this.inputs.settingsFor(language, fileOf(id))
    const postcss = await this.inputs.postcss()
    const prelude = await preludeFor(this.environment, language, source, fileOf(id))
    const sheet = { id, source, language, prelude, key: ['css', settings, this.memo.relative(id), source, prelude] }

    const earlier = [...this.lenders]
    const turn = Promise.resolve(this.turns.get(id)).then(async () => {
      const lookup = this.lookUp(sheet, postcss)
      this.lookups.add(lookup)
      const found = await lookup.finally(() => this.lookups.delete(lookup))
      if (found) return found
      await this.catchUp(id, source, earlier)
      return this.make(sheet, postcss)
    })
    const done = turn.catch(() => {}).then(() => {})
    this.turns.set(id, done)
    if (postcss.generator?.[0].sharesClasses && source.includes('tailwind')) {
      this.lenders.add(done)
      void done.then(() => this.lenders.delete(done))
    }
    return turn
  }

  private async lookUp(sheet: Sheet, postcss: Postcss): Promise<Answer | string | undefined> {
    const { id, key } = sheet
    const recalled = await this.memo.recall<Compiled | string>(`${this.environment.name} css ${id}`, key)
    if (!recalled) return undefined
    const compiled = recalled.value
    if (typeof compiled === 'string') return compiled
    if (!(await this.resolutions.stillHold(moved(compiled.resolutions, (it) => this.memo.absolute(it)))))
      return undefined
    const [generator] = postcss.generator ?? []
    if (generator) {
      const { scripts, scan } = compiled.generated!
      if (!(await stampHolds(scripts, this.memo)) || !generator.holds(scan)) return undefined
      if (scan) this.noteScanned(sheet, postcss)
    }
    if (!postcss.isLoaded()) this.unloaded = postcss
    return { compiled, cache: recalled.hit ? 'hit' : 'miss' }
  }

  private noteScanned(sheet: Sheet, postcss: Postcss): void {
    const timeOf = (): number | undefined => statSync(fileOf(sheet.id), { throwIfNoEntry: false })?.mtimeMs
    const time = timeOf()
    this.live.set(sheet.id, BUILDS_ON)
    this.cold.add(sheet.id, async () => {
      try {
        await (await this.compiler.run(sheet, postcss))?.filesOf()
      } finally {
        if (timeOf() !== time) postcss.generator![0].forget(sheet.id)
      }
    })
  }

  /** Under Tailwind 3, a sheet finds the classes that it applies in the state that earlier sheets have left. */
  private async catchUp(id: string, source: string, earlier: Iterable<Promise<unknown>>): Promise<void> {
    await this.cold.drop(id)
    const postcss = await this.inputs.postcss().catch(() => undefined)
    if (!postcss?.generator?.[0].sharesClasses || !MAY_APPLY.test(source)) return
    await Promise.all(earlier)
    await this.runHits()
  }

  private async runHits(): Promise<void> {
    await Promise.allSettled(this.lookups)
    await this.cold.runAll()
  }

  private async make(sheet: Sheet, postcss: Postcss): Promise<Answer | string> {
    const [began, made] = await this.limit(async () => {
      if (this.stopped) throw closedError()
      return [Date.now(), await this.compiler.run(sheet, postcss, () => this.runHits())] as const
    })
    // Tailwind and Node keep configs and what they have resolved.
    const started = postcss.generator ? LOADED : began
    if (!made) {
      // So that the next build does not compile it twice.
      await this.memo.remember(sheet.key, EMITS, [], started)
      return EMITS
    }
    const { compiled } = made
    const store = async (): Promise<string | undefined> => {
      const files = await made.filesOf()
      postcss.check(fileOf(sheet.id))
      if (this.memo.namesCheckout(compiled.code)) return 'its result holds an absolute path'
      return this.memo.remember(sheet.key, compiled, files, started)
    }
    const reason = await store().catch(reasonOf)
    if (postcss.generator && (reason || compiled.generated?.scan)) this.live.set(sheet.id, reason ?? BUILDS_ON)
    return { compiled, cache: reason ? 'uncached' : 'miss', reason }
  }
}
