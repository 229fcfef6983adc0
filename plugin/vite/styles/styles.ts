// Memoizes Vite's CSS hook: Sass, Less, PostCSS or Lightning CSS, `@import`, `url()` and CSS modules.
import { availableParallelism } from 'node:os'
import { isAbsolute } from 'node:path'
import { isCSSRequest, normalizePath, type Environment, type Plugin, type ResolvedConfig } from 'vite'
import type { PostcssConfig } from '../../known/postcss.js'
import type { Memo } from '../../memo/memo.js'
import { variablesOf } from '../../memo/scopes.js'
import { tell } from '../../memo/tell.js'
import { reasonOf, Unknown } from '../../memo/unknown.js'
import type { Outcome } from '../../log.js'
import { Slots } from './slots.js'
import { standIn } from '../hooks.js'
import { closedError, derive, type HookContext } from '../internals.js'
import { realHandlerOf } from '../real-hooks.js'
import { languageOf, StyleInputs, type Language } from './inputs.js'
import type { Resolution, StyleResolutions } from './resolutions.js'
import { fileOf } from '../urls.js'

const CSS_PLUGIN = 'vite:css'

type ClassNames = Record<string, string>

/** What Vite's hook can see. */
interface Variables {
  /** Its later hooks take a CSS module's names from here. */
  cssModulesCache: WeakMap<ResolvedConfig, Map<string, ClassNames>>
  resolvePostcssConfig(config: ResolvedConfig): Promise<PostcssConfig | null>
}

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
  /** Settles after `buildStart`. Vite's CSS hook works from then on, and plugins have set up what they need. */
  readonly started: Promise<void> = Promise.resolve()
  private readonly inputs: StyleInputs
  /** Vite keeps one table of class names for each id, so runs for one id take turns. */
  private readonly turns = new Map<string, Promise<unknown>>()
  /** Sass starts a compiler for each sheet that it has at once, and many more than the cores only take memory. */
  private readonly slots = new Slots(availableParallelism() * 2)
  private stopped = false
  private seen: Variables | undefined

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly resolutions: StyleResolutions,
  ) {
    this.inputs = new StyleInputs(environment, memo, async () => {
      const { resolvePostcssConfig } = this.variables
      const config = environment.getTopLevelConfig()
      return config.css.transformer === 'lightningcss' ? null : resolvePostcssConfig(config)
    })
    if (environment.mode !== 'dev') return
    const container = environment.pluginContainer
    const buildStart = container.buildStart.bind(container)
    this.started = new Promise((resolve) => {
      container.buildStart = (options) => buildStart(options).then(resolve)
    })
  }

  /** Compiles ahead of the request, if that takes long enough to matter. Gives whether the cache had it. */
  async prepare(id: string, source: string): Promise<boolean | undefined> {
    if (languageOf(id) === 'css' && !id.includes('.module.')) return undefined
    await this.started
    const answer = await this.compile(id, source)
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
      const answer = await this.compile(id, code)
      if (typeof answer === 'string') {
        tell(outcome, 'uncached', answer)
        return realHandlerOf(plugin, 'transform').call(context, code, id)
      }
      tell(outcome, answer.cache, answer.reason)
      return this.replay(context, id, answer.compiled)
    }
    return standIn(plugin, 'transform', function (this: HookContext, code: string, id: string) {
      // In Vite 6 the hook has no filter.
      return isCSSRequest(id) ? transform(this, code, id) : null
    })
  }

  private get handler(): ReturnType<typeof realHandlerOf> {
    return realHandlerOf(this.environment.plugins.find(isStyleHook)!, 'transform')
  }

  private get variables(): Variables {
    this.seen ??= variablesOf<Variables>(this.handler)
    if (!('cssModulesCache' in this.seen)) throw new Unknown("a plugin has wrapped Vite's CSS hook")
    return this.seen
  }

  private get classNames(): Map<string, ClassNames> {
    return this.variables.cssModulesCache.get(this.environment.getTopLevelConfig())!
  }

  private get servable(): Set<string> | undefined {
    return (this.environment.config as { safeModulePaths?: Set<string> }).safeModulePaths
  }

  private replay(context: HookContext, id: string, compiled: Compiled): object {
    if (compiled.classNames) this.classNames.set(id, compiled.classNames)
    for (const file of compiled.watched) context.addWatchFile(this.memo.absolute(file))
    for (const file of compiled.assets) this.servable?.add(this.memo.absolute(file))
    for (const warning of compiled.warnings) this.environment.logger.warn(warning)
    return { code: compiled.code, map: compiled.map }
  }

  /** Gives the reason when the hook must run live. */
  private async compile(id: string, source: string): Promise<Answer | string> {
    const language = languageOf(id)
    if (!language || !isAbsolute(id)) return 'only CSS, Sass and Less files are cached'
    const settings = await this.inputs.settingsFor(language, fileOf(id)).catch(reasonOf)
    if (typeof settings === 'string') return settings
    // A function's inputs are unknown, so it is called each time and its result is part of the key.
    const { additionalData } = this.inputs.optionsOf(language)
    const prelude = typeof additionalData === 'function' ? await additionalData(source, fileOf(id)) : additionalData
    const key = ['css', settings, this.memo.relative(id), source, prelude]

    const turn = Promise.resolve(this.turns.get(id)).then(async (): Promise<Answer | string> => {
      const recalled = await this.memo.recall<Compiled | string>(`${this.environment.name} css ${id}`, key)
      if (typeof recalled?.value === 'string') return recalled.value
      if (recalled && (await this.stillResolves(recalled.value)))
        return { compiled: recalled.value, cache: recalled.hit ? 'hit' : 'miss' }
      const release = await this.slots.take()
      if (this.stopped) release()
      if (this.stopped) throw closedError()
      const started = Date.now()
      const made = await this.run(id, source, language, prelude).finally(release)
      if (!made) {
        // So that the next build does not compile it twice.
        await this.memo.remember(key, EMITS, [], started)
        return EMITS
      }
      const [compiled, files] = made
      const reason = files
        ? await this.memo.remember(key, compiled, files, started)
        : 'what it depends on is not known in full'
      return { compiled, cache: reason ? 'uncached' : 'miss', reason }
    })
    this.turns.set(
      id,
      turn.catch(() => {}).then(() => {}),
    )
    return turn
  }

  private async stillResolves({ resolutions }: Compiled): Promise<boolean> {
    const absolute = (file: string): string => this.memo.absolute(file)
    const checks = resolutions.map(([options, importer, specifier, file]) =>
      this.resolutions.stillHolds([options, absolute(importer), specifier, file === null ? null : absolute(file)]),
    )
    return (await Promise.all(checks)).every(Boolean)
  }

  /**
   * Runs Vite's hook with a context that records its effects. Also gives the files that the result depends on.
   * Gives nothing if it takes the real context of a build.
   */
  private async run(
    id: string,
    source: string,
    language: Language,
    prelude: unknown,
  ): Promise<[Compiled, string[] | undefined] | undefined> {
    const { config, logger, mode } = this.environment
    const watched: string[] = []
    const warnings: string[] = []
    let failed = false
    const warn = (message: string): void => void warnings.push(message)
    const error = (message: string): void => {
      failed = true
      warn(message)
    }
    const css = this.inputs.cssOptionsFor(language, id, prelude, warn)
    const context = {
      environment: derive(this.environment, {
        config: derive(config, { css }),
        logger: { ...logger, warn, warnOnce: warn, error },
      }),
      addWatchFile: (file: string) => watched.push(normalizePath(file)),
    }
    const earlierNames = this.classNames.get(id)
    let result: Pick<Compiled, 'code' | 'map'>
    try {
      result = (await this.handler.call(context, source, id)) as typeof result
    } catch (thrown) {
      // Vite files a build's assets under the real environment, and fails without it.
      if (mode === 'build' && thrown instanceof TypeError) return undefined
      throw thrown
    }
    const { code, map } = result
    // Until it is replayed, this run must not show.
    const classNames = this.classNames.get(id)
    if (earlierNames) this.classNames.set(id, earlierNames)
    const sheets = watched.filter((file) => isCSSRequest(file))
    if (mode === 'build' && this.inputs.hasLocalUrls(code, watched)) return undefined

    if (sheets.length < watched.length)
      await this.resolutions.hearUrls([[fileOf(id), source], ...sheets.map((file) => [file] as [string])])
    const resolutions = this.resolutions.from([fileOf(id), id, ...watched])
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
    const texts = [source, JSON.stringify(prelude ?? '')]
    return [compiled, failed ? undefined : this.inputs.filesOf({ language, texts, code, watched, resolutions })]
  }
}

export const isStyleHook = ({ name }: Plugin): boolean => name === CSS_PLUGIN
