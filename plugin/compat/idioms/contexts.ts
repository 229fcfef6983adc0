// The files of a `require.context`, or of a request that is computed in part.
import { existsSync, readdirSync, statSync } from 'node:fs'
import { dirname, isAbsolute, join, resolve } from 'node:path'
import { normalizePath, type ResolvedConfig } from 'vite'
import type { Context } from '../addon.js'
import { packageFolder, packageName } from '../packages.js'

type Resolving = Pick<ResolvedConfig['resolve'], 'alias' | 'extensions'>

export function folderOf(directory: string, importer: string, { alias }: Resolving): string | undefined {
  const matches = ({ find }: (typeof alias)[number]): boolean =>
    typeof find === 'string' ? directory === find || directory.startsWith(`${find}/`) : directory.search(find) >= 0
  const entry = alias.find(matches)
  const path = entry ? directory.replace(entry.find, entry.replacement) : directory
  const name = packageName(path)
  const home = path.startsWith('.') || isAbsolute(path) ? undefined : packageFolder(dirname(importer), name)
  const folder = home ? join(home, path.slice(name.length)) : resolve(dirname(importer), path)
  return existsSync(folder) && statSync(folder).isDirectory() ? normalizePath(resolve(folder)) : undefined
}

/** Paths in `folder`. As in webpack, names that start with a dot are left out. */
export function filesIn(folder: string, recursive: boolean): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name.startsWith('.') || entry.name === 'node_modules') return []
    const path = join(folder, entry.name)
    const stats = entry.isSymbolicLink() ? statSync(path, { throwIfNoEntry: false }) : entry
    if (!stats?.isDirectory()) return stats ? [entry.name] : []
    return recursive ? filesIn(path, true).map((name) => `${entry.name}/${name}`) : []
  })
}

/** Each key and its file, sorted. A file also goes by its name without an extension, and an index by its folder's. */
export function membersOf(folder: string, context: Context, { extensions }: Resolving): Map<string, string> {
  const pattern = new RegExp(context.pattern, context.flags)
  const rank = (name: string): number => extensions.findIndex((extension) => name.endsWith(extension))
  const members = new Map<string, string>()
  for (const name of filesIn(folder, context.recursive).toSorted((a, b) => rank(a) - rank(b))) {
    const keys = [`./${name}`]
    if (rank(name) >= 0) keys.push(keys[0]!.slice(0, -extensions[rank(name)]!.length))
    if (keys[1]?.endsWith('/index')) keys.push(keys[1].slice(0, -5), keys[1].slice(0, -6))
    for (const key of keys) if (key.search(pattern) >= 0 && !members.has(key)) members.set(key, `${folder}/${name}`)
  }
  return new Map([...members].toSorted(([a], [b]) => (a < b ? -1 : 1)))
}
