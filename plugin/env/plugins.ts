import type { Plugin } from 'vite'
import type { EnvSettings } from './options.js'
export const envPlugins = (_settings: EnvSettings): Plugin[] => []
