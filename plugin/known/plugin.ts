import type { Plugin } from 'vite'
import type { Settings } from '../settings.js'
import { patchesOf } from '../vite/patches.js'
import { deferPostcss, placeholderFor } from './css/declared-config.js'
import { memoizeRouteTree } from './tanstack-tree.js'
import { learnFilters } from './filters.js'
import { deferVueCompiler } from './vue-compiler.js'

/** What must be done before the known plugins resolve their options. */
export const compilersPlugin = (settings: Settings): Plugin => ({
  name: 'preheat:compilers',
  // It applies under PREHEAT=0 too, for Vite bundles dependencies again when the list of plugins changes.
  config: { order: 'post', handler: (config) => (process.env.PREHEAT === '0' ? undefined : placeholderFor(config)) },
  configResolved: {
    order: 'pre',
    handler(config) {
      deferPostcss(config)
      if (process.env.PREHEAT === '0') return
      deferVueCompiler(config, patchesOf(config))
      memoizeRouteTree(config, settings)
    },
  },
  configureServer: {
    order: 'pre',
    handler: ({ config }) => (process.env.PREHEAT === '0' ? undefined : learnFilters(config)),
  },
})
