// Finds how the running Vite behaves.
import { FEATURES, type Behaviour } from './behaviour.js'
import { handlerOf } from './hooks.js'
import { importAnalysisOf, VITE_MAJOR, type Environment } from './internals.js'

export function behaviourOf(environment: Environment): Behaviour {
  const source = String(handlerOf(importAnalysisOf(environment), 'transform')).replace(/\s+/g, '')
  return {
    prunesOnlyHot: source.includes('hasHMR&&prunedImports'),
    wrapsHotPaths: VITE_MAJOR < 8 || source.includes('normalizeHmrUrl(importerModule.url)'),
    interopFollowsFormat: VITE_MAJOR >= 8,
    tellsDynamicImportsApart: source.includes('isNodeModeForDynamicImport'),
    compiler: VITE_MAJOR < 8 ? 'esbuild' : 'oxc',
    uses: Object.fromEntries(FEATURES.map((feature) => [feature, true])) as Behaviour['uses'],
  }
}
