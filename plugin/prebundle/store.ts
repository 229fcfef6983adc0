// Copies Vite's pre-bundle into the cache.
import { isUtf8 } from 'node:buffer'
import { readdir, readFile, rm, stat } from 'node:fs/promises'
import { posix } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { createIdResolver, normalizePath, searchForWorkspaceRoot } from 'vite'
import { textOf } from '../memo/location.js'
import { findPackage } from '../memo/packages.js'
import { hashOf } from '../memo/memo.js'
import { Unknown } from '../memo/unknown.js'
import { isAbsoluteId, joinId } from '../paths.js'
import { folderOf, METADATA_FILE } from './bundler.js'
import type { Project } from './project.js'
import { END_MARK, PATH_MARK, type Manifest, type Metadata } from './entries.js'
import { Inputs } from './inputs.js'
import { refuseEnvValues } from './key.js'
import { importersOf } from './late.js'
import { pagesOf, readSources, type Sources } from './sources.js'
import { TRACE_FILE, type Trace } from './trace.js'

/** The store drops entries that wait in memory for too long, so its writer must be able to keep up. */
const BYTES_PER_MILLISECOND = 200_000

/** Gives false when there is nothing new to store. Throws `Unknown` when it must not be stored. */
export async function store(project: Project): Promise<boolean> {
  const file = `${folderOf(project.environment)}/${TRACE_FILE}`
  const text = textOf(file)
  if (!text) return false
  const trace: Trace = JSON.parse(text)
  if ((await project.entries.index(trace.key)).includes(trace.id)) return false
  const isInPlace = (): boolean => textOf(file) === text
  try {
    await storeTraced(project, trace, isInPlace)
    return true
  } catch (error) {
    // No later start would do better.
    if (error instanceof Unknown && isInPlace()) await rm(file, { force: true })
    throw error
  }
}

async function storeTraced(project: Project, trace: Trace, isInPlace: () => boolean): Promise<void> {
  const { environment, memo, entries, crawler } = project
  if (trace.key !== (await project.key())) throw new Unknown('it was bundled with other options')
  refuseEnvValues(environment, memo)
  const metadata: Metadata = JSON.parse(await readFile(`${folderOf(environment)}/${METADATA_FILE}`, 'utf8'))
  const bundled = new Set(Object.keys(metadata.optimized))
  const started = Date.now()
  const app =
    crawler && (await readSources(environment, crawler, pagesOf(environment), { settled: new Set(), bundled }))
  const inputs = new Inputs(environment, trace)
  inputs.addTrace()
  for (const [specifier, importer] of app?.uninstalled ?? []) inputs.addEntry(specifier, posix.dirname(importer))
  const redirected = await addEntries(project, metadata, app, inputs)
  const marks = new Marks(project, trace)
  const manifest: Manifest = {
    metadata,
    layout: inputs.layout(memo),
    redirected,
    app: app && (await appOf(project, app, started)),
    imports: Object.fromEntries(Object.entries(trace.imports).map(([name, json]) => [name, marks.put(json)])),
    files: await storeFiles(project, marks),
    root: marks.isTied ? hashOf(memo.root) : undefined,
  }
  const files = [...inputs.files].map((file) => memo.relative(file))
  if (files.some(isAbsoluteId)) throw new Unknown('it reads a file on another drive')
  if (!isInPlace()) throw new Unknown('Vite has replaced it')
  if (!(await entries.addManifest(trace.key, trace.id, manifest, files, trace.started)))
    throw new Unknown('a file has changed since it was bundled')
}

async function appOf({ memo, entries }: Project, app: Sources, started: number): Promise<Manifest['app']> {
  const hashes = await entries.hashes(app.files)
  const times = await Promise.all(app.files.map((file) => stat(file).catch(() => undefined)))
  return {
    files: app.files.map((file) => memo.relative(file)),
    // One that was saved meanwhile is read again.
    hashes: hashes.map((hash, at) => ((times[at]?.ctimeMs ?? 0) < started ? hash : '')),
    globs: app.globs.map(([folder, pattern]) => [memo.relative(folder), pattern]),
    dependencies: [...app.importers.keys()],
  }
}

