// The addon, and the types of the JSON that crosses to and from it.
import type { Draft, Engine, Findings, Watcher } from '../../index.js'
import { addon } from './binary.js'

export type { Draft, Engine, Linked, Reply, Runnable } from '../../index.js'

export type TransformKind = 'plain' | 'json' | 'compile' | 'refresh'
export type Interop = 'node' | 'babel'

export interface RefreshFooters {
  importSource: string
  placeholder: string
  functionFooter: string
  classFooter: string
}

export interface CacheLocation {
  dir: string
  maxSize: number
  clear: boolean
}

export interface EngineOptions {
  root: string
  cache?: CacheLocation
  resolve: {
    alias: { find: string; flags?: string; replacement?: string }[]
    conditions: string[]
    mainFields: string[]
    extensions: string[]
    dedupe: string[]
    preserveSymlinks: boolean
    tsconfigPaths: boolean
    tsconfig?: string
    host?: 'esbuild' | 'earlyOxc' | 'oxc'
    hasUnknownOptions?: boolean
  }
  transform: {
    prebundleDir?: string
    jsx?: object
    compat?: object
    refresh?: RefreshFooters
    json?: { namedExports: boolean; stringify?: boolean; esbuild: boolean }
    target?: string[]
    compilesJs?: boolean
    keepsMaps?: boolean
  }
  urls: { prefix: string; runtime: string }
}

export interface Import {
  specifier: string
  /** The file, where the addon is sure of it. */
  id?: string
  aliased?: string
  dynamic?: true
  star?: true
}

export interface Facts {
  kind: TransformKind
  fromCache: boolean
  imports: Import[]
  packageType: 'module' | 'commonjs' | 'unstated'
  tsconfig: string | null
  usesHot: boolean
  acceptsSelf: boolean
  usesEnv: boolean
  usesNodeEnv: boolean
  namesFiles: boolean
  unlinkable: string | null
}

export interface Drafted {
  id: string
  facts: Facts
  draft: Draft
}

export type Found =
  | Drafted
  | { id: string; facts?: undefined; style?: string; declined?: string; refused?: { message: string; line: number } }

export interface Dialect {
  definesProperties?: boolean
  copiesForFields?: boolean
  joinsCallee?: boolean
}

export interface WatchScope {
  root: string
  skippedNames: string[]
  skippedPaths: string[]
}

export interface WatchNotice {
  changes: [event: 'add' | 'change' | 'unlink' | 'addDir' | 'unlinkDir' | 'alias', path: string][]
  fault: string | null
}

export function unpack({ json, drafts }: Findings): Found[] {
  const found: Found[] = JSON.parse(json)
  let next = 0
  for (const module of found) if (module.facts) module.draft = drafts[next++]!
  return found
}

export function createEngine(options: EngineOptions): Engine {
  return new (addon().Engine)(JSON.stringify(options))
}

export function watch(scope: WatchScope, listener: (notice: WatchNotice) => void): Watcher {
  return new (addon().Watcher)(JSON.stringify(scope), (json) => listener(JSON.parse(json)))
}
