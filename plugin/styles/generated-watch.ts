// The files that Tailwind has a sheet watch. Most are not inputs: only the classes in them are.
import { existsSync } from 'node:fs'
import { posix } from 'node:path'
import { normalizePath, type Environment } from 'vite'
import type { Message, PostcssResult } from '../known/css/generator.js'
import type { Memo } from '../memo/memo.js'
import type { CssHook } from './css-hook.js'
import { Trace } from './trace.js'

/** Relative to the root. */
export interface GeneratedWatch {
  files: string[]
  /** Those that only a glob matches. Tailwind does not read them, so it does not miss one that is gone. */
  matched: string[]
}

/** Vite's own hook turns the globs into files, for an empty sheet in the same folder. */
export async function watchOf(
  messages: Message[],
  file: string,
  environment: Environment,
  hook: CssHook,
  memo: Memo,
): Promise<GeneratedWatch> {
  const files = new Set(messages.flatMap((it) => (it.type === 'dependency' ? normalizePath(it.file!) : [])))
  const globs = messages.filter(({ type }) => type === 'dir-dependency')
  const sender = {
    postcssPlugin: 'preheat',
    Once: (_: object, { result }: { result: PostcssResult }) => void result.messages.push(...globs),
  }
  const postcss = { options: {}, plugins: [sender] }
  const trace = new Trace(environment, hook.variables, { language: 'css', name: '', prelude: undefined, postcss })
  if (globs.length > 0) await hook.handler.call(trace.context, '', `${posix.dirname(file)}/empty.css`)
  const relative = (path: string): string => memo.relative(path)
  return { files: [...files].map(relative), matched: trace.watched.filter((it) => !files.has(it)).map(relative) }
}

export function watchedFiles({ files, matched }: GeneratedWatch, memo: Memo): string[] {
  const absolute = (path: string): string => memo.absolute(path)
  return [...files.map(absolute), ...matched.map(absolute).filter(existsSync)]
}
