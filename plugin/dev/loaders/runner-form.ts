// Gives a linked module the form that Vite's module runner evaluates.
import { basename } from 'node:path'
import { moduleRunnerTransform, type Rolldown, type TransformResult } from 'vite'
import type { Dialect, Graph, Runnable } from '../../addon/session.js'
import type { Log } from '../../log.js'
import { logFailure } from '../../probes/findings.js'
import type { Environment, SourceMap } from '../../vite/internals.js'
import { sourceOf, type Loaded } from '../pipeline/loaded.js'
import { Served } from '../pipeline/served.js'
import { Copies, takesCopies } from '../pipeline/vitest.js'

/** Newest first. */
const DIALECTS: Dialect[] = [
  { joinsCallee: true, copiesForFields: false, definesProperties: false },
  { joinsCallee: false, copiesForFields: false, definesProperties: false },
  { joinsCallee: false, copiesForFields: true, definesProperties: false },
  { joinsCallee: false, copiesForFields: true, definesProperties: true },
]

const SAMPLE = `import a, { b } from 'a'
export * from 'b'
export class C extends a { d = b }
export default b(a, { b }, a?.(), import.meta, import('c'))`

export class RunnerForm {
  private dialect: Promise<Dialect | undefined> | undefined
  private readonly copies: Copies | undefined

  constructor(
    private readonly environment: Environment,
    private readonly graph: Graph,
    private readonly log: Log,
  ) {
    this.copies = takesCopies(environment) ? new Copies() : undefined
  }

  async of(url: string, loaded: Loaded): Promise<TransformResult | null> {
    const { stringify, namedExports } = this.environment.config.json
    const json = { stringify: stringify === true && namedExports !== true }
    const dialect = json.stringify && /\.json(?:$|\?)/.test(url) ? undefined : await (this.dialect ??= this.learn())
    const copy = this.copies?.next()
    const finish = ({ mappings, names, isCopied, ...rest }: Runnable, base: object | undefined): TransformResult => {
      const map = (base ? { ...base, names, mappings } : { mappings: '' }) as TransformResult['map']
      return { ...rest, map, ssr: true, ...(isCopied && { _vitest_tmp: copy }) }
    }
    const { served, result: linked } = loaded
    const source = sourceOf(loaded)
    const sourceMap = (name: string): object => ({ version: 3, sources: [basename(name)], sourcesContent: [source] })

    const id = loaded.node!.id!
    if (
      dialect &&
      served &&
      !served.linkage.isChanged &&
      !this.environment.config.server.sourcemapIgnoreList(id, `${id}.map`)
    ) {
      const runnable = await this.graph.runnableModule(...Served.linking([served]), url, dialect, copy)
      if (runnable) return finish(runnable, { ...sourceMap(id), file: url })
    }
    const { code, map } = (served?.result ?? linked!) as { code: string; map: SourceMap | null }
    const hasSources = map && 'sources' in map && map.sources.length > 0
    const base = map?.mappings === '' ? undefined : hasSources ? { ...map, file: url } : sourceMap(url)
    const given = base && JSON.stringify({ names: [], mappings: '', ...base })
    const runnable = dialect && (await this.graph.runnable(code, given, dialect, copy))
    return runnable
      ? finish(runnable, base)
      : moduleRunnerTransform(code, map as Rolldown.SourceMap | null, url, source, { json })
  }

  close(): void {
    this.copies?.remove()
  }

  /** The dialect in which the addon gives just what this version of Vite gives. With none, Vite does the work. */
  private async learn(): Promise<Dialect | undefined> {
    const vites = await moduleRunnerTransform(SAMPLE, null, 'sample.js', SAMPLE)
    for (const dialect of DIALECTS) {
      const own = await this.graph.runnable(SAMPLE, null, dialect)
      if (own?.code === vites?.code && own?.mappings === vites?.map?.mappings) return dialect
    }
    logFailure(this.log, 'runnerForm', 'Vite differs in the code for its module runner')
    return undefined
  }
}
