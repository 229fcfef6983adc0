// The patterns of copy-webpack-plugin, from version 5 on.
import { existsSync, statSync } from 'node:fs'
import { basename, join, relative, resolve } from 'node:path'
import type { Copy, Project } from './project.js'

type Ignore = string | { glob?: string }

interface GlobOptions {
  ignore?: Ignore | Ignore[]
  dot?: boolean
  deep?: number
  followSymbolicLinks?: boolean
}

interface Pattern {
  from: string | ({ glob: string } & GlobOptions)
  to?: unknown
  context?: string
  toType?: string
  ignore?: Ignore[]
  globOptions?: GlobOptions
  filter?: Copy['filter']
}

export interface CopyPlugin {
  patterns?: (string | Pattern)[]
  /** Version 5 has these for all patterns. */
  options?: { ignore?: Ignore[]; context?: string }
}

/** Any other option may keep a file, or a part of it, from the output. Then nothing of the pattern is copied. */
const KNOWN = 'from to context toType ignore globOptions filter force priority noErrorOnMissing info cache'.split(' ')
const KNOWN_FOR_GLOBS = 'glob ignore dot deep followSymbolicLinks'.split(' ')

const othersIn = (options: object, known: string[]): string[] =>
  Object.entries(options).flatMap(([name, value]) => (value && !known.includes(name) ? name : []))

export function readCopies(project: Project, { patterns = [], options = {} }: CopyPlugin, outer: string): void {
  for (const given of patterns) {
    const pattern: Pattern = typeof given === 'string' ? { from: given } : given
    const { to = '', toType, filter } = pattern
    const [wanted, globOptions = {}] =
      typeof pattern.from === 'string' ? [pattern.from, pattern.globOptions] : [pattern.from.glob, pattern.from]
    const context = resolve(outer, options.context ?? '', pattern.context ?? '')
    const folder = wanted.replace(/(?:^|[\\/])\*\*(?:[\\/]\*)?$/, '')
    const from = resolve(context, folder)
    const exists = existsSync(from)
    const others = [...othersIn(pattern, KNOWN), ...othersIn(globOptions, KNOWN_FOR_GLOBS)]
    if (others.length > 0 || typeof to !== 'string' || to.includes('[') || (!exists && /[*?{[(]/.test(folder))) {
      const cause = others.length > 0 ? others.join(', ') : 'globs and name templates'
      project.notice(`CopyPlugin: ${wanted}`, `for ${cause} use vite-plugin-static-copy`)
      continue
    }
    if (!exists) continue
    const isGlob = folder !== wanted || typeof pattern.from !== 'string'
    const isIntoFolder = statSync(from).isFile() && (toType ? toType === 'dir' : !/\.\w+$/.test(to))
    // A glob keeps its path.
    const kept = isGlob ? relative(context, from) : isIntoFolder ? basename(from) : ''
    const ignore = [options.ignore, pattern.ignore, globOptions.ignore].flat()
    project.copies.push({
      from,
      to: project.inOutput(join(to, kept)),
      context,
      ignore: ignore.flatMap((it) => (typeof it === 'string' ? it : (it?.glob ?? []))),
      hides: (globOptions.dot ?? !isGlob) ? undefined : 'dotted paths',
      depth: globOptions.deep === undefined ? undefined : Math.max(1, globOptions.deep),
      followsLinks: globOptions.followSymbolicLinks,
      filter,
    })
  }
}
