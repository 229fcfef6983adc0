// The idioms in Vite's scan for dependencies, and in the optimizer that bundles them. Both get this plugin.
import { readFile } from 'node:fs/promises'
import { dirname, resolve } from 'node:path'
import { normalizePath, type Rolldown } from 'vite'
import { fileOf } from '../../vite/urls.js'
import type { Shared } from './index.js'
import { REQUEST, RESOLVED } from './requests.js'
import { BODY_QUERY, hasVueJsx, SCRIPT } from './rewrite.js'

/** How the scanner names a script of a Vue file. */
const IN_COMPONENT = /^virtual-module:|\?id=\d+$/g

const ABSOLUTE_SCRIPT = /^(?:\w:)?\/.*\.[cm]?[jt]sx?$/

const BODY = new RegExp(`\\${BODY_QUERY}$`)

export function dependencyPlugin(shared: Shared, isScanning: () => boolean): Rolldown.Plugin {
  return {
    // The optimizer's cache is keyed by the names of its plugins.
    name: `preheat:compat ${JSON.stringify(shared.options.provide ?? {})}`,
    resolveId: {
      filter: { id: [REQUEST, BODY, ABSOLUTE_SCRIPT] },
      async handler(specifier, importer) {
        if (specifier.startsWith('preheat-compat:{"constant"')) return { id: specifier, external: true }
        // The scanner would take it for a virtual module, and not look into it.
        if (ABSOLUTE_SCRIPT.test(specifier)) return isScanning() && RESOLVED.test(importer ?? '') ? specifier : null
        // The scanner would drop the query, and so miss what the body requires.
        if (BODY.test(specifier)) return specifier.startsWith('.') ? resolve(dirname(importer!), specifier) : specifier
        const from = importer && normalizePath(importer).replace(IN_COMPONENT, '')
        const resolving = shared.requests.resolve(specifier, from, !isScanning())
        // The page's request reports it.
        return isScanning() ? resolving.catch(() => ({ id: specifier, external: true })) : resolving
      },
    },
    load: {
      filter: { id: [RESOLVED, BODY] },
      async handler(id) {
        if (!BODY.test(id)) return { code: (await shared.requests.load(id))!, moduleType: 'js' }
        return { code: await readFile(fileOf(id), 'utf8'), moduleType: /\.[cm]?ts\?/.test(id) ? 'ts' : 'jsx' }
      },
    },
    transform: {
      // The bundler's runtime names `Buffer`, and must import nothing.
      filter: { id: { include: [SCRIPT, /^virtual-module:/], exclude: /rolldown[/:]runtime/ } },
      async handler(source, path, { moduleType }) {
        const { rewriters } = shared
        const id = normalizePath(path)
        if (!isScanning()) {
          const rewritten = rewriters.packageIdioms.test(source) && (await rewriters.rewrite('package', id, source))
          return rewritten && rewritten.code !== source ? { code: rewritten.code, map: rewritten.map() } : null
        }
        // Under a name with a query, a CommonJS file keeps its body.
        const rewritten = await rewriters.rewrite('browser', `?.${moduleType}`, source).catch(() => undefined)
        // The scanner would take all JSX for React's.
        const pragma = rewritten?.hasJsx && hasVueJsx(shared) ? '/** @jsxRuntime classic */' : ''
        return rewritten && { code: pragma + rewritten.code, moduleType: moduleType === 'js' ? 'jsx' : moduleType }
      },
    },
  }
}
