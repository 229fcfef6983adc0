// The addon, and the types of the JSON that crosses to and from it.
import type { Draft, Engine, EngineOptions, Findings, TransformKind } from '../../index.js'
import { addon } from './binary.js'

export type {
  CacheLocation,
  Dialect,
  Draft,
  Engine,
  EngineOptions,
  Linked,
  Refresh as RefreshFooters,
  Reply,
  Runnable,
  TransformKind,
} from '../../index.js'

export type Interop = 'node' | 'babel'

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

export function unpack({ json, drafts }: Findings): Found[] {
  const found: Found[] = JSON.parse(json)
  let next = 0
  for (const module of found) if (module.facts) module.draft = drafts[next++]!
  return found
}

export function createEngine(options: EngineOptions): Engine {
  return new (addon().Engine)(options)
}
