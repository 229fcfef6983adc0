// vite-tsconfig-paths tries a list of paths for an import, and takes the first that resolves. The addon gets its
// patterns as aliases, and the plugin's own tables say for each importer whether the addon tried the same path first.
import { readdirSync } from 'node:fs'
import { posix } from 'node:path'
import { normalizePath, type Plugin, type ViteDevServer } from 'vite'
import type { GraphOptions } from '../addon/session.js'
import { locate, type Origin } from '../memo/packages.js'
import { ifPresent, variablesOf } from '../memo/scopes.js'
import { Unknown } from '../memo/unknown.js'
import { handlerOf } from '../vite/hooks.js'
import { unpatched } from '../vite/patches.js'
import { isInstalled } from '../vite/urls.js'
import { foldersOf } from './entry.js'

export const TSCONFIG_PATHS: Origin = {
  name: 'vite-tsconfig-paths',
  versions: ['4.3', '6.2'],
  files: ['dist/index.js'],
}

type Alias = GraphOptions['resolve']['alias'][number]
type Test = (path: string) => boolean

interface Mapping {
  pattern: RegExp
  paths: string[]
}

/** One tsconfig. */
interface Project {
  covers: Test
  mappings: Mapping[]
  baseUrl: string | undefined
}

interface HookVariables {
  opts: Partial<Record<'logFile' | 'projectDiscovery', unknown>>
  /** Before 6. */
  resolversByDir: Record<string, unknown[]>
  tsconfigResolvers: { get: unknown }
}

interface TableVariables {
  initializing: Promise<void>
  directoryCache: Map<string, { projects: object[] }>
  resolversByProject: WeakMap<object, unknown>
}

interface ResolverVariables {
  configDir: string
  baseUrl?: string
  resolveId: unknown
  isIncludedRelative: Test
  isImporterSupported: Test
  /** Before 6.1. */
  importerExtRE: RegExp
}

const hookOf = (plugin: Plugin): unknown => unpatched(handlerOf(plugin, 'resolveId'))
const stemOf = (path: string): string => path.split(/[/.]/, 1)[0]!.toLowerCase()

export class TsconfigPaths {
  private readonly owners = new Map<string, Project | undefined>()
  private readonly stems = new Map<string, Set<string>>()

  private constructor(
    readonly plugin: Plugin,
    private readonly hook: unknown,
    private readonly byFolder: Map<string, Project[]>,
  ) {}

  /** Nothing if the server has no such plugin, or it must be asked about each import. */
  static async of({ config, watcher }: ViteDevServer): Promise<TsconfigPaths | undefined> {
    const [plugin, ...others] = config.plugins.filter(({ name }) => name === TSCONFIG_PATHS.name)
    if (!plugin || others.length > 0) return undefined
    const byFolder = new Map<string, Project[]>()
    const hook = hookOf(plugin)
    const paths = new TsconfigPaths(plugin, hook, byFolder)
    // Any JSON file may be a tsconfig, and versions differ in whether they read it again.
    let hasChanged = false
    watcher.on('all', (_, file) => {
      paths.stems.clear()
      hasChanged ||= file.endsWith('.json')
      if (hasChanged) for (const table of [byFolder, paths.owners]) table.clear()
    })
    await locate(TSCONFIG_PATHS, hook, foldersOf(config))
    for (const [folder, resolvers] of await resolversOf(hook)) byFolder.set(folder, resolvers.map(projectOf))
    return hasChanged ? undefined : paths
  }

  /** A guess at what the plugin does, for the crawl. */
  aliases(): Alias[] {
    const projects = [...this.byFolder].toSorted(([a], [b]) => b.length - a.length).flatMap(([, list]) => list)
    return [...projects.flatMap(patternAliases), ...projects.flatMap(baseAliases)]
  }

