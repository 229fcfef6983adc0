// Memoizes Vite's CSS hook: Sass, `@import`, `url()` and CSS modules.
import { availableParallelism } from 'node:os'
import { isAbsolute } from 'node:path'
import { isCSSRequest, normalizePath, type Plugin } from 'vite'
import type { Memo } from '../memo/memo.js'
import type { Outcome } from '../report.js'
import { Slots } from '../slots.js'
import { handlerOf, standIn } from './hooks.js'
import { closedError, derive, type Environment, type HookContext } from './internals.js'
import { StyleInputs, type Language } from './style-inputs.js'
import type { Resolution, StyleResolutions } from './style-resolutions.js'
import { fileOf } from './urls.js'

/** In the script that Vite makes of a stylesheet, the class names follow this line. */
const STYLE_UPDATE = '\n__vite__updateStyle(__vite__id, __vite__css)\n'

/** The hook's result and all its effects. Paths are relative to the root. */
interface Compiled {
  code: string
  map: { mappings: string; sources?: string[] } | null
  watched: string[]
  /** Files that it made servable. */
  assets: string[]
  warnings: string[]
  resolutions: Resolution[]
  /** For a CSS module: the end of its script. Vite makes that from a table that only a real run fills. */
  exports?: string | undefined
}

export interface StyleState {
  compiled?: Compiled
  outcome: Outcome
}

interface Answer {
  compiled: Compiled
  cache: Outcome['cache']
  reason?: string | undefined
}

const languageOf = (id: string): Language | undefined =>
  id.includes('html-proxy')
    ? undefined
    : (/\.(css|less|sass|scss|styl|stylus|pcss|postcss|sss)(?:$|\?)/.exec(id)?.[1]?.match(/^(?:css|s[ac]ss)$/)?.[0] as
        | Language
        | undefined)

