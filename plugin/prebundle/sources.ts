// The dependencies that the app's own files import. A stored pre-bundle that lacks one would cost a reload later.
import { readdir, readFile } from 'node:fs/promises'
import { posix } from 'node:path'
import { normalizePath } from 'vite'
import { textOf, type Found, type Import } from '../addon/found.js'
import { entryFiles, moduleScripts } from '../entries.js'
import type { Environment } from '../vite/internals.js'
import { fileOf, hasSpecialQuery, isBare, isRemote } from '../vite/urls.js'

/** The addon's crawl, which compiles and resolves on its own threads. */
export interface Crawler {
  crawl(ids: string[]): Promise<Found[]>
  inspect(id: string, code: string, kind: 'plain'): Promise<Found>
}

export interface Sources {
  /** Those that were read. */
  files: string[]
  /** Where `import.meta.glob` may find more, as a folder and the rest of the pattern. */
  globs: [folder: string, pattern: string][]
  /** A file that imports it, for each dependency. */
  importers: Map<string, string>
  /** The same for each bare import of a linked package, or of none. An install may make a dependency of it. */
  uninstalled: Map<string, string>
}

const SCANNED = /\.(?:[cm]?[jt]sx?|vue|svelte|astro|html)$/
const IMPORT = /\b(?:import\s*\(?\s*|(?:import|export)(?!\s+type\b)[\w$\s{},*]{1,2000}?\bfrom\s*)(['"])([^'"\n\\]+)\1/g
const GLOB = /\bimport\.meta\.glob\b[^(]{0,200}\(\s*(\[[^\]]*\]|(['"`]).*?\2)/g

const isInstalled = (id: string): boolean => id.includes('/node_modules/')

/** Whether Vite would pre-bundle `specifier`, which leads to `id`. */
export function isOptimizable({ config }: Environment, specifier: string, id: string): boolean {
  const { exclude = [], extensions = [] } = config.optimizeDeps
  return (
    isBare(specifier) &&
    isInstalled(id) &&
    (/\.[cm]?[jt]s$/.test(id) || extensions.some((extension) => id.endsWith(extension))) &&
    !exclude.some((name) => `${specifier}/`.startsWith(`${name}/`))
  )
}

/** As the scanner would, which registers no dependency. */
export async function resolveForScan(
  { pluginContainer }: Environment,
  specifier: string,
  importer: string | undefined,
): Promise<string | undefined> {
  const options = { scan: true } as Parameters<typeof pluginContainer.resolveId>[2]
  return (await pluginContainer.resolveId(specifier, importer, options).catch(() => null))?.id
}

/** A few too many do no harm. */
export async function filesIn(globs: Sources['globs']): Promise<string[]> {
  const lists = globs.map(async ([folder, pattern]) => {
    const names = await readdir(folder, { recursive: pattern.includes('/') }).catch(() => [])
    const ending = /[^*?}\])/]*$/.exec(pattern)![0]
    return names.filter((name) => name.endsWith(ending)).map((name) => normalizePath(`${folder}/${name}`))
  })
  return (await Promise.all(lists)).flat().filter((file) => SCANNED.test(file) && !isInstalled(file))
}

export const pagesOf = (environment: Environment): string[] =>
  entryFiles(environment.getTopLevelConfig()).map(normalizePath)

/** Follows all imports from `starts`, but not into `settled` files, nor those of the `bundled` specifiers. */
export async function readSources(
  environment: Environment,
  crawler: Crawler,
  starts: string[],
  { settled, bundled }: { settled: Set<string>; bundled: Set<string> },
): Promise<Sources> {
  const { root, resolve } = environment.config
  const sources: Sources = { files: [], globs: [], importers: new Map(), uninstalled: new Map() }
  const crawled = new Map<string, Found>()
  const resolved = new Map<string, Promise<string | undefined>>()
  const seen = new Set(starts)

  async function follow({ specifier, id, aliased }: Import, importer: string): Promise<string[]> {
    if (isRemote(specifier) || hasSpecialQuery(specifier)) return []
    const key = isBare(specifier) ? specifier : `${posix.dirname(importer)}\n${specifier}`
    if (!id && !bundled.has(specifier) && !resolved.has(key))
      resolved.set(key, resolveForScan(environment, specifier, importer))
    const target = id ?? (await resolved.get(key)) ?? ''
    const isDependency = bundled.has(specifier) || isOptimizable(environment, specifier, target)
    if (isDependency && !sources.importers.has(specifier)) sources.importers.set(specifier, importer)
    if (!isDependency && isBare(aliased ?? specifier) && !isInstalled(target))
      sources.uninstalled.set(specifier, importer)
    return isDependency || isInstalled(target) || !posix.isAbsolute(target.replace(/^\w:/, '')) ? [] : [fileOf(target)]
  }

  function globsIn(text: string, file: string): Sources['globs'] {
    const patterns = [...text.matchAll(GLOB)].flatMap(([, list]) => [...list!.matchAll(/(['"`])(.*?)\1/g)])
    return patterns.flatMap(([, , pattern = '']): Sources['globs'] => {
      const alias = resolve.alias.find(({ find }) =>
        typeof find === 'string' ? pattern.startsWith(`${find}/`) : pattern.match(find),
      )
      const from = pattern.startsWith('.') ? posix.dirname(file) : pattern.startsWith('/') ? root : undefined
      const path = alias ? pattern.replace(alias.find, alias.replacement) : from && posix.join(from, pattern)
      const [, folder, rest] = /^([^*?{[(]*)\/(.*)$/.exec(normalizePath(path ?? '')) ?? []
      return folder && folder !== root ? [[folder, rest!]] : []
    })
  }

  async function visit(file: string): Promise<string[]> {
    const found = crawled.get(file)
    const hasText = !found?.facts || found.facts.namesFiles
    const text = hasText ? ((found && textOf(found)) ?? (await readFile(file, 'utf8').catch(() => ''))) : ''
    sources.files.push(file)
    const scripts = file.endsWith('.html') ? moduleScripts(text).filter((it) => !isRemote(it)) : []
    const outline = (): string => [...text.matchAll(IMPORT)].map(([, , it]) => `import '${it}'\n`).join('')
    const module = found?.facts ? found : await crawler.inspect(file, outline(), 'plain')
    const imported = await Promise.all((module.facts ? module.imports : []).map((it) => follow(it, file)))
    const globs = globsIn(text, file)
    sources.globs.push(...globs)
    return [
      ...scripts.map((it) => fileOf(posix.join(it.startsWith('/') ? root : posix.dirname(file), it))),
      ...imported.flat(),
      ...(await filesIn(globs)),
    ]
  }

  for (let files = starts; files.length > 0;) {
    const unread = files.filter((file) => !crawled.has(file))
    for (const found of unread.length > 0 ? await crawler.crawl(unread) : []) crawled.set(found.id, found)
    const reached = new Set((await Promise.all(files.map(visit))).flat())
    files = [...reached].filter((file) => SCANNED.test(file) && !seen.has(file) && !settled.has(file))
    for (const file of files) seen.add(file)
  }
  return sources
}
