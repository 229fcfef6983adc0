// Memoizes the Sass or Less compile alone, for a sheet whose later steps are live.
import { isAbsolute } from 'node:path'
import { normalizePath, type Environment } from 'vite'
import type { Memo } from '../memo/memo.js'
import { HookFailure, unwrap } from '../memo/failure.js'
import { reasonOf } from '../memo/unknown.js'
import { patchesOf } from '../vite/patches.js'
import type { CssHook, Preprocessed, Preprocessor } from './css-hook.js'
import type { StyleInputs } from './inputs.js'
import { optionsOf, preludeFor, textsOf, type Language } from './languages.js'
import type { StyleReads } from './reads.js'
import { isRecorded, moved, type Resolution, type StyleResolutions } from './resolutions.js'
import { Trace } from './trace.js'

/** Paths are relative to the root. */
interface Stored {
  result: Preprocessed
  warnings: string[]
  resolutions: Resolution[]
}

export interface PreprocessorParts {
  environment: Environment
  memo: Memo
  hook: CssHook
  inputs: StyleInputs
  reads: StyleReads
  resolutions: StyleResolutions
  limit<T>(task: () => Promise<T>): Promise<T>
}

export class Preprocessors {
  /** By file, for the debug line. */
  private readonly outcomes = new Map<string, string>()

  constructor(private readonly parts: PreprocessorParts) {
    const { environment, hook } = parts
    if (!isRecorded(environment) || !('preprocessorWorkerController' in hook.variables)) return
    const controller = hook.variables.preprocessorWorkerController
    for (const language of ['scss', 'sass', 'less'] as const) {
      if (typeof controller?.[language] !== 'function') continue
      patchesOf(environment.getTopLevelConfig()).wrap(controller, language, (real) => async (...parameters) => {
        // A recorded run of the whole hook has an environment of its own.
        if (parameters[0] !== environment || !isAbsolute(parameters[3]?.filename ?? '')) return real(...parameters)
        const answer = await this.answer(language, real, parameters).catch(unwrap)
        if (typeof answer !== 'string') return answer
        this.outcomes.set(parameters[3].filename, `its ${language} compile is live too, as ${answer}`)
        return real(...parameters)
      })
    }
  }

  takeOutcome(file: string): string | undefined {
    const outcome = this.outcomes.get(file)
    this.outcomes.delete(file)
    return outcome
  }

  private async answer(
    language: Language,
    real: Preprocessor,
    [, source, root, options, resolvers]: Parameters<Preprocessor>,
  ): Promise<Preprocessed> {
    const { environment, memo, hook, inputs, reads, resolutions, limit } = this.parts
    const file = normalizePath(options.filename)
    const name = memo.relative(file)
    const settings = await inputs.preprocessorSettings(language)
    const prelude = await preludeFor(environment, language, source, file)
    const key = ['preprocessor', settings, name, source, prelude]
    const absolute = (path: string): string => memo.absolute(path)
    const relative = (path: string): string => memo.relative(normalizePath(path))

    const recalled = await memo.recall<Stored>(`${environment.name} preprocessor ${file}`, key)
    if (recalled && (await resolutions.stillHold(moved(recalled.value.resolutions, absolute)))) {
      const { result, warnings } = recalled.value
      for (const warning of warnings) environment.logger.warn(warning)
      this.outcomes.set(options.filename, `its ${language} compile is a ${recalled.hit ? 'hit' : 'miss'}`)
      return { ...result, deps: result.deps.map(absolute) }
    }

    const trace = new Trace(environment, hook.variables, { language, name, prelude })
    const traced = trace.context.environment
    const started = Date.now()
    const result = await limit(() =>
      real(traced, source, root, { ...options, ...optionsOf(traced, language) }, resolvers),
    )
      .catch((error: unknown) => Promise.reject(new HookFailure(error)))
      .finally(() => trace.warnings.forEach((warning) => environment.logger.warn(warning)))
    if (result.error) return result

    const store = async (): Promise<string | undefined> => {
      if (memo.namesCheckout(result.code)) return 'its result holds an absolute path'
      trace.watched.push(...result.deps.map(normalizePath).filter((it) => it !== file))
      const found = resolutions.from([file, ...trace.watched])
      const compilation = {
        language,
        file,
        texts: textsOf(source, prelude),
        code: result.code,
        trace,
        resolutions: found,
      }
      const stored: Stored = {
        result: { ...result, deps: result.deps.map(relative) },
        warnings: trace.warnings,
        resolutions: moved(found, relative),
      }
      return memo.remember(key, stored, reads.importsOf(compilation), started)
    }
    const reason = await store().catch(reasonOf)
    this.outcomes.set(
      options.filename,
      reason ? `its ${language} compile is live too, as ${reason}` : `its ${language} compile is a miss`,
    )
    return result
  }
}
