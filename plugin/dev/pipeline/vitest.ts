// What Preheat knows of Vitest 4 and 5.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Plugin } from 'vite'
import { standIn, handlerOf } from '../../vite/hooks.js'
import type { Environment, HookContext } from '../../vite/internals.js'
import { runOf } from './stand-ins.js'

/** Their result follows from what they are given, and a call leaves no trace. */
const QUIET = new Set(
  [
    'automock',
    'coverage-transform',
    'css-disable',
    'css-empty-post',
    'meta-env-replacer',
    'mocks',
    'normalize-url',
    'resolve-builtin',
    'resolve-core',
    'resolve-root',
  ].map((name) => `vitest:${name}`),
)

export const isQuiet = ({ name }: Plugin): boolean => QUIET.has(name) || name === 'vite:define'

export const isVitest = ({ plugins }: Environment): boolean =>
  plugins.some(({ name }) => name === 'vitest:css-empty-post')

/** Vitest empties a stylesheet that tests do not need, and later drops whatever Sass and PostCSS made of that. */
export function skipEmptiedStyles(css: Plugin): Plugin {
  return standIn(css, 'transform', function (this: HookContext, code: string, ...rest: unknown[]) {
    if (code === '' && this.originalCode !== '') return null
    if (runOf(this).isAhead) throw new Error('A stylesheet waits for its request')
    return handlerOf(css, 'transform').call(this, code, ...rest)
  })
}

/** Vitest 5, which is the first to have this plugin, takes a named file for an entry of its own cache. */
export const takesCopies = (environment: Environment): boolean =>
  isVitest(environment) && !environment.config.plugins.some(({ name }) => name === 'vitest:config')

/**
 * Vitest 4 hands each module to its worker processes as a file, which it writes while the worker waits, unless the
 * result names one. These are those files.
 */
export class Copies {
  private folder: string | undefined
  private count = 0

  next(): string {
    this.folder ??= mkdtempSync(join(tmpdir(), 'preheat-'))
    return join(this.folder, String(this.count++))
  }

  remove(): void {
    if (this.folder) rmSync(this.folder, { recursive: true, force: true, maxRetries: 3 })
  }
}
