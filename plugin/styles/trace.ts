// The context for one run of Vite's CSS hook, which notes what the run asks for and holds back what it does.
import { normalizePath, type Environment, type ResolvedConfig } from 'vite'
import type { PostcssConfig } from '../known/css/declared-config.js'
import { derive } from '../vite/internals.js'
import { isSass, optionsOf, type Language, type LanguageOptions } from './languages.js'

/** What the hook can see of Vite's own module. */
export interface Lookups {
  checkPublicFile(url: string, config: ResolvedConfig): string | undefined
  publicFilesMap: WeakMap<ResolvedConfig, Pick<Set<string>, 'has'>>
  getAtImportResolvers(config: ResolvedConfig): object
  configToAtImportResolvers: WeakMap<ResolvedConfig, object>
}

interface Sheet {
  language: Language
  /** Its path, for messages. */
  name: string
  /** What `additionalData` gave for it. */
  prelude: unknown
  /** In the place of the project's. */
  postcss?: PostcssConfig | undefined
}

export class Trace {
  readonly watched: string[] = []
  readonly warnings: string[] = []
  /** What Lightning CSS looked for in the public folder, and what it read there. Vite reports neither. */
  readonly publicUrls: string[] = []
  readonly publicFiles: string[] = []
  preprocessorRuns = 0
  failed = false
  readonly context: { environment: Environment; addWatchFile(file: string): void }

  constructor(
    private readonly environment: Environment,
    private readonly lookups: Lookups,
    sheet: Sheet,
  ) {
    const { config, logger } = environment
    const warn = (message: string): void => void this.warnings.push(message)
    const error = (message: string): void => {
      this.failed = true
      warn(message)
    }
    const needsOwn = config.css.transformer === 'lightningcss' || sheet.postcss
    const topLevel = needsOwn ? this.topLevelConfig(sheet) : environment.getTopLevelConfig()
    this.context = {
      environment: derive(environment, {
        config: derive(config, { css: { ...config.css, preprocessorOptions: this.preprocessorOptions(sheet) } }),
        getTopLevelConfig: () => topLevel,
        logger: { ...logger, warn, warnOnce: warn, error },
      }),
      addWatchFile: (file: string) => this.watched.push(normalizePath(file)),
    }
  }

  isPublic(url: string): boolean {
    return this.lookups.checkPublicFile(url, this.environment.getTopLevelConfig()) !== undefined
  }

  /** Vite keeps the list of public files by config, so a config of this run's own can have a list that listens. */
  private topLevelConfig({ postcss }: Sheet): ResolvedConfig {
    const { checkPublicFile, publicFilesMap, getAtImportResolvers, configToAtImportResolvers } = this.lookups
    const real = this.environment.getTopLevelConfig()
    const own = derive(
      real,
      postcss ? { css: { ...real.css, postcss: { ...postcss.options, plugins: postcss.plugins } } } : {},
    )
    const has = (url: string): boolean => {
      const file = checkPublicFile(url, real)
      this.publicUrls.push(url)
      if (file) this.publicFiles.push(file)
      return file !== undefined
    }
    publicFilesMap.set(own, { has })
    configToAtImportResolvers.set(own, getAtImportResolvers(real))
    return own
  }

  /** Vite takes a language's options once for each run of its compiler. The first run is that of the sheet itself. */
  private preprocessorOptions({ language, name, prelude }: Sheet): object {
    const all: Record<string | symbol, unknown> = { ...this.environment.config.css.preprocessorOptions }
    const options: LanguageOptions & { logger?: object } = { ...optionsOf(this.environment, language) }
    if (typeof options.additionalData === 'function') options.additionalData = () => prelude
    if (isSass(language)) options.logger = this.sassLogger(name)
    const get = (_: object, wanted: string | symbol): unknown =>
      this.preprocessorRuns++ === 0 && wanted === language ? options : all[wanted]
    return new Proxy(all, { get })
  }

  private sassLogger(name: string): object {
    return {
      warn: (message: string, { deprecation, stack }: { deprecation: boolean; stack?: string }): void => {
        const place = stack?.trimEnd().replace(/^/gm, '    ') ?? ''
        this.warnings.push(`${deprecation ? 'DEPRECATION WARNING' : 'WARNING'}: ${message}\n${place}`)
      },
      debug: (message: string): void => void this.warnings.push(`${name} DEBUG: ${message}`),
    }
  }
}
