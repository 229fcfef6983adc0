import type { Plugin } from 'vite'
export const compatPlugins = (): Plugin[] => []
