import { realpathSync } from 'node:fs'
import { realpath, stat } from 'node:fs/promises'
import { builtinModules } from 'node:module'
import { basename, dirname, join } from 'node:path'
import { fromId, toId } from '../paths.js'
import { inFile, native, type Snapshot, type ProjectOptions, type ProjectCrawler } from './addon.js'
import { check, checkOptions, FUNCTION, isRecord, isTextList, PATH, PATHS } from './arguments.js'
import { TASK_OPTIONS, type Takes } from './arguments.js'
import { unlessAborted } from './task.js'
import type { Diagnostic, TaskOptions } from './types.js'
import { GraphWatch } from './watch.js'

/** Where a crawl starts, and how it resolves imports. The `paths` of each file's tsconfig always apply. */
export interface CrawlOptions extends TaskOptions {
  /** The project's folder. An import that starts with a slash is looked for here. Default: the working directory. */
  root?: string | undefined
  /** Scripts, HTML pages or stylesheets, relative to `root`. */
  entries: readonly string[]
  /** Prefixes and what they stand for, as in `{ '@': './src' }`. A path that starts with a dot is relative to `root`. */
  alias?: Readonly<Record<string, string>> | undefined
  /** For `exports` and `imports` in a package.json, beside `import`. Default: `module`, `browser`, `development`. */
  conditions?: readonly string[] | undefined
  /** Tried in this order for an import that has none. Default: Vite's. */
  extensions?: readonly string[] | undefined
}

/** What happened on disk. Both lists are sorted absolute paths. */
export interface GraphChange {
  /** The graph's files that were edited, created or deleted. */
  changed: string[]
  /** The files that are in the graph now, and that changed or import a changed one, directly or not. */
  affected: string[]
}

const CALLER = 'ModuleGraph.crawl()'
const PROGRESS_TIME = 50

const OPTIONS: Record<string, Takes> = {
  root: PATH,
  entries: PATHS,
  alias: ['an object of strings', (value) => isRecord(value) && isTextList(Object.values(value))],
  conditions: ['a list of strings', isTextList],
  extensions: ["a list such as ['.js']", (value) => isTextList(value) && value.every((it) => it.startsWith('.'))],
  ...TASK_OPTIONS,
}

const pathsOf = (ids: string[]): string[] => ids.map((id) => fromId(id))

/**
 * A project's files and the imports between them, as they are at run time: imports of types alone do not count, and
 * what is in `node_modules` is left out. Each method takes paths that are absolute or relative to the root, and gives
 * absolute ones. For a file that is not in the graph it gives an empty list.
 */
export class ModuleGraph {
  readonly #root: string
  readonly #crawler: ProjectCrawler
  readonly #listeners = new Set<(change: GraphChange) => void>()
  #snapshot: Snapshot | undefined
  #watch: GraphWatch | undefined

  private constructor(root: string, crawler: unknown, snapshot: unknown) {
    this.#root = root
    this.#crawler = crawler as ProjectCrawler
    this.#snapshot = snapshot as Snapshot
  }

  /** Finds all that `entries` import, on all cores. A file with an error is in `diagnostics()`, and fails nothing. */
  static async crawl(options: CrawlOptions): Promise<ModuleGraph> {
    checkOptions(CALLER, options, OPTIONS)
    check(CALLER, 'entries', options.entries, PATHS)
    const { signal, onProgress } = options
    signal?.throwIfAborted()
    const settings = await projectOptionsOf(options)
    const crawler = new (native(CALLER).ProjectCrawler)(settings)
    const report = (): void => {
      const [done = 0, total = 0] = crawler.progress()
      onProgress?.({ done, total })
    }
    let timer: NodeJS.Timeout | undefined
    const crawling = new Promise<{ snapshot: Snapshot }>((resolve, reject) => {
      crawler.crawl(undefined, [], false).then(resolve, reject)
      if (onProgress) timer = setInterval(() => Promise.resolve().then(report).catch(reject), PROGRESS_TIME)
    })
    try {
      const { snapshot } = await unlessAborted(signal, crawling)
      report()
      return new ModuleGraph(settings.root, crawler, snapshot)
    } catch (error) {
      crawler.abort()
      throw error
    } finally {
      clearInterval(timer)
    }
  }

