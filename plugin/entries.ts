// Where an app starts.
import { resolve } from 'node:path'
import type { ResolvedConfig } from 'vite'
import { scriptsOfType } from './addon/markup.js'

/** HTML files and scripts. */
export function entryFiles(config: ResolvedConfig): string[] {
  const input = config.input ?? (config.build.rolldownOptions ?? config.build.rollupOptions).input ?? 'index.html'
  return (typeof input === 'string' ? [input] : Object.values(input)).map((entry) => resolve(config.root, entry))
}

/** The `src` of each module script. */
export const moduleScripts = (html: string): string[] =>
  scriptsOfType(html, 'module').flatMap(({ attributes }) => attributes.src || [])
