import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { ancestors } from '../memo/location.js'
import { Unknown } from '../memo/unknown.js'
import type { Entry } from './entry.js'

interface Options {
  compiler: unknown
  iconCustomizer?: unknown
  customCollections: object
  collectionsNodeResolvePath?: string | string[]
}

interface Variables {
  options: Partial<Options>
  /** From version 24, they are one of its fields. */
  resolved: Promise<Options | { config: Options }>
}

const COLLECTION = /^(?:\/?~|virtual[:/])icons\/([\w-]+)\//

/** The packages that each compiler loads. */
const COMPILERS = new Map<unknown, string[]>([
  ['jsx', ['@svgr/core', '@svgr/plugin-jsx']],
  ['raw', []],
  ['solid', []],
  ['vue3', ['@vue/compiler-sfc']],
  ['web-components', []],
])

/** The places where Node looks for a file of a package, up to the one that has it. */
function placesOf(file: string, from: string): string[] {
  const places = ancestors(from).map((folder) => join(folder, 'node_modules', file))
  return places.slice(0, places.findIndex(existsSync) + 1 || undefined)
}

export const icons: Entry<Variables> = {
  origin: { name: 'unplugin-icons', versions: ['0.17', '24.1'], files: ['dist/index.mjs'] },
  hooks: ['load'],
  staysCold: true,
  isUnplugin: true,
  async analyse({ variables, use }) {
    const resolved = await variables.resolved
    const {
      customCollections,
      collectionsNodeResolvePath = [],
      ...options
    } = 'config' in resolved ? resolved.config : resolved
    const packages = COMPILERS.get(options.compiler)
    if (!packages) throw new Unknown('Preheat does not know its compiler')
    const loader = use('local-pkg')
    for (const name of packages) use(name, loader)
    // Which of these Iconify searches from depends on its version.
    const folders = [collectionsNodeResolvePath, '.', use('@iconify/utils')].flat().map((folder) => resolve(folder))
    const filesOf = (collection: string): string[] =>
      [`@iconify-json/${collection}/icons.json`, `@iconify/json/json/${collection}.json`].flatMap((file) =>
        folders.flatMap((folder) => placesOf(file, folder)),
      )
    return {
      // The resolved `iconCustomizer` is a function also when none was given.
      settings: [{ ...options, iconCustomizer: variables.options.iconCustomizer }, folders.map((it) => `${it}/`)],
      ruleFor({ id }) {
        const collection = COLLECTION.exec(id)?.[1]
        if (!collection || collection in customCollections) return undefined
        return {
          async run(real) {
            const result = await real()
            const files = filesOf(collection)
            return { result, files, reason: files.some(existsSync) ? undefined : 'its collection is no JSON file' }
          },
        }
      },
    }
  },
}
