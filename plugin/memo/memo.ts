// Results of JavaScript hooks in the cache. No absolute path and no env value gets into it.
import { createHash, randomUUID } from 'node:crypto'
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { normalizePath, searchForWorkspaceRoot, version, type ResolvedConfig } from 'vite'
import type { HookResult, Lookup, Mark } from '../../index.js'
import { Batch } from '../addon/batch.js'
import type { Session } from '../addon/session.js'
import { isAbsoluteId, joinId, namesWindowsFolder, relativeId } from '../paths.js'
import { envValueTest } from './env-values.js'
import { ancestors } from './location.js'

const MARK = '/__preheat_'

/** No plugin has read a project's file before this time, so none holds older content in a cache of its own. */
export const LOADED = Date.now()

export const hashOf = (text: string): string => createHash('sha1').update(text).digest('base64')

const inJson = (text: string): string => JSON.stringify(text).slice(1, -1)

export interface Recalled<T> {
  value: T
  /** An earlier run stored it. */
  hit: boolean
  attachment: Buffer | undefined
}

export class Memo {
  readonly root: string
  private readonly run = randomUUID()
  /** The root and the workspace around it, as they stand in JSON, and the marks that take their places. */
  private readonly places: Mark[]
  private readonly lookups = new Batch((lookups: Lookup[]) => this.session.recall(lookups, this.places))
  private readonly writes = new Batch((results: HookResult[]) =>
    this.session.remember(results, this.places).then(() => []),
  )
  private holdsEnvValue: ReturnType<typeof envValueTest> | undefined

  constructor(
    private readonly session: Session,
    private readonly config: ResolvedConfig,
  ) {
    this.root = config.root
    const folders = new Set([this.root, normalizePath(searchForWorkspaceRoot(this.root))])
    this.places = [...folders]
      .filter((folder) => !folder.endsWith('/'))
      .map((folder) => ({ path: inJson(`${folder}/`), mark: `${MARK}${relativeId(this.root, folder).length}__/` }))
  }

  /** `owner` names the hook and the module. Its latest entry is kept when the cache is full. */
  async recall<T>(owner: string, key: unknown[]): Promise<Recalled<T> | undefined> {
    const stored = await this.lookups.ask({ owner, key: JSON.stringify([version, key]) })
    if (stored === null) return undefined
    const [run, value]: [string, T] = JSON.parse(stored.json)
    return { value, hit: run !== this.run, attachment: stored.attachment }
  }

  /**
   * `value` was made from `key` and from `files`, absent ones too, by work that began at `started`.
   * `attachment` is JSON that is large and seldom read, and `source` the module's own file.
   * Gives the reason when it must not be stored.
   */
  async remember(
    key: unknown[],
    value: unknown,
    files: Iterable<string>,
    started: number,
    attachment?: string,
    source?: string,
  ): Promise<string | undefined> {
    const json = JSON.stringify([this.run, value]) + (attachment === undefined ? '' : `\n${attachment}`)
    const stored = this.withMarks(json)
    if (json.includes(MARK) || this.holdsPath(stored)) return 'its result holds an absolute path'
    if ((this.holdsEnvValue ??= envValueTest(this.config))(stored, source)) return 'its result holds an env value'
    const inputs = [...new Set(files)].map((file) => this.relative(normalizePath(file)))
    if (inputs.some(isAbsoluteId)) return 'it reads a file on another drive'
    await this.writes.ask({ key: JSON.stringify([version, key]), value: stored, files: inputs, started })
    return undefined
  }

  /** In text that is not part of the key, such a path cannot be told from one that must move with the checkout. */
  namesCheckout(text: string): boolean {
    return this.places.some(({ path }) => text.includes(path) || namesWindowsFolder(text, path))
  }

  /** The same text for the same value in any checkout. */
  portable(value: unknown): string {
    return this.withMarks(JSON.stringify(value))
  }

  relative(path: string): string {
    return isAbsoluteId(path) ? relativeId(this.root, path) : path
  }

  absolute(path: string): string {
    return joinId(this.root, path)
  }

  digest(files: string[]): Promise<string> {
    return this.session.digest(files)
  }

  /** The manifest and the entry file of a package as the project or Vite would load it; none when it is not installed. */
  filesOf(name: string): string[] {
    for (const from of [join(this.root, 'package.json'), createRequire(import.meta.url).resolve('vite')]) {
      try {
        const entry = createRequire(from).resolve(name)
        return [
          entry,
          ...ancestors(dirname(entry))
            .map((dir) => join(dir, 'package.json'))
            .filter(existsSync)
            .slice(0, 2),
        ]
      } catch {
        // It may be beside Vite.
      }
    }
    return []
  }

  private withMarks(json: string): string {
    return this.places.reduce((text, { path, mark }) => text.replaceAll(path, mark), json)
  }

  /** A route such as `/home/settings` starts like a path, but is no folder here. */
  private holdsPath(json: string): boolean {
    const topFolder = /^[^/]*\/[^/]+\//.exec(`${this.root}/`)?.[0] ?? '/'
    if (namesWindowsFolder(json, topFolder) || namesWindowsFolder(json, `${this.root}/`)) return true
    const parts = json.split(topFolder)
    return parts.slice(1).some((after, index) => {
      const startsPath = !/[\w.-]/.test(parts[index]!.at(-1) ?? '') || /(?:@fs|\\n)$/.test(parts[index]!.slice(-3))
      const name = /^[^/\\"'`?\s]+/.exec(after)?.[0]
      return startsPath && name !== undefined && existsSync(topFolder + name)
    })
  }
}

/** Whether JSON says all about `value`. */
export function isData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return typeof value !== 'function'
  return (
    (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype) && Object.values(value).every(isData)
  )
}
