// The plugins that Preheat knows, by the names that they give themselves.
import type { Plugin } from 'vite'
import { autoImport } from './auto-import.js'
import { CSS_ENTRIES } from './css/index.js'
import type { Entry } from './entry.js'
import { removeConsole, routerWarn } from './gogocode.js'
import { icons } from './icons.js'
import { linguiCatalogs } from './lingui.js'
import { mdx } from './mdx.js'
import { preactBabel, prefresh } from './preact.js'
import { reactSwc } from './react-swc.js'
import { reactBabel, reactCompiler } from './react.js'
import { rolldownBabel } from './rolldown-babel.js'
import { solid } from './solid.js'
import { svelte } from './svelte.js'
import { svgLoader } from './svg-loader.js'
import { svgr } from './svgr.js'
import { routeFile, routePart } from './tanstack-router.js'
import { vueComponents } from './vue-components.js'
import { vueI18n } from './vue-i18n.js'
import { hideMarks, markElements } from './vue-inspector.js'
import { vueJsx } from './vue-jsx.js'
import { vue } from './vue.js'

const ENTRIES = new Map<string, Entry>([
  ...CSS_ENTRIES,
  ['@mdx-js/rollup', mdx],
  ['@rolldown/plugin-babel', rolldownBabel],
  ['prefresh', prefresh],
  ['solid', solid],
  ['svg-loader', svgLoader],
  ['tanstack-router:code-splitter:compile-reference-file', routeFile],
  ['tanstack-router:code-splitter:compile-shared-file', routePart],
  ['tanstack-router:code-splitter:compile-virtual-file', routePart],
  ['unplugin-auto-import', autoImport],
  ['unplugin-icons', icons],
  ['unplugin-vue-components', vueComponents],
  ['unplugin-vue-i18n', vueI18n],
  ['unplugin-vue-i18n:resource', vueI18n],
  ['vite-plugin-lingui', linguiCatalogs],
  ['vite-plugin-lingui-load-catalog', linguiCatalogs],
  ['vite-plugin-svelte:compile', svelte],
  ['vite-plugin-svgr', svgr],
  ['vite-plugin-vue-inspector', markElements],
  ['vite-plugin-vue-inspector:post', hideMarks],
  ['vite:preact-jsx', preactBabel],
  ['vite:react-babel', reactBabel],
  ['vite:react-compiler', reactCompiler],
  ['vite:react-swc', reactSwc],
  ['vite:remove-console', removeConsole],
  ['vite:router-warn', routerWarn],
  ['vite:vue', vue],
  ['vite:vue-jsx', vueJsx],
])

export const entryFor = ({ name }: Plugin): Entry | undefined => ENTRIES.get(name)
