import type { Plugin } from 'vite'
import type { CompatOptions } from './options.js'

/** A project without `compat` loads none of it. */
export const compatPlugins = (options: true | CompatOptions): Promise<Plugin[]>[] => [
  import('./habits/index.js').then(({ habitPlugins }) => habitPlugins(options === true ? {} : options)),
]
