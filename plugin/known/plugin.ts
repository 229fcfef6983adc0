import type { Plugin } from 'vite'
import { patchesOf } from '../vite/patches.js'
import { deferPostcss, placeholderFor } from './css/declared-config.js'
import { deferVueCompiler } from './vue-compiler.js'

/** What must be done before the known plugins resolve their options. */
export const compilersPlugin = (): Plugin => ({
  name: 'preheat:compilers',
  // It applies under PREHEAT=0 too, for Vite bundles dependencies again when the list of plugins changes.
  config: { order: 'post', handler: (config) => (process.env.PREHEAT === '0' ? undefined : placeholderFor(config)) },
  configResolved: {
    order: 'pre',
    handler(config) {
      deferPostcss(config)
      return process.env.PREHEAT === '0' ? undefined : deferVueCompiler(config, patchesOf(config))
    },
  },
})
