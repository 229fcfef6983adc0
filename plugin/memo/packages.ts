// Installed packages as inputs: where they are, which version, and one digest of all their code.
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { esbuildVersion, normalizePath, rolldownVersion } from 'vite'
import { servedVite } from '../vite/running.js'
import { isWithin } from '../versions.js'
import { ancestors } from './location.js'
import { hashOf, type Memo } from './memo.js'
import { scriptOf } from './scopes.js'
import { Unknown } from './unknown.js'

const LOCKFILES = ['package-lock.json', 'pnpm-lock.yaml', 'yarn.lock', 'bun.lock', 'bun.lockb']
const CODE = /\.(?:[cm]?js|json|node|wasm)$/

/** No package was loaded before this time. */
const BOOTED = Math.floor(performance.timeOrigin + performance.nodeTiming.bootstrapComplete)

/** The code that Preheat's knowledge was taken from. */
export interface Origin {
  name: string
  /** The first known version, and the first that is no longer known. */
  versions: [from: string, below: string]
  /** The ES module that holds the code or exports its unplugin, by its names in those versions. */
  files: string[]
  /** The package that brings it, if users do not install it themselves. */
  through?: string
}

interface Manifest {
  version?: string
  dependencies?: object
  optionalDependencies?: object
}

const manifestOf = (folder: string): Manifest => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
const placesOf = (name: string, from: string): string[] =>
  ancestors(from).map((folder) => normalizePath(join(folder, 'node_modules', name)))

export const versionOf = (folder: string): string => manifestOf(folder).version ?? ''
export const lockfilesOf = (root: string): string[] =>
  ancestors(root).flatMap((folder) => LOCKFILES.map((name) => join(folder, name)))

/** The real folder of a package, as code in the folder `from` finds it. */
export function findPackage(name: string, from: string): string | undefined {
  const place = placesOf(name, from).find((folder) => existsSync(`${folder}/package.json`))
  return place && normalizePath(realpathSync(place))
}

/** The folder of the package that `fn` was loaded from. A wrapper around it, or another copy, does not count. */
export async function locate({ name, versions, files, through }: Origin, fn: unknown, from: string[]): Promise<string> {
  const script = scriptOf(fn)
  let fault = `its code is not that of the installed ${name}`
  const folders = from.map((folder) => findPackage(name, (through && findPackage(through, folder)) || folder))
  for (const folder of new Set(folders)) {
    if (!folder) continue
    const version = versionOf(folder)
    if (!isWithin(version, versions)) {
      fault = `Preheat knows ${name} from ${versions[0]} to before ${versions[1]}, and this is ${version}`
      continue
    }
    const isOwn = (exports: unknown): boolean => functionsIn(exports).some((value) => scriptOf(value) === script)
    const paths = files.map((path) => join(folder, path))
    if (requiredBeside(paths).some(isOwn)) return folder
    for (const file of paths.flatMap(moduleNames).filter(existsSync))
      if (isOwn(await import(pathToFileURL(file).href))) return folder
  }
  throw new Unknown(fault)
}

/** Packages move between the two extensions, also in a patch release. */
const moduleNames = (file: string): string[] => [file, file.replace(/\.m?js$/, (it) => (it === '.js' ? '.mjs' : '.js'))]

/** A config that is CommonJS has loaded another build of a package, from the same folder. */
function requiredBeside(files: string[]): unknown[] {
  const { cache } = createRequire(import.meta.url)
  const folders = new Set(files.map((file) => dirname(file)))
  return Object.keys(cache).flatMap((file) => (folders.has(dirname(file)) ? [cache[file]!.exports] : []))
}

/** An unplugin shows the function that makes its hooks as `raw`. */
const functionsIn = (exports: unknown): unknown[] =>
  [exports, ...Object.values(exports ?? {})]
    .map((value) => (typeof value === 'object' && value && 'raw' in value ? value.raw : value))
    .filter((value) => typeof value === 'function')

/** Node keeps what it has loaded, also when Vite restarts. */
const loaded = new Map<string, string>()
const digests = new WeakMap<Memo, Map<string, Promise<string>>>()

export interface Folders {
  /** Packages with all that they depend on. Peers must be named. */
  whole: string[]
  alone: string[]
}

/** One digest of the code in `folders`. */
export function digestPackages(memo: Memo, folders: Folders): Promise<string> {
  const name = JSON.stringify(folders)
  const known = digests.get(memo) ?? new Map<string, Promise<string>>()
  const digest =
    known.get(name) ??
    currentDigest(memo, folders).then((current) => {
      if (!loaded.has(name)) loaded.set(name, current ?? '')
      if (loaded.get(name) !== current) throw new Unknown('its packages have changed since Node started')
      return current!
    })
  digests.set(memo, known.set(name, digest))
  return digest
}

let vitesDigest: Promise<string> | undefined

/** One digest of the running Vite's code, as it was when first asked for, and of its compilers' versions. */
export function digestVite(memo: Memo): Promise<string> {
  const digest = async (): Promise<string> => {
    const code = await memo.digest(codeIn(`${servedVite()!.folder}/dist`))
    return hashOf(JSON.stringify([code, rolldownVersion, esbuildVersion]))
  }
  return (vitesDigest ??= digest().catch((error: unknown) => {
    vitesDigest = undefined
    throw error
  }))
}

/** The list of files is itself cached, so that a start only has the addon check their content. */
async function currentDigest(memo: Memo, folders: Folders): Promise<string | undefined> {
  const places = [folders.whole, folders.alone].map((list) => list.map((folder) => memo.relative(folder)))
  const key = ['packages', places, await memo.digest(lockfilesOf(memo.root))]
  const recall = async (): Promise<string | undefined> => (await memo.recall<string>(places.join(), key))?.value
  const recalled = await recall()
  if (recalled) return recalled
  const { code, probes } = filesOf(folders)
  await memo.remember(key, hashOf(await memo.digest(code)), [...code, ...probes], BOOTED)
  return recall()
}

function filesOf({ whole, alone }: Folders): { code: string[]; probes: string[] } {
  const all = new Set(whole)
  const probes: string[] = []
  for (const folder of all) {
    const { dependencies, optionalDependencies } = manifestOf(folder)
    for (const name of Object.keys({ ...dependencies, ...optionalDependencies })) {
      if (name.startsWith('@types/')) continue
      // A copy may appear nearer by, and a link may come to lead elsewhere.
      const manifests = placesOf(name, folder).map((place) => `${place}/package.json`)
      const found = manifests.findIndex(existsSync)
      if (found < 0) continue
      probes.push(...manifests.slice(0, found + 1))
      all.add(findPackage(name, folder)!)
    }
  }
  return { code: [...new Set([...all, ...alone])].flatMap(codeIn), probes }
}

function codeIn(folder: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => name !== 'node_modules')
  return entries
    .flatMap((entry) => (entry.isDirectory() ? codeIn(`${folder}/${entry.name}`) : `${folder}/${entry.name}`))
    .filter((file) => CODE.test(file))
    .toSorted()
}
