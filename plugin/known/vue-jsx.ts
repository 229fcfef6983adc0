import { hashOf } from '../memo/memo.js'
import { ifPresent } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import { babelSettings } from './babel.js'
import type { Entry } from './entry.js'
import { customElementsIn } from './vue.js'

interface Variables {
  babelPlugins: unknown[]
  babelPluginOptions: { resolveType?: unknown; isCustomElement?: (tag: string) => unknown }
  /** These three came with versions 4 and 5. */
  defineComponentName?: string[]
  tsPluginOptions?: object
  tsTransform?: string
  needHmr: boolean
  filter(id: string): boolean
}

export const vueJsx: Entry<Variables> = {
  origin: { name: '@vitejs/plugin-vue-jsx', versions: ['3', '5.2'], files: ['dist/index.mjs'] },
  hooks: ['transform'],
  analyse({ variables, use, vary }) {
    const { needHmr, filter } = variables
    const { isCustomElement, ...options } = variables.babelPluginOptions
    if (options.resolveType) throw new Unknown('`resolveType` reads other files')
    const babel = babelSettings({ plugins: variables.babelPlugins }, { use, vary })
    return {
      settings: [
        options,
        babel,
        needHmr,
        ifPresent(variables, 'defineComponentName', 'tsPluginOptions', 'tsTransform'),
      ],
      // The ids for hot updates are hashes of the absolute path.
      ruleFor: ({ id, file, code }) =>
        filter(id) || filter(file)
          ? { inputs: [needHmr && hashOf(id), customElementsIn(code, isCustomElement)] }
          : undefined,
    }
  },
}
