// Tailwind 4's scan for class candidates. It is cheap, so a stored sheet is checked by scanning again.
import { createRequire } from 'node:module'
import { resolve } from 'node:path'
import { normalizePath } from 'vite'
import { hashOf, type Memo } from '../../../memo/memo.js'

interface Source {
  base: string
  pattern: string
  negated?: boolean
}

export interface Scanner {
  scan(): string[]
  files: string[]
  globs: Source[]
}

export interface Compiler {
  features: number
  root: 'none' | null | Source
  /** `globs` before 4.1. */
  sources?: Source[]
  globs?: Source[]
}

/** Where a sheet's classes are looked for, from the root, and a hash of what was found. */
export interface Scan {
  sources: Source[]
  found: string
}

const UTILITIES = 16

export const hasUtilities = (compiler: Compiler | null | undefined): compiler is Compiler =>
  Boolean((compiler?.features ?? 0) & UTILITIES)

export const scannerClassOf = (home: string): new (options: { sources: Source[] }) => Scanner =>
  createRequire(`${home}/`)('@tailwindcss/oxide').Scanner

/** The files and globs count too, for they are what the sheet watches. */
function hashFound({ files, globs }: Scanner, candidates: Iterable<string>, memo: Memo): string {
  const places = [...files, ...globs.map(({ base, pattern }) => `${base}/${pattern}`)].map(normalizePath)
  return hashOf(memo.portable([[...candidates].toSorted(), places.toSorted()]))
}

/** `base` is where Tailwind looks unless the sheet says otherwise. */
export function scanOf(compiler: Compiler, base: string, scanner: Scanner, used: Iterable<string>, memo: Memo): Scan {
  const { root, sources = compiler.globs! } = compiler
  const first = root === 'none' ? [] : [{ ...(root ?? { base, pattern: '**/*' }), negated: false }]
  return {
    sources: [...first, ...sources].map((it) => ({ ...it, base: memo.relative(normalizePath(resolve(it.base))) })),
    found: hashFound(scanner, used, memo),
  }
}

/** Nothing unless it finds what the stored scan found. */
export function scanAgain(scan: Scan, home: string, memo: Memo): [Scanner, string[]] | undefined {
  const sources = scan.sources.map((it) => ({ ...it, base: resolve(memo.absolute(it.base)) }))
  const scanner = new (scannerClassOf(home))({ sources })
  const candidates = scanner.scan()
  return hashFound(scanner, candidates, memo) === scan.found ? [scanner, candidates] : undefined
}
