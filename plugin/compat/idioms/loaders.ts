// Files that are no scripts: by the project's rules, SVG as a component, and what a stylesheet exports.
import { resolve } from 'node:path'
import { isCSSRequest, normalizePath, type Plugin } from 'vite'
import { fileOf } from '../../vite/urls.js'
import type { LoaderRule } from '../options.js'
import { readText } from '../packages.js'
import type { Shared } from './index.js'
import { svgComponent, svgSprite } from './svg.js'

/** In the id of a stylesheet that has exports and keeps its class names. */
export const GLOBAL_STYLES = 'global-names&'

const STYLE_EXPORTS = /\?style-exports$/
const COMPONENT = /\.svg\?react$/i
const QUERIES: Partial<Record<LoaderRule['as'], string>> = { text: 'raw', worker: 'worker' }

export function takes({ test, include, exclude }: LoaderRule, root: string, file: string): boolean {
  const matches = (condition: string | RegExp): boolean =>
    typeof condition === 'string'
      ? file.startsWith(normalizePath(resolve(root, condition)))
      : file.search(condition) >= 0
  return matches(test) && (include?.some(matches) ?? true) && !exclude?.some(matches)
}

export const ruleFor = ({ options, config }: Shared, file: string): LoaderRule | undefined =>
  options.loaders?.find((rule) => takes(rule, config.root, file))

export function loaderPlugin(shared: Shared): Plugin {
  const loaded = (shared.options.loaders ?? []).filter((rule) => rule.as !== 'url' && rule.as !== 'css-module')
  return {
    name: 'preheat:compat-loaders',
    enforce: 'pre',
    resolveId: {
      filter: { id: STYLE_EXPORTS },
      async handler(specifier, importer) {
        const resolved = await this.resolve(specifier.replace(STYLE_EXPORTS, ''), importer)
        if (!resolved) return null
        const file = fileOf(resolved.id)
        const as = ruleFor(shared, file)?.as
        if (as === 'text' || !isCSSRequest(file)) return resolved
        // Vite makes a CSS module of any id that ends like one.
        return `${file}?${as === 'css-module' ? '' : GLOBAL_STYLES}lang.module.${file.split('.').at(-1)}`
      },
    },
    load: {
      filter: { id: [COMPONENT, ...loaded.map((rule) => rule.test)] },
      async handler(id) {
        const file = fileOf(id)
        const rule = id === file ? ruleFor(shared, file) : undefined
        const query = rule && QUERIES[rule.as]
        if (query) return { code: `export { default } from ${JSON.stringify(`${file}?${query}`)}`, moduleType: 'js' }
        const isComponent = rule?.as === 'component' || COMPONENT.test(id)
        if (!isComponent && rule?.as !== 'sprite') return null
        // vite-plugin-svgr has the same query, and options of its own.
        if (!rule && shared.config.plugins.some(({ name }) => name === 'vite-plugin-svgr')) return null
        const source = readText(file)
        const code = isComponent ? svgComponent(file, source) : svgSprite(file, source, rule?.symbolId)
        return { code, map: { mappings: '' }, moduleType: 'js' }
      },
    },
  }
}
