// One recorded run of Vite's CSS hook.
import { isCSSRequest, type Environment } from 'vite'
import type { PostcssConfig } from '../known/css/declared-config.js'
import type { Generated, Observation } from '../known/css/generator.js'
import { instanceOf, type Postcss } from '../known/postcss.js'
import { HookFailure } from '../memo/failure.js'
import type { Memo } from '../memo/memo.js'
import { holdPrinting, type Printed } from '../memo/printing.js'
import { fileOf } from '../vite/urls.js'
import type { ClassNames, CssHook } from './css-hook.js'
import { watchOf, type GeneratedWatch } from './generated-watch.js'
import { textsOf, type Language } from './languages.js'
import { hasLocalUrls, type StyleReads } from './reads.js'
import { moved, type Resolution, type StyleResolutions } from './resolutions.js'
import { Trace } from './trace.js'

export interface Source {
  id: string
  source: string
  language: Language
  /** What `additionalData` gave for it. */
  prelude: unknown
}

/** The hook's result and all its effects. Paths are relative to the root. */
export interface Compiled {
  code: string
  map: unknown
  watched: string[]
  /** Files that it made servable. */
  assets: string[]
  warnings: string[]
  printed: Printed[]
  resolutions: Resolution[]
  classNames: ClassNames | undefined
  generated?: Generated
  generatedWatch?: GeneratedWatch
}

interface Made {
  compiled: Compiled
  /** What it depends on. This completes `compiled` for the cache, or throws `Unknown`. */
  filesOf(): Promise<string[]>
}

export class SheetCompiler {
  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly hook: CssHook,
    private readonly reads: StyleReads,
    private readonly resolutions: StyleResolutions,
  ) {}

  /** Nothing shows until the result is replayed. Gives nothing if it takes the real context of a build. */
  async run(
    { id, source, language, prelude }: Source,
    { generator }: Postcss,
    beforeBorrowing?: () => Promise<void>,
  ): Promise<Made | undefined> {
    const { environment, memo, hook } = this
    const file = fileOf(id)
    const [observation, postcss] = generator ? await this.observe(generator, beforeBorrowing) : []
    const trace = new Trace(environment, hook.variables, { language, name: memo.relative(id), prelude, postcss })
    const { watched, warnings } = trace
    const printed: Printed[] = []
    const earlierNames = hook.classNames.get(id)
    const call = async (): Promise<unknown> => hook.handler.call(trace.context, source, id)
    let result: Pick<Compiled, 'code' | 'map'>
    try {
      result = (await (generator ? holdPrinting(printed, call) : call())) as typeof result
    } catch (thrown) {
      print(printed)
      // Vite files a build's assets under the real environment, and fails without it.
      if (environment.mode === 'build' && thrown instanceof TypeError) return undefined
      throw thrown instanceof TypeError ? thrown : new HookFailure(thrown)
    }
    const { code, map } = result
    const classNames = hook.classNames.get(id)
    if (earlierNames) hook.classNames.set(id, earlierNames)
    const sheets = watched.filter((it) => isCSSRequest(it))
    if (environment.mode === 'build' && hasLocalUrls(code, watched)) return void print(printed)

    if (sheets.length < watched.length)
      await this.resolutions.recordUrls([[file, source], ...sheets.map((it) => [it] as [string])])
    const resolutions = this.resolutions.from([file, id, ...watched, ...trace.publicFiles])
    const relative = (path: string): string => memo.relative(path)
    const compiled: Compiled = {
      code,
      map: map ?? null,
      watched: watched.map(relative),
      assets: watched.filter((it) => hook.servable?.has(it) && !/\.(?:s[ac]|le)ss$/.test(it)).map(relative),
      warnings,
      printed,
      resolutions: moved(resolutions, relative),
      classNames,
    }
    if (observation) compiled.generatedWatch = await watchOf(observation.messages, file, environment, hook, memo)

    const filesOf = async (): Promise<string[]> => {
      const { files = [], ...generated } = (await observation?.inputs([file, ...sheets])) ?? {}
      if (observation) compiled.generated = generated as Generated
      const texts = textsOf(source, prelude)
      return [...files, ...this.reads.filesOf({ language, file, texts, code, trace, resolutions })]
    }
    return { compiled, filesOf }
  }

  private async observe(
    [generator, place]: NonNullable<Postcss['generator']>,
    beforeBorrowing?: () => Promise<void>,
  ): Promise<[Observation, PostcssConfig]> {
    const { options, plugins } = (await this.hook.postcssConfig())!
    const observation = generator.observe(instanceOf(plugins[place]), beforeBorrowing)
    return [observation, { options, plugins: plugins.with(place, observation.plugin) }]
  }
}

/** Tailwind prints most things only once, so a run that is not replayed must not keep them. */
function print(printed: Printed[]): void {
  for (const [method, text] of printed) console[method](text)
}