/** Vite may have resolved an entry long ago, so each is resolved anew, with no cache. Gives those that then differ. */
async function addEntries(
  { environment, memo }: Project,
  { optimized }: Metadata,
  app: Sources | undefined,
  inputs: Inputs,
): Promise<Manifest['redirected']> {
  const { root } = environment.config
  const options = { asSrc: false, scan: true, packageCache: new Map() }
  const resolve = createIdResolver(environment.getTopLevelConfig(), options)
  const redirected: Manifest['redirected'] = []
  for (const [id, { src, file }] of Object.entries(optimized)) {
    const [source, output] = [src, file].map((path) => joinId(folderOf(environment), path)) as [string, string]
    const names = id.split('>').map((name) => name.trim())
    const parent = names.slice(0, -1).reduce((from, name) => findPackage(name, from) ?? from, root)
    const known = names.length > 1 ? [] : [app?.importers.get(id) ?? [], importersOf(environment, output)].flat()
    let isConfirmed = false
    for (const importer of [...known, `${parent}/package.json`]) {
      inputs.addEntry(id, names.length > 1 ? root : posix.dirname(importer))
      const resolved = await resolve(environment, names.at(-1)!, importer).catch(() => undefined)
      if ((isConfirmed = resolved !== undefined && normalizePath(resolved) === source)) break
    }
    if (!isConfirmed)
      redirected.push({ id, importer: known[0] && memo.relative(known[0]), file: memo.relative(source) })
  }
  return redirected
}

async function storeFiles({ environment, entries, maxSize }: Project, marks: Marks): Promise<Manifest['files']> {
  const folder = folderOf(environment)
  const names = (await readdir(folder, { recursive: true })).filter((it) => it !== TRACE_FILE && it !== METADATA_FILE)
  const stats = await Promise.all(names.map((name) => stat(`${folder}/${name}`)))
  if (stats.reduce((sum, { size }) => sum + size, 0) > maxSize / 2)
    throw new Unknown('it would take more than half of `cache.maxSize`')
  const files: Manifest['files'] = []
  let unpaced = 0
  for (const name of names.filter((_, at) => stats[at]!.isFile())) {
    const bytes = await readFile(`${folder}/${name}`)
    if (!isUtf8(bytes)) throw new Unknown(`${name} is no text`)
    const text = bytes.toString()
    const marked = marks.put(text)
    const hash = hashOf(marked)
    await entries.addFile(hash, marked)
    files.push({ name: normalizePath(name), hash, hasPaths: marked !== text })
    unpaced += bytes.length / BYTES_PER_MILLISECOND
    if (unpaced > 20) unpaced = await sleep(unpaced, 0)
  }
  return files
}

/** Takes absolute paths out of the output. */
class Marks {
  /** The checkout's path was found where it may be mere text, such as `/app/`. */
  isTied = false
  private readonly externals: RegExp | undefined
  private readonly workspace: string

  constructor(
    private readonly project: Project,
    { externals }: Trace,
  ) {
    const patterns = externals.toSorted((a, b) => b.length - a.length).map((it) => it.replace(/[^\w/]/g, '\\$&'))
    this.externals = externals.length > 0 ? new RegExp(patterns.join('|'), 'g') : undefined
    const workspace = normalizePath(searchForWorkspaceRoot(project.memo.root))
    this.workspace = workspace.endsWith('/') ? project.memo.root : workspace
  }

  put(text: string): string {
    if (text.includes(PATH_MARK)) throw new Unknown('it holds a mark of the cache')
    const markOf = (path: string): string => PATH_MARK + this.project.memo.relative(path) + END_MARK
    // A relative path may end in the same way.
    const markWhole = (path: string, at: number, whole: string): string =>
      /[\w.]/.test(whole[at - 1] ?? '') ? path : markOf(path)
    const marked = this.externals ? text.replace(this.externals, markWhole) : text
    if (!marked.includes(`${this.workspace}/`)) return marked
    this.isTied = true
    const parts = marked.split(new RegExp(`(${PATH_MARK}.*?${END_MARK})`))
    return parts
      .map((part, at) => (at % 2 ? part : part.replaceAll(`${this.workspace}/`, `${markOf(this.workspace)}/`)))
      .join('')
  }
}
