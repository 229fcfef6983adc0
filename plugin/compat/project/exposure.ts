// Which files of a folder the project's own tool copies or serves. All others stay private.
import { lstatSync } from 'node:fs'
import { isAbsolute, join, relative, sep } from 'node:path'
import { createFilter, normalizePath } from 'vite'
import type { Copy } from './project.js'

/** Whether the file at this absolute path gets out by way of `copy`. */
export async function exposes(copy: Copy, file: string): Promise<boolean> {
  const { from, context = from, ignore, hides, depth = Infinity, followsLinks = true, filter } = copy
  const inside = relative(from, file)
  const names = inside === '' ? [] : inside.split(sep)
  if (names[0] === '..' || isAbsolute(inside) || names.length > depth) return false
  const dotted = hides === 'dotted paths' ? names : hides === 'dotfiles' ? names.slice(-1) : []
  if (dotted.some((name) => name.startsWith('.'))) return false
  // A glob that names a folder leaves out all that is in it.
  const paths = [file, ...names.slice(1).map((_, index) => join(from, ...names.slice(0, index + 1)))]
  if (!followsLinks && paths.some((path) => lstatSync(path).isSymbolicLink())) return false
  if (ignore.length > 0 && !wantedBy(copy, context).every((isWanted) => paths.every(isWanted))) return false
  return !filter || Boolean(await filter(normalizePath(file)))
}

const filters = new WeakMap<Copy, ((path: string) => boolean)[]>()

/** The plugin's versions differ in where a relative glob starts, so each place counts. */
function wantedBy(copy: Copy, context: string): ((path: string) => boolean)[] {
  if (!filters.has(copy)) {
    const globs = copy.ignore.map((glob) => glob.replace(/\/$/, '')).map((it) => (it.includes('/') ? it : `**/${it}`))
    const starts = [...new Set([copy.from, context])]
    filters.set(
      copy,
      starts.map((resolve) => createFilter(undefined, globs, { resolve })),
    )
  }
  return filters.get(copy)!
}

/** Whether any of `copies` has this file at `path`, which counts from the output folder. */
export async function isExposedAt(copies: Copy[], path: string, file: string): Promise<boolean> {
  for (const copy of copies)
    if (join(copy.from, relative(join('/', copy.to), join('/', path))) === file && (await exposes(copy, file)))
      return true
  return false
}
