import type { Plugin } from 'vite'
import { deferVueCompiler } from './vue-compiler.js'

/** What must be done before the known plugins settle their options. */
export const compilersPlugin = (): Plugin => ({
  name: 'preheat:compilers',
  apply: () => process.env.PREHEAT !== '0',
  configResolved: { order: 'pre', handler: deferVueCompiler },
})