export class Styles {
  private readonly inputs: StyleInputs
  /** Vite keeps one table of class names for each id, so runs for one id take turns. */
  private readonly turns = new Map<string, Promise<unknown>>()
  /** Sass starts a compiler for each sheet that it has at once, and many more than the cores only take memory. */
  private readonly slots = new Slots(availableParallelism() * 2)
  private stopped = false
  private readonly started: Promise<void>

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly resolutions: StyleResolutions,
  ) {
    this.inputs = new StyleInputs(environment, memo)
    // Vite's CSS hook works from `buildStart` on, and plugins may need what they set up before that.
    const container = environment.pluginContainer
    const buildStart = container.buildStart.bind(container)
    this.started = new Promise((resolve) => {
      container.buildStart = (options) => buildStart(options).then(resolve)
    })
  }

  /** Compiles ahead of the request, if that takes long enough to matter. Gives whether the cache had it. */
  async prepare(id: string, source: string): Promise<boolean | undefined> {
    if (languageOf(id) === 'css' && !this.isModule(id)) return undefined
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
    const vites = (context: HookContext, code: string, id: string): unknown =>
      handlerOf(plugin, 'transform').call(context, code, id)
    const stages: Record<
      string,
      (state: StyleState, context: HookContext, code: string, id: string) => Promise<unknown>
    > = {
      'vite:css': async (state, context, code, id) => {
        const answer = await this.compile(id, code)
        if (typeof answer !== 'string') return this.replay(state, context, answer)
        state.outcome.reason = answer
        return vites(context, code, id)
      },
      'vite:css-post': async ({ compiled }, context, code, id) => {
        const result = (await vites(context, code, id)) as { code: string }
        if (!compiled?.exports) return result
        return { ...result, code: result.code.slice(0, result.code.indexOf(STYLE_UPDATE)) + compiled.exports }
      },
      'vite:css-analysis': async ({ compiled }, context, code, id) => {
        await vites(context, code, id)
        const node = this.environment.moduleGraph.getModuleById(id)
        if (node && compiled && this.isModule(id)) node.isSelfAccepting = false
      },
    }
    const stage = Object.hasOwn(stages, plugin.name) ? stages[plugin.name] : undefined
    return (
      stage &&
      standIn(plugin, 'transform', function (this: HookContext, code: string, id: string) {
        return stage(stateOf(this), this, code, id)
      })
    )
  }

  private isModule(id: string): boolean {
    return this.environment.config.css.modules !== false && /\.module\.(?:css|s[ac]ss)(?:$|\?)/.test(id)
  }

  private replay(state: StyleState, context: HookContext, { compiled, cache, reason }: Answer): object {
    const { config, logger } = this.environment
    state.compiled = compiled
    Object.assign(state.outcome, { cache, reason })
    for (const file of compiled.watched) context.addWatchFile(this.memo.absolute(file))
    for (const file of compiled.assets) config.safeModulePaths.add(this.memo.absolute(file))
    for (const warning of compiled.warnings) logger.warn(warning)
    return {
      code: compiled.code,
      map: compiled.map && withSources(compiled.map, (source) => this.memo.absolute(source)),
    }
  }

  /** Gives the reason when the hook must run live. */
  private async compile(id: string, source: string): Promise<Answer | string> {
    const language = languageOf(id)
    if (!language || !isAbsolute(id)) return 'only CSS and Sass files are cached'
    const settings = await this.inputs.settingsFor(language)
    if (typeof settings === 'string') return settings
    // A function's inputs are unknown, so it is called each time and its result is part of the key.
    const { additionalData } = this.inputs.sassOptions(language)
    const prelude = typeof additionalData === 'function' ? await additionalData(source, fileOf(id)) : additionalData
    const key = ['css', settings, this.memo.relative(id), source, prelude]

    const turn = Promise.resolve(this.turns.get(id)).then(async (): Promise<Answer> => {
      const recalled = await this.memo.recall<Compiled>(`css ${id}`, key)
      if (recalled && (await this.stillResolves(recalled.value)))
        return { compiled: recalled.value, cache: recalled.hit ? 'hit' : 'miss' }
      const release = await this.slots.take()
      if (this.stopped) release()
      if (this.stopped) throw closedError()
      const started = Date.now()
      const [compiled, files] = await this.run(
        id,
        source,
        language,
        typeof additionalData === 'function' ? () => prelude : additionalData,
      ).finally(release)
      const reason = files
        ? await this.memo.remember(key, compiled, files, started)
        : 'what it depends on is not known in full'
      return { compiled, cache: reason ? 'uncached' : 'miss', reason }
    })
    this.turns.set(
      id,
      turn.then(
        () => {},
        () => {},
      ),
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

  /** Runs Vite's hook with a context that records its effects. Also gives the files that the result depends on. */
  private async run(
    id: string,
    source: string,
    language: Language,
    additionalData: unknown,
  ): Promise<[Compiled, string[] | undefined]> {
    const { config, logger, plugins } = this.environment
    const watched: string[] = []
    const warnings: string[] = []
    let failed = false
    const warn = (message: string): void => void warnings.push(message)
    const sassLogger = {
      warn: (message: string, { deprecation, stack }: { deprecation: boolean; stack?: string }) =>
        warn(
          `${deprecation ? 'DEPRECATION WARNING' : 'WARNING'}: ${message}\n${stack?.trimEnd().replace(/^/gm, '    ') ?? ''}`,
        ),
      debug: (message: string) => warn(`${this.memo.relative(id)} DEBUG: ${message}`),
    }
    const preprocessorOptions = {
      ...config.css.preprocessorOptions,
      [language]: { ...this.inputs.sassOptions(language), additionalData, logger: sassLogger },
    }
    const error = (message: string): void => {
      failed = true
      warn(message)
    }
    const context = {
      environment: derive(this.environment, {
        config: derive(config, { css: { ...config.css, preprocessorOptions } }),
        logger: { ...logger, warn, warnOnce: warn, error },
      }),
      addWatchFile: (file: string) => watched.push(normalizePath(file)),
      getCombinedSourcemap: () => ({ mappings: '' }),
    }
    const call = (name: string, code: string): unknown =>
      handlerOf(
        plugins.find((plugin) => plugin.name === name)!,
        'transform',
      ).call(context, code, id)
    const { code, map } = (await call('vite:css', source)) as Pick<Compiled, 'code' | 'map'>
    const script = this.isModule(id) ? ((await call('vite:css-post', '')) as { code?: string } | null)?.code : undefined

    const relative = (file: string): string => this.memo.relative(file)
    const sheets = watched.filter((file) => isCSSRequest(file))
    if (sheets.length < watched.length)
      await this.resolutions.hearUrls([[fileOf(id), source], ...sheets.map((file) => [file] as [string])])
    const resolutions = this.resolutions.from([fileOf(id), id, ...watched])
    const compiled: Compiled = {
      code,
      map: map ? withSources(map, relative) : null,
      watched: watched.map(relative),
      assets: watched.filter((file) => config.safeModulePaths.has(file) && !/\.s[ac]ss$/.test(file)).map(relative),
      warnings,
      resolutions: resolutions.map(([options, importer, specifier, file]) => [
        options,
        relative(importer),
        specifier,
        file && relative(file),
      ]),
      exports: script?.slice(script.indexOf(STYLE_UPDATE)),
    }
    const urlProbes = this.inputs.urlProbes(code, watched)
    // An `@import` compiles another language by that language's settings, which are not in the key.
    const mixesLanguages = sheets.some(
      (file) => !file.endsWith('.css') && (language === 'css' || !/\.s[ac]ss$/.test(file)),
    )
    // The root in its text cannot be told from a path that must move with the checkout.
    if (failed || !urlProbes || mixesLanguages || code.includes(`${config.root}/`)) return [compiled, undefined]
    const loadPathProbes = watched.flatMap((file) => this.inputs.loadPathProbes(language, file))
    return [
      compiled,
      [
        ...watched,
        ...resolutions.flatMap(([, , , file]) => (file ? fileOf(file) : [])),
        ...urlProbes,
        ...loadPathProbes,
      ],
    ]
  }
}

function withSources(map: NonNullable<Compiled['map']>, convert: (source: string) => string): Compiled['map'] {
  return map.sources
    ? { ...map, sources: map.sources.map((source) => (source.startsWith('\0') ? source : convert(source))) }
    : map
}
