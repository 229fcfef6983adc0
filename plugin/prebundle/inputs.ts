// What a pre-bundle rests on: the files that went into it, and all that led the resolver to those files.
import { existsSync, lstatSync, readdirSync, readFileSync, realpathSync } from 'node:fs'
import { readdir, realpath } from 'node:fs/promises'
import { posix } from 'node:path'
import { normalizePath } from 'vite'
import { ancestors } from '../memo/location.js'
import { hashOf, type Memo } from '../memo/memo.js'
import { tsconfigsOf } from '../memo/tsconfigs.js'
import { Unknown } from '../memo/unknown.js'
import { findPackage } from '../memo/packages.js'
import type { Environment } from '../vite/internals.js'
import { bundlerOptionsName } from './bundler.js'
import { fileOf, isBare } from '../vite/urls.js'
import type { Trace } from './trace.js'

/** What the content of files does not show. Paths are relative to the root. */
export interface Layout {
  /** Where each package that was found really is. Two links to one folder are one instance. */
  links: [place: string, real: string][]
  /** A new file in one of these may win over one that was read: `index.mjs` over `index.js`. */
  folders: string[]
  listing: string
}

const PACKAGE_FOLDER = /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+/
const PACKAGE_NAME = /^(?:@[^/]+\/)?[^/?#]+/

const listingOf = (folders: string[][]): string =>
  hashOf(JSON.stringify(folders.map((names) => names.filter((it) => !/^\.|^node_modules$/.test(it)).toSorted())))

const stringsIn = (value: unknown): string[] =>
  typeof value === 'string' ? [value] : Object.values(value ?? {}).flatMap(stringsIn)

export class Inputs {
  /** Absent ones too. */
  readonly files = new Set<string>()
  private readonly folders = new Set<string>()
  private readonly links = new Map<string, string>()
  private readonly scopes = new Set<string>()
  private readonly present = new Map<string, boolean>()

  constructor(
    private readonly environment: Environment,
    private readonly trace: Trace,
  ) {}

  /** Throws `Unknown` if a module is gone. */
  addTrace(): void {
    const { modules, externals, requests } = this.trace
    const external = new Set(externals)
    for (const id of externals) this.addFolderOf(fileOf(id))
    for (const id of modules) if (!external.has(id)) this.addModule(existsSync(id) ? id : fileOf(id))
    for (const [from, specifiers] of Object.entries(requests)) for (const it of specifiers) this.addRequest(it, from)
    const { root, optimizeDeps } = this.environment.config
    // One that is not installed may come to be.
    for (const id of optimizeDeps.include ?? []) this.addEntry(id, root)
    const { tsconfig } = (optimizeDeps[bundlerOptionsName()] ?? {}) as { tsconfig?: unknown }
    if (typeof tsconfig === 'string') this.addTsconfigs(`${root}/entry.ts`, posix.resolve(process.cwd(), tsconfig))
  }

  /** `a > b` is `b` as `a` finds it. */
  addEntry(id: string, from: string): void {
    let folder: string | undefined = from
    for (const specifier of id.split('>').map((it) => it.trim())) {
      if (!folder) return
      this.addRequest(specifier, folder)
      folder = findPackage(specifier, folder)
    }
  }

  /** Throws `Unknown` if it is no longer what the bundler saw. */
  layout(memo: Memo): Layout {
    const folders = [...this.folders]
    // A project's own folders change all the time, and so does the one that holds the pre-bundle.
    const watched = [...folders.filter((it) => PACKAGE_FOLDER.test(it)), ...this.links.keys()]
    const listing = listingOf(folders.map((folder) => readdirSync(folder)))
    if (watched.some((path) => lstatSync(path).mtimeMs > this.trace.started))
      throw new Unknown('a package has changed since it was bundled')
    return {
      links: [...this.links].map(([place, real]) => [memo.relative(place), memo.relative(real)]),
      folders: folders.map((folder) => memo.relative(folder)),
      listing,
    }
  }

  private addModule(file: string): void {
    if (!existsSync(file)) throw new Unknown('a file that went into it is gone')
    this.files.add(file)
    this.addFolderOf(file)
    if (/\.[cm]?tsx?$/.test(file) || !PACKAGE_FOLDER.test(file)) this.addTsconfigs(file)
  }

  private addTsconfigs(file: string, named?: string): void {
    const config = this.environment.getTopLevelConfig()
    for (const tsconfig of tsconfigsOf(file, named ? { ...config, tsconfig: named } : config))
      this.files.add(normalizePath(tsconfig))
  }

  private addFolderOf(file: string): void {
    const folder = posix.dirname(file)
    const top = PACKAGE_FOLDER.exec(folder)?.[0]
    this.folders.add(folder)
    // `./lib` is `lib.js` before it is `lib/index.js`.
    if (folder !== top && posix.basename(file).startsWith('index.')) this.folders.add(posix.dirname(folder))
    for (const scope of ancestors(folder)) {
      if (this.scopes.has(scope)) return
      this.scopes.add(scope)
      const manifest = posix.join(scope, 'package.json')
      const isThere = this.look(manifest)
      if (isThere) this.addRedirects(manifest)
      if (top ? scope === top : isThere) return
    }
  }

  /** These two fields can lead to a package that no import names. */
  private addRedirects(manifest: string): void {
    const { browser, imports } = JSON.parse(readFileSync(manifest, 'utf8').replace(/^\uFEFF/, ''))
    for (const target of stringsIn([browser, imports])) this.addRequest(target, posix.dirname(manifest))
  }

  private addRequest(specifier: string, from: string): void {
    const { root, resolve } = this.environment.config
    const aliased = resolve.alias
      .filter(({ find }) => (typeof find === 'string' ? `${specifier}/`.startsWith(`${find}/`) : specifier.match(find)))
      .map(({ find, replacement }) => specifier.replace(find, replacement))
    for (const target of [specifier, ...aliased]) {
      // An alias may name a package's folder, or a link to it.
      const place = !isBare(target) && PACKAGE_FOLDER.exec(normalizePath(target))?.[0]
      if (place) this.addPlace(place, '')
      const name = isBare(target) && PACKAGE_NAME.exec(target)?.[0]
      if (!name) continue
      for (const folder of ancestors(resolve.dedupe.includes(name) ? root : from))
        if (this.addPlace(posix.join(folder, 'node_modules', name), fileOf(target.slice(name.length)))) break
    }
  }

  /** Gives whether a package is there. */
  private addPlace(place: string, subpath: string): boolean {
    if (!this.look(`${place}/package.json`)) return false
    if (!this.links.has(place)) this.links.set(place, normalizePath(realpathSync.native(place)))
    if (subpath) this.look(`${place}${subpath}/package.json`)
    return true
  }

  private look(file: string): boolean {
    this.files.add(file)
    return this.present.get(file) ?? this.present.set(file, existsSync(file)).get(file)!
  }
}

export async function isCurrent({ links, folders, listing }: Layout, memo: Memo): Promise<boolean> {
  const leadsThere = async ([place, real]: [string, string]): Promise<boolean> =>
    normalizePath(await realpath(memo.absolute(place))) === memo.absolute(real)
  try {
    const [kept, names] = await Promise.all([
      Promise.all(links.map(leadsThere)),
      Promise.all(folders.map((folder) => readdir(memo.absolute(folder)))),
    ])
    return kept.every(Boolean) && listingOf(names) === listing
  } catch {
    return false
  }
}
