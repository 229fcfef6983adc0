// Shortens Vite's scan for dependencies, which would parse and resolve the whole app a second time.
// The scanner is shown only the imports that leave what the addon has crawled, each once, from a file that has it.
import { readFile } from 'node:fs/promises'
import { posix } from 'node:path'
import { normalizePath } from 'vite'
import type { Drafted, Found, Import } from '../addon/found.js'
import type { Drafts } from './pipeline/drafts.js'
import type { Log } from '../log.js'
import { logFailure } from '../probes/findings.js'
import { addOptimizerPlugin, type OptimizerPlugin } from '../prebundle/bundler.js'
import type { Environment } from '../vite/internals.js'
import type { Patches } from '../vite/patches.js'
import { isBare, isInstalled, isStyle } from '../vite/urls.js'

const SCRIPT = /\.m?[jt]sx?$/
const JSX_RUNTIME = /\/jsx(?:-dev)?-runtime$/
const IMPORT =
  /(?:^|;)[ \t]*(?:import\s*|(?:import|export)(?!\s+type\b)[\w$\s{},*]{1,2000}?\bfrom\s*)(['"])([^'"\n]+)\1/gm

/** esbuild links what it scans, and a file that it reads whole may import any name from a summary. */
const ANY_EXPORT = 'export * from "data:text/javascript,"\nexport default 0\n'

/** For code that cannot be parsed. The optimizer finds what this misses when the page asks for it. */
const importsIn = (code: string): string[] => [...code.matchAll(IMPORT)].map((match) => match[2]!)

export function shortenScan(environment: Environment, drafts: Drafts, log: Log, patches: Patches): void {
  const { optimizeDeps } = environment.config
  const named = [...(optimizeDeps.include ?? []), ...(optimizeDeps.exclude ?? [])]
  /** For each crawled file, the specifiers that the scanner is to follow. */
  const summaries = new Map<string, string[] | undefined>()
  const shown = new Set<string>()
  let isScanning = false

  const mayCrawl = ({ id, specifier }: Import): boolean =>
    id !== undefined &&
    !isInstalled(id) &&
    !named.some((name) => specifier === name || specifier.startsWith(`${name}/`))

  /** Also follows dynamic imports, as the scanner does. */
  async function crawl(root: string): Promise<Map<string, Found>> {
    const found = new Map<string, Found>()
    for (let ids = [root]; ids.length > 0;) {
      const modules = await drafts.crawl(ids)
      for (const module of modules) found.set(module.id, module)
      const imports = modules.flatMap((module) => (module.facts ? module.imports.filter(mayCrawl) : []))
      ids = [...new Set(imports.map(({ id }) => id!))].filter((id) => !found.has(id) && !summaries.has(id))
    }
    return found
  }

  async function summarize(root: string): Promise<void> {
    const found = await crawl(root)
    // Another root may have reached it meanwhile.
    if (summaries.has(root)) return
    // The scanner expands globs by itself.
    const draftedOf = (id: string): Drafted | undefined => {
      const module = found.get(id)
      return module?.facts && !module.facts.namesFiles ? module : undefined
    }
    const first = found.get(root)!
    // The scanner's own parser has no limits, and may crash.
    if (!first.facts && first.deepLine) return void summaries.set(root, importsIn(await readFile(root, 'utf8')))
    if (!draftedOf(root)) return void summaries.set(root, undefined)
    const fromRoot: string[] = []
    const reached = new Set([root])
    for (const id of reached) {
      const specifiers = id === root ? fromRoot : []
      for (const request of draftedOf(id)!.imports) {
        const { specifier, id: target, aliased } = request
        if (mayCrawl(request) && (summaries.get(target!) || isStyle(target!) || specifier === id)) continue
        if (mayCrawl(request) && draftedOf(target!)) {
          reached.add(target!)
          continue
        }
        // A plugin may compile the JSX for another runtime, and the scanner would call this one missing.
        if (!target && JSX_RUNTIME.test(specifier)) continue
        const key = isBare(specifier) && !aliased ? specifier : `${posix.dirname(id)}\n${specifier}`
        if (!shown.has(key) && !specifier.startsWith('/@')) specifiers.push(specifier)
        shown.add(key)
      }
      summaries.set(id, specifiers)
      // The scanner takes an absolute path for a virtual module.
      if (id !== root && specifiers.length > 0) fromRoot.push(`./${posix.relative(posix.dirname(root), id)}`)
    }
  }

  async function load(path: string): Promise<{ code: string; moduleType: 'js' } | undefined> {
    if (!isScanning || !environment.depsOptimizer?.scanProcessing) return undefined
    const id = normalizePath(path)
    if (!summaries.has(id)) await summarize(id).catch(() => {})
    const code = summaries
      .get(id)
      ?.map((specifier) => `import ${JSON.stringify(specifier)}\n`)
      .join('')
    return code === undefined ? undefined : { code, moduleType: 'js' }
  }

  /** The optimizer's bundler gets the same plugins, and must see each file whole. */
  function probe({ plugins }: { plugins?: unknown }): void {
    const isScanner = [plugins]
      .flat(Infinity)
      .some((it) => (it as { name?: string })?.name?.startsWith('vite:dep-scan'))
    const isDue = Boolean(environment.depsOptimizer?.scanProcessing)
    isScanning = isScanner && isDue
    if (isDue && !isScanner) logFailure(log, 'scan', 'Vite differs in how its scanner is told from its bundler')
  }

  const plugin: OptimizerPlugin = {
    name: 'preheat:scan',
    rolldown: {
      options: probe,
      load: { filter: { id: { include: SCRIPT, exclude: /node_modules/ } }, handler: load },
    },
    esbuild(build) {
      if (!build.initialOptions.stdin) return
      probe(build.initialOptions)
      build.onLoad({ filter: SCRIPT, namespace: 'file' }, async ({ path }) => {
        const loaded = isInstalled(path) ? undefined : await load(path)
        return loaded && { contents: loaded.code + ANY_EXPORT, loader: 'js' }
      })
    },
  }
  addOptimizerPlugin(environment, plugin, patches)
}