  /** The path that the plugin tries first, `null` if all that it would try is absent, and nothing if that is not known. */
  firstPath(specifier: string, importer: string): string | null | undefined {
    const project = /^[./]|[?\0]/.test(specifier) ? undefined : this.ownerOf(importer)
    if (!project) return undefined
    const mapping = project.mappings.find(({ pattern }) => pattern.test(specifier))
    if (mapping) {
      const [, star, ...more] = mapping.pattern.exec(specifier)!
      return more.length > 0 ? undefined : mapping.paths[0]?.replaceAll('*', () => star ?? specifier)
    }
    const { baseUrl } = project
    return baseUrl && this.stemsIn(baseUrl).has(stemOf(specifier)) ? posix.join(baseUrl, specifier) : null
  }

  private ownerOf(importer: string): Project | undefined {
    if (!this.owners.has(importer)) this.owners.set(importer, this.findOwner(importer))
    return this.owners.get(importer)
  }

  private findOwner(importer: string): Project | undefined {
    // Another plugin may have wrapped the hook since.
    if (/[?#\0]/.test(importer) || hookOf(this.plugin) !== this.hook) return undefined
    for (let folder = posix.dirname(importer); folder !== posix.dirname(folder); folder = posix.dirname(folder)) {
      const project = this.byFolder.get(folder)?.find(({ covers }) => covers(importer))
      if (project) return project
    }
    return undefined
  }

  private stemsIn(folder: string): Set<string> {
    if (!this.stems.has(folder)) this.stems.set(folder, new Set(entriesIn(folder).map(({ name }) => stemOf(name))))
    return this.stems.get(folder)!
  }
}

function entriesIn(folder: string): { name: string; isDirectory(): boolean }[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
  } catch {
    return []
  }
}

async function resolversOf(hook: unknown): Promise<[folder: string, resolvers: unknown[]][]> {
  const variables = variablesOf<HookVariables>(hook)
  const { logFile, projectDiscovery } = variables.opts
  if (logFile || projectDiscovery === 'lazy') throw new Unknown('it writes a log, or finds its projects late')
  if ('resolversByDir' in (variables as object)) return Object.entries(variables.resolversByDir)
  const { initializing, directoryCache, resolversByProject } = variablesOf<TableVariables>(
    variables.tsconfigResolvers.get,
  )
  await initializing
  return [...directoryCache].map(([folder, { projects }]) => [
    folder,
    projects.flatMap((project) => resolversByProject.get(project) ?? []),
  ])
}

function projectOf(resolver: unknown): Project {
  const variables = variablesOf<ResolverVariables>(resolver)
  const { configDir, baseUrl, isIncludedRelative } = variables
  const [isSupported] = ifPresent(variables, 'isImporterSupported') as (Test | undefined)[]
  const extensions = isSupported ? undefined : variables.importerExtRE
  // Without `paths` the plugin's function has no such table around it.
  const [mappings = []] = ifPresent(variablesOf<{ pathMappings: Mapping[] }>(variables.resolveId), 'pathMappings')
  return {
    covers: (file) =>
      (isSupported?.(file) ?? extensions!.test(file)) && isIncludedRelative(posix.relative(configDir, file)),
    mappings: (mappings as Mapping[]).map(({ pattern, paths }) => ({ pattern, paths: paths.map(normalizePath) })),
    baseUrl: baseUrl && normalizePath(baseUrl),
  }
}

const isOwnFolder = (path: string): boolean => !isInstalled(path) && !path.includes('$')

/** A pattern that begins with its star would take every package from the addon's resolver. */
const patternAliases = ({ mappings }: Project): Alias[] =>
  mappings
    .filter(({ pattern, paths: [path] }) => path && isOwnFolder(path) && !/^\^(?:\(|\\[./])/.test(pattern.source))
    .map(({ pattern, paths }) => ({ find: pattern.source, flags: '', replacement: paths[0]!.replaceAll('*', '$1') }))

const baseAliases = ({ baseUrl }: Project): Alias[] =>
  (baseUrl ? entriesIn(baseUrl) : [])
    .filter((entry) => entry.isDirectory() && !entry.name.startsWith('.'))
    .map(({ name }) => ({ find: name, replacement: `${baseUrl}/${name}` }))
    .filter(({ replacement }) => isOwnFolder(replacement))
