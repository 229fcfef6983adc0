// Imports that are relative to a base folder, and `~` in stylesheets.
import { existsSync, readdirSync } from 'node:fs'
import { isAbsolute, join } from 'node:path'
import { normalizePath, type Alias, type Plugin, type ResolvedConfig } from 'vite'
import { fileOf } from '../../vite/urls.js'
import { readConfigPaths } from '../addon.js'
import { packageFolder } from '../packages.js'
import type { Shared } from './index.js'

export interface SearchPaths {
  /** Where a bare specifier is looked for when no package has it. */
  folders: string[]
  /** Patterns with at most one `*`, and their targets. */
  paths: [string, string[]][]
}

export const escapeRegExp = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')

export function readSearchPaths(root: string): SearchPaths {
  const file = ['tsconfig.json', 'jsconfig.json'].map((name) => join(root, name)).find((path) => existsSync(path))
  if (!file) return { folders: [], paths: [] }
  const { baseUrl, paths } = readConfigPaths(file)
  // TypeScript takes the longest prefix.
  const specific = paths.toSorted(([a], [b]) => b.split('*')[0]!.length - a.split('*')[0]!.length)
  return { folders: baseUrl ? [baseUrl] : [], paths: specific }
}

/** Aliases work in stylesheets and in the addon's crawl, where a plugin's `resolveId` does not. */
export function aliasesOf(root: string, { folders, paths }: SearchPaths): Alias[] {
  const mapped = paths.flatMap(([pattern, [target, ...others]]): Alias[] => {
    if (!target || others.length > 0 || target.endsWith('.d.ts') || target.includes('@types')) return []
    const replacement = normalizePath(target)
    if (!pattern.includes('*')) return [{ find: new RegExp(`^${escapeRegExp(pattern)}$`), replacement }]
    const isFolder = /^[^*]+\/\*$/.test(pattern) && target.endsWith('*') && existsSync(target.slice(0, -1))
    return isFolder ? [{ find: pattern.slice(0, -2), replacement: replacement.replace(/\/?\*$/, '') }] : []
  })
  const inFolders = folders
    .filter((folder) => existsSync(folder))
    .flatMap((folder) => readdirSync(folder, { withFileTypes: true }).map((entry) => ({ folder, entry })))
    .map(({ folder, entry }) => {
      const find = entry.isFile() ? entry.name.replace(/\.(?:[jt]sx?|vue)$/, '') : entry.name
      return { find, replacement: normalizePath(join(folder, find)) }
    })
    .filter(({ find }) => !find.startsWith('.') && find !== 'node_modules' && !packageFolder(root, find))
  return [...mapped, ...inFolders]
}

/** Vite applies one alias to a specifier, so each needs a form with `~`. */
export function withTilde(aliases: Alias[]): Alias[] {
  const tilded = aliases.flatMap((alias) =>
    typeof alias.find === 'string' && !alias.find.startsWith('~') ? { ...alias, find: `~${alias.find}` } : [],
  )
  return [...aliases, ...tilded, { find: /^~(?=[\w@.])/, replacement: '' }]
}

/** The places that `specifier` may mean, of which aliases cover only the plain cases. */
function candidatesFor(specifier: string, { folders, paths }: SearchPaths): string[] {
  const mapped = paths.flatMap(([pattern, targets]) => {
    const match = new RegExp(`^${pattern.split('*').map(escapeRegExp).join('(.*)')}$`).exec(specifier)
    return match ? targets.map((target) => target.replace('*', () => match[1] ?? '')) : []
  })
  return [...mapped, ...folders.map((folder) => join(folder, specifier))].map(normalizePath)
}

/** Unlike the plugins, it gives a package's own file and not the optimizer's. */
export function fileFinder(
  config: ResolvedConfig,
): (specifier: string, importer: string) => Promise<string | undefined> {
  const resolve = config.createResolver({ isRequire: true, scan: true })
  return async (specifier, importer) => {
    const attempt = async (path: string): Promise<string | undefined> => {
      const id = await resolve(path, fileOf(importer))
      return id && (id.startsWith('__vite-browser-external') || (isAbsolute(id) && existsSync(fileOf(id))))
        ? id
        : undefined
    }
    let id = await attempt(specifier)
    if (id || specifier.startsWith('.')) return id
    for (const path of candidatesFor(specifier, readSearchPaths(config.root))) id ??= await attempt(path)
    return id
  }
}

/** It follows Vite's resolver, and so is asked only for what that does not find. */
export function fallbackPlugin(shared: Shared): Plugin {
  return {
    name: 'preheat:compat-paths',
    resolveId: {
      filter: { id: /^[\w@#$~][^:]*$/ },
      async handler(specifier, importer) {
        for (const candidate of candidatesFor(specifier, readSearchPaths(shared.config.root))) {
          const resolved = await this.resolve(candidate, importer)
          if (resolved) return resolved
        }
        return null
      },
    },
  }
}
