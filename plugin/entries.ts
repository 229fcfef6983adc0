// Where an app starts.
import { resolve } from 'node:path'
import type { ResolvedConfig } from 'vite'

/** HTML files and scripts. */
export function entryFiles(config: ResolvedConfig): string[] {
  const input = config.input ?? (config.build.rolldownOptions ?? config.build.rollupOptions).input ?? 'index.html'
  return (typeof input === 'string' ? [input] : Object.values(input)).map((entry) => resolve(config.root, entry))
}

/** The `src` of each module script. It goes by pattern, so nothing that a page shows may depend on it. */
export function moduleScripts(html: string): string[] {
  const tags = html.replace(/<!--.*?-->/gs, '').match(/<script\b[^>]*\btype=["']?module\b[^>]*>/gi) ?? []
  return tags.flatMap((tag) => /\ssrc=(?:"([^"]*)"|'([^']*)'|([^\s>]+))/i.exec(tag)?.slice(1).find(Boolean) ?? [])
}
