// Pre-bundles in the cache. Each has a manifest, which is a hit while its input files are as they were, and one entry
// for each of its own files, which pre-bundles share. An index lists the manifests that were made with one key.
import { hashesOf } from '../addon/hashes.js'
import type { Session } from '../addon/session.js'
import type { Layout } from './inputs.js'
import type { Sources } from './sources.js'

/** As many as there may be branches with other dependencies. */
const MAX_MANIFESTS = 12

/** Stands for the root in a stored file. A path from the root follows, up to `END_MARK`. */
export const [PATH_MARK, END_MARK] = ['/__preheat_path__', '__preheat_end__']

/** Vite's `_metadata.json`. Its paths are relative to its folder. */
export interface Metadata {
  hash: string
  configHash: string
  lockfileHash: string
  browserHash: string
  optimized: Record<string, { src: string; file: string; fileHash: string }>
}

/** Paths are relative to the root. */
export interface Manifest {
  metadata: Metadata
  files: { name: string; hash: string; hasPaths: boolean }[]
  /** From `Trace`, with marks for its paths. */
  imports: Record<string, string>
  layout: Layout
  /** Entries that only a plugin resolves. They are resolved again. */
  redirected: { id: string; importer: string | undefined; file: string }[]
  /** The app, when it was stored. */
  app: { files: string[]; hashes: string[]; globs: Sources['globs']; dependencies: string[] } | undefined
  /** The hash of the root's path, if the output holds that in a way that cannot be moved. */
  root: string | undefined
}

/** A dependency that the scanner did not find, and some files that imported it. */
export interface LateDependency {
  id: string
  /** Without `isWritten`, a plugin added the import. */
  importers: { file: string; isWritten: boolean }[]
}

/** Not through `Memo`: a pre-bundle is too large for its guards, and has its own in `key.ts` and `store.ts`. */
export class Entries {
  constructor(private readonly session: Session) {}

  /** The newest first. */
  async index(key: string): Promise<string[]> {
    return (await this.get<string[]>(`index ${key}`)) ?? []
  }

  manifest(id: string): Promise<Manifest | undefined> {
    return this.get(`manifest ${id}`)
  }

  /** Gives false if an input has changed since `started`. */
  async addManifest(key: string, id: string, manifest: Manifest, files: string[], started: number): Promise<boolean> {
    await this.set(`manifest ${id}`, JSON.stringify(manifest), files, started)
    if (!(await this.manifest(id))) return false
    await this.set(`index ${key}`, JSON.stringify([id, ...(await this.index(key))].slice(0, MAX_MANIFESTS)))
    return true
  }

  async files(hashes: string[]): Promise<(Buffer | undefined)[]> {
    const lookups = hashes.map((hash) => ({ owner: 'pre-bundle file', key: `pre-bundle file ${hash}` }))
    return (await this.session.recall(lookups, [])).map((it) => it?.attachment)
  }

  addFile(hash: string, text: string): Promise<void> {
    return this.set(`file ${hash}`, `\n${text}`)
  }

  async late(project: string): Promise<LateDependency[]> {
    return (await this.get<LateDependency[]>(`late ${project}`)) ?? []
  }

  setLate(project: string, late: LateDependency[]): Promise<void> {
    return this.set(`late ${project}`, JSON.stringify(late))
  }

  /** One for each file. */
  hashes(files: string[]): Promise<string[]> {
    return hashesOf(this.session, files)
  }

  private async get<Value>(name: string): Promise<Value | undefined> {
    const key = `pre-bundle ${name}`
    const [stored] = await this.session.recall([{ owner: key, key }], [])
    return stored ? JSON.parse(stored.json) : undefined
  }

  private set(name: string, value: string, files: string[] = [], started = 0): Promise<void> {
    return this.session.remember([{ key: `pre-bundle ${name}`, value, files, started }], [])
  }
}
