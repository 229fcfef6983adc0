// The known plugins that make stylesheets.
import type { Entry } from '../entry.js'
import { tailwindVite } from './tailwind/vite-plugin.js'

export const CSS_ENTRIES: [name: string, entry: Entry][] = [
  ['@tailwindcss/vite:generate:build', tailwindVite],
  ['@tailwindcss/vite:generate:serve', tailwindVite],
]
