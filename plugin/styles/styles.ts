// Memoizes Vite's CSS hook: Sass, Less, PostCSS or Lightning CSS, `@import`, `url()` and CSS modules.
import { availableParallelism } from 'node:os'
import pLimit from 'p-limit'
import { isAbsolute } from 'node:path'
import { isCSSRequest, type Environment, type Plugin } from 'vite'
import type { Memo } from '../memo/memo.js'
import { HookFailure, unwrap } from '../memo/failure.js'
import { addToOutcome } from '../memo/outcome.js'
import { reasonOf } from '../memo/unknown.js'
import type { Log, Outcome } from '../log.js'
import { findingsOf } from '../probes/findings.js'
import { standIn } from '../vite/hooks.js'
import { closedError, type HookContext } from '../vite/internals.js'
import { realHandlerOf } from '../vite/real-hooks.js'
import { CssHook, isStyleHook, type ClassNames } from './css-hook.js'
import { StyleInputs } from './inputs.js'
import { languageOf, optionsOf, type Language } from './languages.js'
import { hasLocalUrls, StyleReads, type Compilation } from './reads.js'
import { isRecorded, type Resolution, type StyleResolutions } from './resolutions.js'
import { Trace } from './trace.js'
import { fileOf } from '../vite/urls.js'

/** The hook's result and all its effects. Paths are relative to the root. */
interface Compiled {
  code: string
  map: unknown
  watched: string[]
  /** Files that it made servable. */
  assets: string[]
  warnings: string[]
  resolutions: Resolution[]
  classNames: ClassNames | undefined
}

export interface StyleState {
  outcome: Outcome
}

interface Answer {
  compiled: Compiled
  cache: Outcome['cache']
  reason?: string | undefined
}

const EMITS = 'it refers to files that the build must emit'

