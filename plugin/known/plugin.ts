import type { Plugin } from 'vite'
import { patchesOf } from '../vite/patches.js'
import { deferVueCompiler } from './vue-compiler.js'

/** What must be done before the known plugins resolve their options. */
export const compilersPlugin = (): Plugin => ({
  name: 'preheat:compilers',
  // It applies under PREHEAT=0 too, for Vite bundles dependencies again when the list of plugins changes.
  configResolved: {
    order: 'pre',
    handler: (config) => (process.env.PREHEAT === '0' ? undefined : deferVueCompiler(config, patchesOf(config))),
  },
})
