// The results of Vite's CSS hook, from the cache or newly made.
import { statSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import pLimit from 'p-limit'
import { isAbsolute } from 'node:path'
import type { Environment } from 'vite'
import { stampHolds } from '../known/css/script-inputs.js'
import type { Postcss } from '../known/postcss.js'
import { LOADED, type Memo } from '../memo/memo.js'
import { unwrap } from '../memo/failure.js'
import { reasonOf } from '../memo/unknown.js'
import type { Log, Outcome } from '../log.js'
import { findingsOf } from '../probes/findings.js'
import { closedError } from '../vite/internals.js'
import { ColdSheets } from './cold-sheets.js'
import { SheetCompiler, type Compiled, type Source } from './compiler.js'
import { CssHook } from './css-hook.js'
import { StyleInputs } from './inputs.js'
import { languageOf, preludeFor } from './languages.js'
import { StyleReads } from './reads.js'
import { isRecorded, moved, type StyleResolutions } from './resolutions.js'
import { fileOf } from '../vite/urls.js'

export interface Answer {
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

export class Sheets {
  readonly hook: CssHook
  readonly inputs: StyleInputs
  readonly reads: StyleReads
  private readonly compiler: SheetCompiler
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
  readonly limit = pLimit(availableParallelism() * 2)
  private stopped = false
  /** By the kind of sheet: why its probe has failed. */
  private readonly probes = new Map<string, Promise<string | undefined>>()

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly resolutions: StyleResolutions,
    private readonly log: Log,
  ) {
    this.hook = new CssHook(environment)
    this.inputs = new StyleInputs(environment, memo, () => this.hook.postcssConfig())
    this.reads = new StyleReads(environment, resolutions)
    this.compiler = new SheetCompiler(environment, memo, this.hook, this.reads, resolutions)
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

  async stop(): Promise<void> {
    this.stopped = true
    await Promise.all([...this.turns.values(), this.cold.stop()])
  }

  /** Leaves Tailwind as a live run of this sheet expects it. */
  beforeLiveRun(id: string, source: string): Promise<void> {
    return this.catchUp(id, source, this.lenders)
  }

  /** CSS modules have a probe of their own, since it loads a compiler that other apps never need. */
  probe(id: string): Promise<string | undefined> {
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

  /** Gives the reason when the hook must run live, as it does after any fault that is not its own. */
  answer(id: string, source: string): Promise<Answer | string> {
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
