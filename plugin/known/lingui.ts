// Lingui's Vite plugin, which compiles a catalog with those that it falls back on.
import { relative } from 'node:path'
import type { CacheRule } from '../memo/call.js'
import { ifPresent, variablesOf } from '../memo/scopes.js'
import type { Origin } from '../memo/packages.js'
import type { Entry } from './entry.js'

interface Config {
  rootDir: string
  format?: string | { parse: unknown }
  formatOptions?: unknown
  locales: unknown
  fallbackLocales: unknown
  sourceLocale: unknown
  pseudoLocale: unknown
}

interface Catalog {
  getFilename(locale: string): string
}

interface Api {
  getCatalogs(config: Config): Promise<Catalog[]>
  getCatalogForFile(file: string, catalogs: Catalog[]): { locale: string; catalog: Catalog } | null
  getCatalogDependentFiles(catalog: Catalog, locale: string): Promise<string[]>
}

interface Variables extends Api {
  /** Version 5 is CommonJS, and has those functions in here. */
  api?: Api
  config: Config
  failOnMissing?: unknown
  failOnCompileError?: unknown
}

const CATALOG = /(?:\.po|\?lingui)$/
const PO_FORMAT: Origin = { name: '@lingui/format-po', versions: ['5', '6.14'], files: ['dist/po.mjs'] }

export const linguiCatalogs: Entry<Variables> = {
  origin: { name: '@lingui/vite-plugin', versions: ['5', '6.12'], files: ['dist/index.mjs'] },
  hooks: ['transform'],
  staysCold: true,
  functions: { parse: PO_FORMAT, serialize: PO_FORMAT },
  analyse({ variables, memo }) {
    const { config } = variables
    const { getCatalogs, getCatalogForFile, getCatalogDependentFiles } = 'api' in variables ? variables.api! : variables
    const { format, formatOptions, locales, fallbackLocales, sourceLocale, pseudoLocale } = config
    const formatsOwn = typeof format === 'object' && variablesOf<{ options: unknown }>(format.parse).options

    /** The plugin watches only the catalogs that are there, so their list is an input. */
    async function cacheRuleFor(file: string): Promise<CacheRule | undefined> {
      const found = getCatalogForFile(relative(config.rootDir, file), await getCatalogs(config))
      if (!found) return undefined
      const { catalog, locale } = found
      const files = [file, catalog.getFilename(locale), ...(await getCatalogDependentFiles(catalog, locale))]
      return {
        inputs: [locale, files.map((it) => memo.relative(it))],
        readsAnew: true,
        run: async (real) => ({ result: await real(), files }),
      }
    }
    return {
      settings: [
        [format, formatsOwn, formatOptions, locales, fallbackLocales, sourceLocale, pseudoLocale],
        ifPresent(variables, 'failOnMissing', 'failOnCompileError'),
      ],
      ruleFor: ({ id, file }) => (CATALOG.test(id) ? cacheRuleFor(file) : undefined),
    }
  },
}
