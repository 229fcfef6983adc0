// Gives a linked module the form that Vite's module runner evaluates.
import { basename } from 'node:path'
import { moduleRunnerTransform, type TransformResult } from 'vite'
import type { Dialect, Engine } from '../native.js'
import type { Environment, SourceMap } from './internals.js'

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

  constructor(
    private readonly environment: Environment,
    private readonly engine: Engine,
  ) {}

  /** `source` is the code that was loaded. */
  async of(url: string, code: string, map: SourceMap | null, source: string): Promise<TransformResult | null> {
    const { stringify, namedExports } = this.environment.config.json
    const json = { stringify: stringify === true && namedExports !== true }
    const dialect = json.stringify && /\.json(?:$|\?)/.test(url) ? undefined : await (this.dialect ??= this.learn())
    const earlier = map?.mappings && 'sources' in map && map.sources.length > 0 ? map : undefined
    const tokens =
      earlier &&
      JSON.stringify({ version: 3, sources: earlier.sources, names: earlier.names ?? [], mappings: earlier.mappings })
    const runnable = dialect && (await this.engine.runnable(code, tokens, dialect))
    if (!runnable)
      return moduleRunnerTransform(code, map as Parameters<typeof moduleRunnerTransform>[1], url, source, { json })

    const { mappings, ...rest } = runnable
    const own = earlier
      ? { ...earlier, file: url, mappings }
      : { version: 3, sources: [basename(url)], sourcesContent: [source], names: [], mappings }
    return { ...rest, map: (map?.mappings === '' ? map : own) as TransformResult['map'], ssr: true }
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
