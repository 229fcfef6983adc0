import type { Cache } from './cache.js'

/** Something that is wrong in a file. */
export interface Diagnostic {
  /** After an `error`, a result has no code. */
  severity: 'error' | 'warning'
  message: string
  /** A remedy, where one is known. */
  help?: string
  /** As the caller named it. In a graph it is an absolute path. */
  file: string
  /** Counts from one. */
  line: number
  /** Counts from one, in UTF-16 units, as in editors. */
  column: number
}

/** A module that the compiled code asks for by a literal. */
export interface Import {
  specifier: string
  /** `static` is a declaration, `dynamic` is `import()`, and `require` is `require()`. */
  kind: 'static' | 'dynamic' | 'require'
}

/** A source map of version 3. */
export interface SourceMap {
  version: 3
  sources: string[]
  sourcesContent: string[]
  names: string[]
  mappings: string
}

/** What one file compiles to. */
export interface TransformResult {
  /** JavaScript. It is empty after an error. */
  code: string
  /** `null` after an error, for JSON, and with `sourcemap: false`. */
  map: SourceMap | null
  /** In the order of `code`. Imports of types alone are gone, and the JSX runtime is listed. */
  imports: Import[]
  diagnostics: Diagnostic[]
}

/** How JSX is compiled. What is left open is taken from the tsconfig. */
export interface JsxOptions {
  /** Default: `automatic`. */
  runtime?: 'automatic' | 'classic' | undefined
  /** The package of the automatic runtime. Default: `react`. */
  importSource?: string | undefined
  /** The classic runtime's function. Default: `React.createElement`. */
  pragma?: string | undefined
  /** The classic runtime's fragment. Default: `React.Fragment`. */
  pragmaFrag?: string | undefined
  /** Give each element its file and line. Default: `false`. */
  development?: boolean | undefined
}

/** How a file is compiled. */
export interface TransformOptions {
  /** Default: by the file's extension. */
  lang?: 'js' | 'jsx' | 'ts' | 'tsx' | undefined
  jsx?: JsxOptions | undefined
  /** The runtimes for which syntax is lowered, such as `es2020` or `['chrome100', 'node18']`. Default: none. */
  target?: string | readonly string[] | undefined
  /** Default: `true`. */
  sourcemap?: boolean | undefined
  /** The path of one tsconfig for all files, or `false` for none. Default: each file's own, as Vite finds it. */
  tsconfig?: string | boolean | undefined
}

/** How far a long call has come. */
export interface Progress {
  /** Files that are finished. */
  done: number
  /** Files that are known. In a crawl it grows. */
  total: number
}

/** What the long calls take. */
export interface TaskOptions {
  /** Ends the work, and rejects the call with the signal's reason. */
  signal?: AbortSignal | undefined
  /** Called from time to time, and last with `done === total`. If it throws, the call rejects. */
  onProgress?: ((progress: Progress) => void) | undefined
}

/** How a batch is compiled. */
export interface TransformFilesOptions extends TransformOptions, TaskOptions {
  /** An open cache, or the folder of one that is opened for this call. */
  cache?: Cache | string | undefined
}
