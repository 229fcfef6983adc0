import type { TransformResult } from 'vite'
import { TooManyModules } from '../../addon/limits.js'
import type { ModuleNode } from '../../vite/internals.js'
import { Served } from '../pipeline/served.js'

type Result = TransformResult | null

/**
 * What each module in the static closure of `root` gave; `undefined` where it is not Preheat's to pack.
 * `earlier` gives a version that will do for a module that Vite has invalidated.
 */
export async function loadClosure(
  node: ModuleNode,
  root: Served,
  request: (url: string) => Promise<Result>,
  earlier: (module: ModuleNode) => Served | undefined,
): Promise<Map<ModuleNode, Served | undefined>> {
  const loaded = new Map<ModuleNode, Served | undefined>()
  const loading: Promise<void>[] = []
  let excess: TooManyModules | undefined
  const onError = (error: unknown): void => void (excess ??= error instanceof TooManyModules ? error : undefined)
  const visit = (module: ModuleNode, result: Result): void => {
    const ready = [Served.of(result)]
    loaded.set(module, ready[0])
    for (const served of ready) {
      for (const { target, dynamic } of served?.linkage.edges ?? []) {
        if (dynamic || !target?.isLoadable || loaded.has(target.node)) continue
        const { transformResult } = target.node
        const imported = transformResult ? Served.of(transformResult) : earlier(target.node)
        loaded.set(target.node, imported)
        if (transformResult || imported) ready.push(imported)
        else loading.push(request(target.moduleUrl).then((it) => visit(target.node, it), onError))
      }
    }
  }
  visit(node, root.result)
  while (loading.length > 0) await Promise.all(loading.splice(0))
  if (excess) throw excess
  return loaded
}
