// Has the bundler say what it read. The trace is a file in the pre-bundle's own folder, so Vite keeps or drops the
// two together, and a later start can store what this one could not.
import { randomUUID } from 'node:crypto'
import { writeFile } from 'node:fs/promises'
import { basename, dirname, isAbsolute, join, resolve } from 'node:path'
import { normalizePath } from 'vite'
import { isBare } from '../vite/urls.js'
import { beforeVitesResolvers, CANCELED, type Metafile, type OptimizerPlugin } from './bundler.js'

export const TRACE_FILE = '_preheat.json'

/** All paths are absolute. */
export interface Trace {
  id: string
  /** Of the options that the bundler ran with. */
  key: string
  /** In milliseconds since the epoch. */
  started: number
  modules: string[]
  /** Files that the output imports by their paths, such as stylesheets. */
  externals: string[]
  /** The bare specifiers that were imported from each folder. */
  requests: Record<string, string[]>
  /** The imports of each output file, as Vite hashes them. */
  imports: Record<string, string>
}

export interface Tracing {
  /** `undefined` when this pre-bundle will not be stored. */
  key(): Promise<string | undefined>
  onEnd(hasFailed: boolean): void
}

class Run {
  readonly started = Date.now()
  readonly modules = new Set<string>()
  readonly externals = new Set<string>()
  readonly requests = new Map<string, Set<string>>()
  readonly imports: Trace['imports'] = {}

  request(specifier: string, importer: string): void {
    if (!isBare(specifier) || !isAbsolute(importer)) return
    const folder = normalizePath(dirname(importer))
    this.requests.set(folder, (this.requests.get(folder) ?? new Set<string>()).add(specifier))
  }

  async write(folder: string, key: string): Promise<void> {
    const paths = (ids: Set<string>): string[] => [...ids].filter(isAbsolute).map(normalizePath)
    const trace: Trace = {
      id: randomUUID(),
      key,
      started: this.started,
      modules: paths(this.modules),
      externals: paths(this.externals),
      requests: Object.fromEntries([...this.requests].map(([from, specifiers]) => [from, [...specifiers]])),
      imports: this.imports,
    }
    await writeFile(join(folder, TRACE_FILE), JSON.stringify(trace))
  }
}

/** esbuild puts a namespace before what is no file, such as `browser-external:fs` or `(disabled):util`. */
const NAMESPACED = /^[^/]{2,}:/

function readMetafile(run: Run, { inputs, outputs }: Metafile, cwd: string): void {
  for (const [name, { imports }] of Object.entries(inputs)) {
    if (NAMESPACED.test(name)) continue
    const file = resolve(cwd, name)
    run.modules.add(file)
    for (const { original, path, external } of imports) run.request(original ?? (external ? path : ''), file)
  }
  for (const [name, { imports }] of Object.entries(outputs)) {
    run.imports[basename(name)] = JSON.stringify(imports)
    for (const { path, external } of imports) if (external) run.externals.add(path)
  }
}

export function tracePlugin(tracing: Tracing): OptimizerPlugin {
  /** A pre-bundle without a trace is only not stored. */
  async function finish(run: Run, folder: string, read: () => void): Promise<void> {
    try {
      const key = await tracing.key()
      if (key === undefined) return
      read()
      await run.write(folder, key)
    } catch {
      // Vite may have dropped the folder.
    } finally {
      tracing.onEnd(false)
    }
  }

  let current: Run | undefined
  return {
    name: 'preheat:trace',
    esbuild(build) {
      const { outdir, absWorkingDir = process.cwd() } = build.initialOptions
      if (!outdir) return
      const run = new Run()
      build.onEnd(async ({ errors, metafile }) => {
        if (errors.length > 0) tracing.onEnd(!JSON.stringify(errors).includes(CANCELED))
        else if (metafile) await finish(run, outdir, () => readMetafile(run, metafile, absWorkingDir))
      })
    },
    rolldown: {
      options(options) {
        // The scanner's entries are a list.
        if (Array.isArray(options.input)) return
        const run = new Run()
        const isHeard = beforeVitesResolvers(options, (specifier, importer) => run.request(specifier, importer))
        current = isHeard ? run : undefined
      },
      resolveId: {
        filter: { id: /^\w$/ },
        handler: (specifier, importer) => void (importer && current?.request(specifier, importer)),
      },
      buildEnd(error) {
        if (error && current) tracing.onEnd(!error.message.includes(CANCELED))
      },
      async writeBundle({ dir }, bundle) {
        const run = current
        current = undefined
        if (!run || !dir) return
        await finish(run, dir, () => {
          for (const id of this.getModuleIds()) run.modules.add(id)
          for (const [name, chunk] of Object.entries(bundle)) {
            if (chunk.type !== 'chunk') continue
            run.imports[name] = JSON.stringify(chunk.imports)
            for (const id of [...chunk.imports, ...chunk.dynamicImports]) run.externals.add(id)
          }
        })
      },
    },
  }
}
