import { hashOf } from '../memo/memo.js'
import { Unknown } from '../memo/unknown.js'
import { babelSettings } from './babel.js'
import type { Entry } from './entry.js'
import { customElementsIn } from './vue.js'

interface Variables {
  babelPlugins: unknown[]
  babelPluginOptions: { resolveType?: unknown; isCustomElement?: (tag: string) => unknown }
  defineComponentName: string[]
  tsPluginOptions: object
  tsTransform: string | undefined
  needHmr: boolean
  filter(id: string): boolean
}

export const vueJsx: Entry<Variables> = {
  origin: { name: '@vitejs/plugin-vue-jsx', versions: ['5.1', '5.2'], files: ['dist/index.mjs', 'dist/index.js'] },
  hooks: ['transform'],
  analyse({ variables, use }) {
    const { defineComponentName, tsPluginOptions, tsTransform, needHmr, filter } = variables
    const { isCustomElement, ...options } = variables.babelPluginOptions
    if (options.resolveType) throw new Unknown('`resolveType` reads other files')
    const babel = babelSettings({ plugins: variables.babelPlugins }, { use })
    return {
      settings: [options, babel, defineComponentName, tsPluginOptions, tsTransform, needHmr],
      // The ids for hot updates are hashes of the absolute path.
      ruleFor: ({ id, file, code }) =>
        filter(id) || filter(file)
          ? { inputs: [needHmr && hashOf(id), customElementsIn(code, isCustomElement)] }
          : undefined,
    }
  },
}
