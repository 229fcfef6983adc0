// Answers the imports that the addon's rewrite puts in the places of `require` and `process.env`.
import { basename } from 'node:path'
import type { Plugin } from 'vite'
import { fileOf } from '../../vite/urls.js'
import type { Context, When } from '../addon.js'
import { folderOf, membersOf } from './contexts.js'
import { Getters } from './getters.js'
import type { Shared } from './index.js'
import { fileFinder } from './paths.js'
import { RUNTIME } from './runtime.js'
import { nameFor } from './stubs.js'

export const REQUEST = /^preheat-compat:/
// oxlint-disable-next-line no-control-regex
export const RESOLVED = /^\0preheat-compat\//

/** As `src/compat/print.rs` writes it. */
type Request =
  | { runtime: true }
  | { env: string[] | null }
  | { defined: string }
  | { constant: string }
  | { names: string }
  | { require: { specifier: string; when: When; optional: boolean } }
  | { context: Context }

type Fallback = (specifier: string) => Promise<string | undefined>

export class Requests {
  /** Only what a module has asked for can be loaded, so a URL cannot name a variable or a folder. */
  private readonly answers = new Map<string, { code: () => Promise<string> | string; watches?: string }>()
  private readonly find: ReturnType<typeof fileFinder>

  constructor(private readonly shared: Shared) {
    this.find = fileFinder(shared.config)
  }

  async resolve(
    specifier: string,
    importer: string | undefined,
    isBundled: boolean,
    fallback?: Fallback,
  ): Promise<string | null> {
    if (!importer || importer.endsWith('.html')) return null
    const request: Request = JSON.parse(specifier.replace(REQUEST, ''))
    const answer = (label: string, key: unknown, code: () => Promise<string> | string, watches?: string): string => {
      const id = `\0preheat-compat/${nameFor(label, JSON.stringify([key, isBundled]))}`
      this.answers.set(id, { code, ...(watches && { watches }) })
      return id
    }
    const getters = (): Getters => new Getters(this.shared, isBundled)
    if ('runtime' in request) return answer('runtime', '', () => getters().module(RUNTIME))
    if ('env' in request)
      return answer('env', request, () => getters().module(this.shared.definitions.object(request.env)))
    const valueOf = (name: string): string => `(${this.shared.defined.parts.get(name)}\n)`
    if ('defined' in request)
      return answer(
        'define',
        request,
        () => `export default function () { return { value: ${valueOf(request.defined)} } }`,
      )
    if ('constant' in request) return answer('define', request, () => `export default ${valueOf(request.constant)}`)
    if ('names' in request) {
      const file = await this.find(request.names, importer)
      return file && !file.includes('/node_modules/') && !file.endsWith('.json')
        ? file
        : answer('empty', '', () => 'export {}')
    }
    if ('context' in request) {
      const { context } = request
      const { resolve } = this.shared.config
      const folder = folderOf(context.directory, fileOf(importer), resolve)
      if (!folder)
        throw new Error(`There is no folder "${context.directory}", whose files ${fileOf(importer)} requires`)
      const code = (): Promise<string> => getters().context(folder, membersOf(folder, context, resolve), context)
      return answer(basename(folder), [folder, context], code, folder)
    }
    const { specifier: wanted, when, optional } = request.require
    const id = (await this.find(wanted, importer)) ?? (await fallback?.(wanted))
    if (!id && !optional) throw new Error(`Cannot find "${wanted}", which ${fileOf(importer)} requires`)
    // With no module between them, a cycle of requires works as in webpack.
    if (id && isBundled && when !== 'async' && getters().isScript(id)) return id
    return answer(basename(wanted), [id ?? wanted, when], () => getters().single(id, wanted, when), id)
  }

  load(id: string): Promise<string> | string | undefined {
    return this.answers.get(id)?.code()
  }

  /** The answers that change when `file` does. A folder's answer may change with any file in it. */
  concerning(file: string): string[] {
    const isConcerned = (path?: string): boolean => path === file || (!!path && file.startsWith(`${path}/`))
    return [...this.answers].flatMap(([id, { watches }]) => (isConcerned(watches) ? id : []))
  }
}

export function requestPlugin(shared: Shared): Plugin {
  return {
    name: 'preheat:compat-requests',
    enforce: 'pre',
    resolveId: {
      filter: { id: REQUEST },
      handler(specifier, importer) {
        const ofPlugins: Fallback = async (wanted) => {
          const id = (await this.resolve(wanted, importer))?.id
          return id?.startsWith('\0') || id?.startsWith('virtual:') ? id : undefined
        }
        return shared.requests.resolve(specifier, importer, this.environment.mode === 'build', ofPlugins)
      },
    },
    load: { filter: { id: RESOLVED }, handler: (id) => shared.requests.load(id) },
    hotUpdate({ type, file, modules }) {
      const { moduleGraph } = this.environment
      const answers = shared.requests.concerning(file).flatMap((id) => moduleGraph.getModuleById(id) ?? [])
      if (type !== 'update') return answers.length > 0 ? [...modules, ...answers] : undefined
      // The file may have changed between CommonJS and an ES module.
      for (const answer of answers) answer.transformResult = null
      return undefined
    },
  }
}
