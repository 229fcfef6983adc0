// How a build gets its runtime keys: from a file beside its assets.
import { posix } from 'node:path'
import type { HtmlTagDescriptor, Plugin, ResolvedConfig } from 'vite'
import { tagsIn } from '../../addon/markup.js'
import { addonFault } from '../../dotenv/addon.js'
import { withoutValue } from '../fields.js'
import {
  MANIFEST_FILE,
  MANIFEST_VERSION,
  placeholderScript,
  RUNTIME_GLOBAL,
  TEMPLATE_FILE,
  templateScript,
  VALUES_FILE,
  type Manifest,
} from '../runtime.js'
import type { ProjectEnv } from '../state.js'

/** The URL of the values file from another file of the build. */
const from = (file: string): string => {
  const path = posix.relative(posix.dirname(posix.join('/', file)), `/${VALUES_FILE}`)
  return path.startsWith('../') ? path : `./${path}`
}

/** A script with a `src` needs no `unsafe-inline`, and Vite gives it the page's nonce. */
export function runtimeTags(
  html: string,
  path: string,
  { base }: ResolvedConfig,
  { runtime }: ProjectEnv,
): HtmlTagDescriptor[] {
  if (runtime.length === 0) return []
  const src = base === './' ? from(path) : base + VALUES_FILE
  // Modules wait for the whole page, unless they are async.
  const mayBeAsync = addonFault() || tagsIn(html, 'script').some(({ attributes }) => 'async' in attributes)
  return [{ tag: 'script', attrs: { src }, injectTo: mayBeAsync ? 'head-prepend' : 'head' }]
}

/** Where no page of the build loads the values, as in a worker or on a server, each chunk that reads them does. */
export function runtimeImport(isWorker: boolean): Plugin {
  let hasOnlyPages = false
  let format = 'es'
  return {
    name: 'preheat:env-import',
    buildStart({ input }) {
      hasOnlyPages = Object.values(input).every((entry) => entry.endsWith('.html'))
    },
    renderStart(options) {
      format = options.format
    },
    intro({ fileName, modules }) {
      if (hasOnlyPages || !Object.values(modules).some(({ code }) => code?.includes(RUNTIME_GLOBAL))) return ''
      const url = JSON.stringify(from(fileName))
      if (format === 'es') return `import ${url};`
      return format === 'cjs' ? `require(${url});` : isWorker ? `importScripts(${url});` : ''
    },
  }
}

export function runtimeFiles(project: ProjectEnv, mode: string): Plugin {
  return {
    name: 'preheat:env-files',
    async generateBundle() {
      const manifest = await manifestOf(project, mode)
      const files = {
        [VALUES_FILE]: placeholderScript(manifest),
        [TEMPLATE_FILE]: templateScript(manifest),
        [MANIFEST_FILE]: `${JSON.stringify(manifest, null, 2)}\n`,
      }
      for (const [fileName, source] of Object.entries(files)) this.emitFile({ type: 'asset', fileName, source })
    },
  }
}

async function manifestOf({ runtime, fields }: ProjectEnv, mode: string): Promise<Manifest> {
  const manifest: Manifest = { version: MANIFEST_VERSION, mode, needsSchema: false, keys: {} }
  for (const key of runtime) {
    const field = fields.get(key) ?? {}
    const { rule, validator, requiredIn } = field
    // Another key is not there to look at, and its name may be a server's.
    const isAlone = [field.requiredWith ?? []].flat().every((other) => runtime.includes(other))
    manifest.needsSchema ||= !rule || !!validator || !isAlone
    const fallback = await withoutValue(field)
    manifest.keys[key] = {
      rule,
      optional: fallback !== undefined,
      default: fallback?.value,
      requiredIn,
      requiredWith: isAlone ? field.requiredWith : undefined,
    }
  }
  return manifest
}
