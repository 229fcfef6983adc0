// Part of Vue DevTools. It marks each element with its place in the source, and a later hook hides that from the DOM.
import { ifPresent } from '../memo/scopes.js'
import type { Entry } from './entry.js'

const origin: Entry['origin'] = {
  name: 'vite-plugin-vue-inspector',
  versions: ['5.3', '6.1'],
  files: ['dist/index.mjs'],
  through: 'vite-plugin-vue-devtools',
}

export const markElements: Entry<{ vaporSFCs: Set<string> }> = {
  origin,
  hooks: ['transform'],
  analyse({ variables }) {
    const [vapors] = ifPresent(variables, 'vaporSFCs') as (Set<string> | undefined)[]
    return {
      settings: [],
      // It notes which components use Vapor mode, for their blocks.
      ruleFor: ({ id, code }) =>
        /^[^?]*\.(?:vue|[jt]sx)$/.test(id) && !code.includes('vapor') && !vapors?.has(id) ? {} : undefined,
    }
  },
}

export const hideMarks: Entry = {
  origin,
  hooks: ['transform'],
  analyse: () => ({ settings: [], ruleFor: ({ code }) => (code.includes('data-v-inspector') ? {} : undefined) }),
}
