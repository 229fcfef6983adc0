// Optimized dependencies, as Vite's optimizer knows them.
import type { Environment } from '../../vite/internals.js'
import { fileOf, withoutVersion } from '../../vite/urls.js'

type Optimizer = NonNullable<Environment['depsOptimizer']>
type Info = Optimizer['metadata']['depInfoList'][number]

export class Dependencies {
  private index: { metadata: Optimizer['metadata']; size: number; byFile: Map<string, Info> } | undefined

  /** `onRewrite` is called once the optimizer has written its files anew. */
  constructor(
    private readonly environment: Environment,
    private readonly onRewrite: () => void,
  ) {}

  has(id: string): boolean {
    return this.environment.depsOptimizer?.isOptimizedDepFile(id) ?? false
  }

  /** The id of a file that another optimized file imports. */
  idOf(file: string): string {
    const version = this.infoOf(file)?.browserHash
    return version ? `${file}?v=${version}` : file
  }

  /** Waits until its file is written. False when Vite must load it, to report that it is outdated or failed. */
  async isReady(id: string): Promise<boolean> {
    const isCurrent = (): boolean => this.idOf(withoutVersion(id)) === id
    if (!isCurrent()) return false
    return Promise.resolve(this.infoOf(id)?.processing).then(isCurrent, () => false)
  }

  /** `undefined` while the optimizer has not settled it. */
  knownInterop(id: string): boolean | undefined {
    return this.infoOf(id)?.needsInterop
  }

  /** `undefined` when it is not known. */
  async needsInterop(id: string): Promise<boolean | undefined> {
    const info = this.infoOf(id)
    if (info?.needsInterop !== undefined || !info?.src || !info.exportsData) return info?.needsInterop
    // The optimizer compares this guess with its result, and reloads the page if it was wrong.
    const { hasModuleSyntax } = await info.exportsData
    return (info.needsInterop ??=
      Boolean(this.environment.depsOptimizer!.options.needsInterop?.includes(info.id)) || !hasModuleSyntax)
  }

  private infoOf(id: string): Info | undefined {
    const { metadata } = this.environment.depsOptimizer!
    const size = metadata.depInfoList.length
    if (this.index?.metadata !== metadata || this.index.size !== size) {
      if (this.index && this.index.metadata !== metadata) this.onRewrite()
      this.index = {
        metadata,
        size,
        byFile: new Map(metadata.depInfoList.toReversed().map((info) => [info.file, info])),
      }
    }
    return this.index.byFile.get(fileOf(id))
  }
}
