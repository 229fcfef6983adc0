import { Unknown } from '../memo/unknown.js'
import { babelSettings, type BabelOptions } from './babel.js'
import type { Entry } from './entry.js'

interface Variables {
  options: { babel?: BabelOptions; extensions?: (string | [string, unknown])[] }
  needHmr: boolean
  isTestMode: boolean
}

export const solid: Entry<Variables> = {
  origin: { name: 'vite-plugin-solid', versions: ['2.11', '2.12'], files: ['dist/esm/index.mjs'] },
  hooks: ['transform'],
  analyse({ variables: { options, needHmr, isTestMode }, use, vary }) {
    if (typeof options.babel === 'function') throw new Unknown('the option `babel` is a function')
    const extensions = ['jsx', 'tsx', ...(options.extensions ?? []).map((it) => (typeof it === 'string' ? it : it[0]))]
    return {
      settings: [{ ...options, babel: babelSettings(options.babel ?? {}, { use, vary }) }, needHmr, isTestMode],
      ruleFor: ({ id }) => (extensions.some((extension) => id.includes(extension)) ? {} : undefined),
    }
  },
}
