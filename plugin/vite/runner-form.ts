// Gives a linked module the form that Vite's module runner evaluates.
import { basename } from 'node:path'
import { moduleRunnerTransform, type Rolldown, type TransformResult } from 'vite'
import type { Dialect, Engine } from '../native.js'
import type { Environment, SourceMap } from './internals.js'
import type { Job } from './job.js'
import { Copies, isVitest } from './vitest.js'

/** Newest first. */
const DIALECTS: Dialect[] = [
  { joinsCallee: true },
  {},
  { copiesForFields: true },
  { copiesForFields: true, definesProperties: true },
]

const SAMPLE = `import a, { b } from 'a'
export * from 'b'
export class C extends a { d = b }
export default b(a, { b }, a?.(), import.meta, import('c'))`

export class RunnerForm {
  private dialect: Promise<string | undefined> | undefined
  private readonly copies: Copies | undefined

  constructor(
    private readonly environment: Environment,
    private readonly engine: Engine,
  ) {
    this.copies = isVitest(environment) ? new Copies() : undefined
  }

  /** `linked` is the result of a job that has no served module. */
  async of(url: string, job: Job, linked: TransformResult | null): Promise<TransformResult | null> {
    const { code, map } = (job.served?.result ?? linked!) as { code: string; map: SourceMap | null }
    const source = (job.source ??= job.served?.plan.draft.source() ?? code)
    const { stringify, namedExports } = this.environment.config.json
    const json = { stringify: stringify === true && namedExports !== true }
    const dialect = json.stringify && /\.json(?:$|\?)/.test(url) ? undefined : await (this.dialect ??= this.learn())
    const base =
      map?.mappings === ''
        ? undefined
        : map && 'sources' in map && map.sources.length > 0
          ? { ...map, file: url }
          : { version: 3, sources: [basename(url)], sourcesContent: [source], names: [], mappings: '' }
    const copy = this.copies?.next()
    const runnable = dialect && (await this.engine.runnable(code, base && JSON.stringify(base), dialect, copy))
    if (!runnable) return moduleRunnerTransform(code, map as Rolldown.SourceMap | null, url, source, { json })

    const { mappings, isCopied, ...rest } = runnable
    const result = { ...rest, map: (base ? { ...base, mappings } : map) as TransformResult['map'], ssr: true }
    return isCopied ? Object.assign(result, { _vitest_tmp: copy }) : result
  }

  close(): void {
    this.copies?.remove()
  }

  /** The dialect in which the addon gives just what this version of Vite gives. With none, Vite does the work. */
  private async learn(): Promise<string | undefined> {
    const vites = await moduleRunnerTransform(SAMPLE, null, 'sample.js', SAMPLE)
    for (const dialect of DIALECTS.map((it) => JSON.stringify(it))) {
      const own = await this.engine.runnable(SAMPLE, null, dialect)
      if (own?.code === vites?.code && own?.mappings === vites?.map?.mappings) return dialect
    }
    return undefined
  }
}
