// Under vite-tsconfig-paths, the addon's answer for an import is a guess. Here each is confirmed for its importer, and
// then needs no hook, or is dropped.
import type { Import } from '../../addon/found.js'
import type { TsconfigPaths } from '../../known/tsconfig-paths.js'
import type { IdTest, LiveHook } from '../../vite/hooks.js'

export interface Request extends Import {
  /** No `resolveId` hook has a say in it. */
  isSettled?: true
}

/** Some versions of the plugin pass over these. */
const DOUBTFUL = /\.(?:d\.ts|json)$/

export class MappedImports {
  /** Equal imports are one object, and so are their copies. */
  private readonly confirmed = new WeakMap<Import, Request>()
  private readonly dropped = new WeakMap<Import, Request>()
  private readonly others: LiveHook[]

  /** `hooks` are all that come before Vite's resolver, and `isAliased` goes by Vite's own aliases. */
  constructor(
    private readonly paths: TsconfigPaths,
    hooks: LiveHook[],
    private readonly isAliased: IdTest,
  ) {
    this.others = hooks.filter(({ plugin }) => plugin.name !== paths.plugin.name)
  }

  requestFor(request: Import, importer: string): Request {
    const { specifier, aliased } = request
    if (specifier.startsWith('.') || this.isAliased(specifier)) return request
    if (this.holds(request, importer)) return copyIn(this.confirmed, request, { isSettled: true })
    return aliased ? copyIn(this.dropped, request, { id: undefined, aliased: undefined }) : request
  }

  private holds({ specifier, aliased, id }: Import, importer: string): boolean {
    const path = this.paths.firstPath(specifier, importer)
    if (path === undefined || this.isSeen(specifier)) return false
    if (path === null) return !aliased
    return path === aliased && id !== undefined && !DOUBTFUL.test(id) && !this.isAliased(path) && !this.isSeen(path)
  }

  private isSeen(specifier: string): boolean {
    return this.others.some((hook) => hook.mayApply(specifier))
  }
}

function copyIn(copies: WeakMap<Import, Request>, request: Import, changes: object): Request {
  if (!copies.has(request)) copies.set(request, { ...request, ...changes })
  return copies.get(request)!
}