export class Styles {
  private readonly hook: CssHook
  private readonly inputs: StyleInputs
  private readonly reads: StyleReads
  /** Vite keeps one table of class names for each id, so runs for one id take turns. */
  private readonly turns = new Map<string, Promise<unknown>>()
  /** Sass starts a compiler for each sheet that it has at once, and many more than the cores only take memory. */
  private readonly limit = pLimit(availableParallelism() * 2)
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
    this.inputs = new StyleInputs(environment, memo, async () => {
      const { resolvePostcssConfig } = this.hook.variables
      const config = environment.getTopLevelConfig()
      return config.css.transformer === 'lightningcss' ? null : resolvePostcssConfig(config)
    })
    this.reads = new StyleReads(environment, resolutions)
  }

  /** Compiles ahead of the request, if that takes long enough to matter. Gives whether the cache had it. */
  async prepare(id: string, source: string): Promise<boolean | undefined> {
    if (languageOf(id) === 'css' && !id.includes('.module.')) return undefined
    await this.started
    const answer = await this.answer(id, source)
    return typeof answer === 'string' ? undefined : answer.cache === 'hit'
  }

  /** Vite ends Sass when it closes, and a run after that would start it again, for good. */
  async stop(): Promise<void> {
    this.stopped = true
    await Promise.all(this.turns.values())
  }

  standIn(plugin: Plugin, stateOf: (context: HookContext) => StyleState): Plugin | undefined {
    if (!isStyleHook(plugin)) return undefined
    const transform = async (context: HookContext, code: string, id: string): Promise<unknown> => {
      const { outcome } = stateOf(context)
      const answer = await this.answer(id, code)
      if (typeof answer === 'string') {
        addToOutcome(outcome, 'uncached', answer)
        return realHandlerOf(plugin, 'transform').call(context, code, id)
      }
      addToOutcome(outcome, answer.cache, answer.reason)
      return this.replay(context, id, answer.compiled)
    }
    return standIn(plugin, 'transform', function (this: HookContext, code: string, id: string) {
      // In Vite 6 the hook has no filter.
      return isCSSRequest(id) ? transform(this, code, id) : null
    })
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

  private get servable(): Set<string> | undefined {
    return (this.environment.config as { safeModulePaths?: Set<string> }).safeModulePaths
  }

  private replay(context: HookContext, id: string, compiled: Compiled): object {
    if (compiled.classNames) this.hook.classNames.set(id, compiled.classNames)
    for (const file of compiled.watched) context.addWatchFile(this.memo.absolute(file))
    for (const file of compiled.assets) this.servable?.add(this.memo.absolute(file))
    for (const warning of compiled.warnings) this.environment.logger.warn(warning)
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
    const settings = await this.inputs.settingsFor(language, fileOf(id))
    // A function's inputs are unknown, so it is called each time and its result is part of the key.
    const { additionalData } = optionsOf(this.environment, language)
    const prelude = typeof additionalData === 'function' ? await additionalData(source, fileOf(id)) : additionalData
    const key = ['css', settings, this.memo.relative(id), source, prelude]

    const turn = Promise.resolve(this.turns.get(id)).then(async (): Promise<Answer | string> => {
      const recalled = await this.memo.recall<Compiled | string>(`${this.environment.name} css ${id}`, key)
      if (typeof recalled?.value === 'string') return recalled.value
      if (recalled && (await this.stillResolves(recalled.value)))
        return { compiled: recalled.value, cache: recalled.hit ? 'hit' : 'miss' }
      const [started, made] = await this.limit(async () => {
        if (this.stopped) throw closedError()
        return [Date.now(), await this.run(id, source, language, prelude)] as const
      })
      if (!made) {
        // So that the next build does not compile it twice.
        await this.memo.remember(key, EMITS, [], started)
        return EMITS
      }
      const [compiled, compilation] = made
      const reason = await this.store(key, compiled, compilation, started).catch(reasonOf)
      return { compiled, cache: reason ? 'uncached' : 'miss', reason }
    })
    this.turns.set(
      id,
      turn.catch(() => {}).then(() => {}),
    )
    return turn
  }

  /** Gives the reason when it is not stored. */
  private async store(
    key: unknown[],
    compiled: Compiled,
    compilation: Compilation,
    started: number,
  ): Promise<string | undefined> {
    if (this.memo.namesCheckout(compiled.code)) return 'its result holds an absolute path'
    return this.memo.remember(key, compiled, this.reads.filesOf(compilation), started)
  }

  private async stillResolves({ resolutions }: Compiled): Promise<boolean> {
    const absolute = (file: string): string => this.memo.absolute(file)
    const checks = resolutions.map(([options, importer, specifier, file]) =>
      this.resolutions.stillHolds([options, absolute(importer), specifier, file === null ? null : absolute(file)]),
    )
    return (await Promise.all(checks)).every(Boolean)
  }

  /** Runs Vite's hook with a context that records its effects. Gives nothing if it takes the real context of a build. */
  private async run(
    id: string,
    source: string,
    language: Language,
    prelude: unknown,
  ): Promise<[Compiled, Compilation] | undefined> {
    const { mode } = this.environment
    const trace = new Trace(this.environment, this.hook.variables, { language, name: this.memo.relative(id), prelude })
    const { watched, warnings } = trace
    const earlierNames = this.hook.classNames.get(id)
    let result: Pick<Compiled, 'code' | 'map'>
    try {
      result = (await this.hook.handler.call(trace.context, source, id)) as typeof result
    } catch (thrown) {
      // Vite files a build's assets under the real environment, and fails without it.
      if (mode === 'build' && thrown instanceof TypeError) return undefined
      throw thrown instanceof TypeError ? thrown : new HookFailure(thrown)
    }
    const { code, map } = result
    // Until it is replayed, this run must not show.
    const classNames = this.hook.classNames.get(id)
    if (earlierNames) this.hook.classNames.set(id, earlierNames)
    const sheets = watched.filter((file) => isCSSRequest(file))
    if (mode === 'build' && hasLocalUrls(code, watched)) return undefined

    if (sheets.length < watched.length)
      await this.resolutions.recordUrls([[fileOf(id), source], ...sheets.map((file) => [file] as [string])])
    const resolutions = this.resolutions.from([fileOf(id), id, ...watched, ...trace.publicFiles])
    const relative = (file: string): string => this.memo.relative(file)
    const compiled: Compiled = {
      code,
      map: map ?? null,
      watched: watched.map(relative),
      assets: watched.filter((file) => this.servable?.has(file) && !/\.(?:s[ac]|le)ss$/.test(file)).map(relative),
      warnings,
      resolutions: resolutions.map(([options, importer, specifier, file]) => [
        options,
        relative(importer),
        specifier,
        file && relative(file),
      ]),
      classNames,
    }
    const added = typeof prelude === 'object' ? (prelude as { content?: unknown } | null)?.content : prelude
    const texts = [source, String(added ?? '')]
    return [compiled, { language, file: fileOf(id), texts, code, trace, resolutions }]
  }
}
