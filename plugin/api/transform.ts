import { existsSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import pLimit from 'p-limit'
import { toId } from '../paths.js'
import { inFile, native, type Compiler, type CompilerOptions, type Output } from './addon.js'
import { check, checkOptions, either, FLAG, isTextList, OBJECT, oneOf } from './arguments.js'
import { PATH, PATHS, TASK_OPTIONS, TEXT, type Takes } from './arguments.js'
import { Cache, handleOf } from './cache.js'
import { unlessAborted } from './task.js'
import type { TaskOptions, TransformFilesOptions, TransformOptions, TransformResult } from './types.js'

/** The main thread takes in this many results at a time, and an abort ends the work after as many. */
const FILES_PER_CALL = 32

const OPTIONS: Record<string, Takes> = {
  lang: oneOf('js', 'jsx', 'ts', 'tsx'),
  jsx: OBJECT,
  target: ['a string or a list of strings', (value) => isTextList([value].flat())],
  sourcemap: FLAG,
  tsconfig: either(PATH, FLAG),
}

const JSX_OPTIONS = {
  runtime: oneOf('automatic', 'classic'),
  importSource: TEXT,
  pragma: TEXT,
  pragmaFrag: TEXT,
  development: FLAG,
}

const BATCH_OPTIONS = {
  ...OPTIONS,
  ...TASK_OPTIONS,
  cache: either(['a Cache', (value) => value instanceof Cache], PATH),
}

/**
 * Compiles TypeScript, JSX or JSON to JavaScript, off the main thread. `filename` gives the language and finds the
 * tsconfig; it need not exist. A syntax error is among the result's `diagnostics`, and is not thrown.
 */
export async function transform(
  filename: string,
  code: string,
  options: TransformOptions = {},
): Promise<TransformResult> {
  const compiler = compilerForOne('transform()', filename, code, options)
  return resultOf(await compiler.code(filename, toId('.', filename), code), filename, code)
}

/** As `transform`, but it blocks. */
export function transformSync(filename: string, code: string, options: TransformOptions = {}): TransformResult {
  const compiler = compilerForOne('transformSync()', filename, code, options)
  return resultOf(compiler.codeSync(filename, toId('.', filename), code), filename, code)
}

/**
 * Reads and compiles files on all cores, and gives a result for each, in their order. A file that is missing or
 * has an error gets a diagnostic, and does not fail the others.
 */
export async function transformFiles(
  paths: readonly string[],
  options: TransformFilesOptions = {},
): Promise<TransformResult[]> {
  const caller = 'transformFiles()'
  check(caller, 'paths', paths, PATHS)
  checkOptions(caller, options, BATCH_OPTIONS)
  options.signal?.throwIfAborted()
  const cache = typeof options.cache === 'string' ? Cache.open(options.cache) : options.cache
  try {
    return await unlessAborted(options.signal, inBatches(compilerFor(caller, options, cache), [...paths], options))
  } finally {
    if (cache !== options.cache) cache?.close()
  }
}

async function inBatches(compiler: Compiler, names: string[], task: TaskOptions): Promise<TransformResult[]> {
  const results: TransformResult[] = Array.from({ length: names.length })
  const cwd = process.cwd()
  // The cores have more to go on with while the main thread takes a batch in.
  const limit = pLimit(availableParallelism() + 2)
  let [done, isOver] = [0, false]
  async function compile(first: number): Promise<void> {
    if (isOver || task.signal?.aborted) return
    const batch = names.slice(first, first + FILES_PER_CALL)
    const paths = batch.map((name) => toId(cwd, name))
    const outputs = await compiler.files(batch, paths)
    if (isOver || task.signal?.aborted) return
    outputs.forEach((output, at) => (results[first + at] = resultOf(output, batch[at]!, output.source)))
    task.onProgress?.({ done: (done += batch.length), total: names.length })
    // Results that are ready together would otherwise be taken in one turn of the event loop.
    await new Promise(setImmediate)
  }
  const starts = Array.from({ length: Math.ceil(names.length / FILES_PER_CALL) }, (_, index) => index * FILES_PER_CALL)
  await limit.map(starts, compile).finally(() => (isOver = true))
  if (names.length === 0) task.onProgress?.({ done: 0, total: 0 })
  return results
}

function compilerForOne(caller: string, filename: string, code: string, options: TransformOptions): Compiler {
  check(caller, 'filename', filename, PATH)
  check(caller, 'code', code, TEXT)
  checkOptions(caller, options, OPTIONS)
  return compilerFor(caller, options)
}

function compilerFor(caller: string, options: TransformOptions, cache?: Cache): Compiler {
  const { lang, jsx, target = [], sourcemap = true, tsconfig = true } = options
  if (jsx) checkOptions(caller, jsx, JSX_OPTIONS, 'jsx')
  const { runtime, development = false, importSource, pragma, pragmaFrag } = jsx ?? {}
  const path = typeof tsconfig === 'string' ? toId('.', tsconfig) : undefined
  check(caller, 'tsconfig', path, ['a file that exists', () => path === undefined || existsSync(path)])
  const settings: CompilerOptions = {
    lang,
    jsx: { runtime, development, importSource, pragma, pragmaFrag, esbuild: false },
    target: [target].flat(),
    sourcemap,
    tsconfig: path,
    ignoresTsconfig: !tsconfig,
  }
  const [{ Compiler }, handle] = [native(caller), cache && handleOf(cache, caller)]
  try {
    return new Compiler(settings, handle)
  } catch (cause) {
    if (settings.target.length === 0) throw cause
    const reason = (cause as Error).message
    throw new TypeError(`${caller}: \`target\` must name runtimes, such as es2020 or node18: ${reason}`, { cause })
  }
}

function resultOf(output: Output, file: string, source = ''): TransformResult {
  const { code, mappings, names = [], specifiers = [], kinds, diagnostics = [] } = output
  return {
    code,
    map: mappings === undefined ? null : { version: 3, sources: [file], sourcesContent: [source], names, mappings },
    imports: specifiers.map((specifier, at) => ({ specifier, kind: kinds?.[at] ?? 'static' })),
    diagnostics: diagnostics.map((found) => inFile(file, found)),
  }
}