  /** Every file, sorted. */
  modules(): string[] {
    return pathsOf(this.#open('modules').modules())
  }

  /** What `file` imports, dynamically too, in the order of its code. */
  imports(file: string): string[] {
    return this.#ask('imports', file)
  }

  /** What imports `file`, sorted. */
  importers(file: string): string[] {
    return this.#ask('importers', file)
  }

  /** `files` and all that imports one of them, directly or not, sorted. */
  affected(files: readonly string[]): string[] {
    check('graph.affected()', 'files', files, PATHS)
    const snapshot = this.#open('affected')
    return pathsOf(snapshot.affected(files.map((file) => this.#idOf(snapshot, file))))
  }

  /** The shortest chain of imports from an entry to `file`, with both ends. A static chain is preferred. */
  why(file: string): string[] {
    return this.#ask('why', file)
  }

  /**
   * Loops of static imports: each file imports the next, and the last imports the first. Every file that is in any
   * loop is in at least one of these.
   */
  cycles(): string[][] {
    return this.#open('cycles').cycles().map(pathsOf)
  }

  /** An error for each file that cannot be read or parsed, and a warning for each import that leads nowhere. */
  diagnostics(): Diagnostic[] {
    return this.#open('diagnostics')
      .diagnostics()
      .map(([id, found]) => inFile(fromId(id), found))
  }

  /**
   * Keeps the graph up to date, and calls `listener` after each change, also for one since the crawl. It keeps the
   * process alive. Gives a function that ends this listener.
   */
  watch(listener: (change: GraphChange) => void): () => void {
    check('graph.watch()', 'listener', listener, FUNCTION)
    this.#watch ??= new GraphWatch(
      this.#root,
      this.#crawler,
      this.#open('watch'),
      (snapshot, { changed, affected }) => {
        this.#snapshot = snapshot
        if (changed.length + affected.length === 0) return
        // As with an event, what a listener throws is uncaught, and the others are still called.
        for (const each of this.#listeners)
          queueMicrotask(
            () => this.#listeners.has(each) && each({ changed: pathsOf(changed), affected: pathsOf(affected) }),
          )
      },
    )
    const own = (change: GraphChange): void => listener(change)
    this.#listeners.add(own)
    return () => {
      if (this.#listeners.delete(own) && this.#listeners.size === 0) this.#unwatch()
    }
  }

  /** Ends all watching, and lets go of the graph. Each other method then throws. */
  close(): void {
    this.#listeners.clear()
    this.#unwatch()
    this.#crawler.abort()
    this.#snapshot = undefined
  }

  #unwatch(): void {
    this.#watch?.close()
    this.#watch = undefined
  }

  #open(method: string): Snapshot {
    if (!this.#snapshot) throw new Error(`graph.${method}(): the graph is closed`)
    return this.#snapshot
  }

  #ask(method: 'imports' | 'importers' | 'why', file: string): string[] {
    check(`graph.${method}()`, 'file', file, PATH)
    const snapshot = this.#open(method)
    return pathsOf(snapshot[method](this.#idOf(snapshot, file)))
  }

  /** The graph knows a file by its real path: behind links, and in the case that it has on disk. */
  #idOf(snapshot: Snapshot, file: string): string {
    const id = toId(this.#root, file)
    return snapshot.has(id) ? id : toId('.', realPathOf(id))
  }
}

/** Also for a file that is gone. */
function realPathOf(path: string): string {
  try {
    return realpathSync.native(path)
  } catch {
    return dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path))
  }
}

async function projectOptionsOf({ root: given = '.', ...options }: CrawlOptions): Promise<ProjectOptions> {
  const real = async (name: string, path: string, kind: 'isFile' | 'isDirectory'): Promise<string> => {
    if ((await stat(path).catch(() => undefined))?.[kind]()) return toId('.', await realpath(path))
    throw new TypeError(
      `${CALLER}: \`${name}\` names ${fromId(path)}, which is no ${kind === 'isFile' ? 'file' : 'folder'}`,
    )
  }
  const root = await real('root', toId('.', given), 'isDirectory')
  const alias = Object.entries(options.alias ?? {}).map(([find, to]) => ({
    find: find.replace(/(.)\/$/, '$1'),
    replacement: to.startsWith('.') ? toId(root, to) : to.replace(/(.)[\\/]$/, '$1'),
  }))
  return {
    root,
    entries: await Promise.all(options.entries.map((entry) => real('entries', toId(root, entry), 'isFile'))),
    resolve: {
      alias,
      conditions: [...(options.conditions ?? ['module', 'browser', 'development']), 'import'],
      mainFields: ['module', 'main'],
      extensions: [...(options.extensions ?? ['.mjs', '.js', '.mts', '.ts', '.jsx', '.tsx', '.json'])],
      dedupe: [],
      preserveSymlinks: false,
      tsconfigPaths: true,
      host: 'oxc',
      hasUnknownOptions: false,
    },
    builtins: [...builtinModules],
  }
}
