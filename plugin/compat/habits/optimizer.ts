// The habits in Vite's scan for dependencies, and in the optimizer that bundles them. Both get this plugin.
import { normalizePath, type Rolldown } from 'vite'
import type { Shared } from './index.js'
import { REQUEST, RESOLVED } from './requests.js'
import { SCRIPT } from './rewrite.js'

/** How the scanner names a script of a Vue file. */
const IN_COMPONENT = /^virtual-module:|\?id=\d+$/g

export function dependencyPlugin(shared: Shared, isScanning: () => boolean): Rolldown.Plugin {
  return {
    name: 'preheat:compat',
    resolveId: {
      filter: { id: REQUEST },
      async handler(specifier, importer) {
        const from = importer && normalizePath(importer).replace(IN_COMPONENT, '')
        const resolving = shared.requests.resolve(specifier, from, !isScanning())
        // The page's request reports it.
        return isScanning() ? resolving.catch(() => ({ id: specifier, external: true })) : resolving
      },
    },
    load: {
      filter: { id: RESOLVED },
      handler: async (id) => ({ code: (await shared.requests.load(id))!, moduleType: 'js' }),
    },
    transform: {
      filter: { id: [SCRIPT, /^virtual-module:/] },
      async handler(source, path, { moduleType }) {
        const { rewriters } = shared
        const id = normalizePath(path)
        if (!isScanning()) {
          const rewritten = rewriters.packageHabits.test(source) && (await rewriters.rewrite('package', id, source))
          return rewritten && rewritten.code !== source ? { code: rewritten.code, map: rewritten.map() } : null
        }
        // With a query, a CommonJS file keeps its body, whose requires the scanner is to see.
        const rewritten = await rewriters.rewrite('browser', `?.${moduleType}`, source).catch(() => undefined)
        return rewritten && { code: rewritten.code, moduleType: moduleType === 'js' ? 'jsx' : moduleType }
      },
    },
  }
}
