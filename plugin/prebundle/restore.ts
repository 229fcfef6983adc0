// Writes a stored pre-bundle into Vite's folder, as Vite's optimizer would have left it under today's lockfile and config.
import { createHash, randomUUID } from 'node:crypto'
import { existsSync, renameSync } from 'node:fs'
import { mkdir, rm, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { NO_FILE } from '../addon/hashes.js'
import { hashOf } from '../memo/memo.js'
import { Unknown } from '../memo/unknown.js'
import { joinId } from '../paths.js'
import { folderOf, METADATA_FILE } from './bundler.js'
import { END_MARK, PATH_MARK, type Manifest, type Metadata } from './entries.js'
import { isUpToDate, type Hashes } from './hashes.js'
import { isCurrent } from './inputs.js'
import type { Project } from './project.js'
import { filesIn, pagesOf, readSources, resolveForScan } from './sources.js'

const MARKED = new RegExp(`${PATH_MARK}(.*?)${END_MARK}`, 'g')

/** So many files are in memory at once. */
const BATCH = 64

const vitesHash = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 8)

/** Throws `Unknown` with the reason for a miss. */
export async function restore(project: Project, hashes: Hashes): Promise<void> {
  const { entries } = project
  let reason: string | undefined
  for (const id of await entries.index(await project.key())) {
    const manifest = await entries.manifest(id)
    const fault = manifest ? await faultOf(project, manifest) : 'a file of a dependency has changed'
    if (!fault && (await write(project, manifest!, hashes))) return
    reason ??= fault ?? 'the cache has dropped a part of it'
  }
  throw new Unknown(reason ?? 'none is stored for these options')
}

async function faultOf(project: Project, manifest: Manifest): Promise<string | undefined> {
  const { environment, memo } = project
  if (manifest.root && manifest.root !== hashOf(memo.root)) return 'it holds the path of another checkout'
  const [isLaidOut, added] = await Promise.all([isCurrent(manifest.layout, memo), addedImport(project, manifest)])
  if (!isLaidOut) return 'a package has moved, or has other files'
  if (added) return `the app now imports ${added}`
  for (const { id, importer, file } of manifest.redirected)
    if ((await resolveForScan(environment, id, importer && memo.absolute(importer))) !== memo.absolute(file))
      return `${id} leads to another file`
  return undefined
}

/** Reads only those of the app's files that have changed, and what they newly lead to. */
async function addedImport(project: Project, { app, metadata }: Manifest): Promise<string | undefined> {
  const { environment, memo, entries, crawler } = project
  if (!app || !crawler) return undefined
  const files = app.files.map((file) => memo.absolute(file))
  const [hashes, globbed] = await Promise.all([
    entries.hashes(files),
    filesIn(app.globs.map(([folder, pattern]) => [memo.absolute(folder), pattern])),
  ])
  const settled = new Set(files.filter((_, at) => hashes[at] === app.hashes[at] || hashes[at] === NO_FILE))
  const starts = [...new Set([...pagesOf(environment), ...files, ...globbed])].filter((file) => !settled.has(file))
  const bundled = new Set([...Object.keys(metadata.optimized), ...app.dependencies])
  const { importers } = await readSources(environment, crawler, starts, { settled, bundled })
  return [...importers.keys()].find((specifier) => !bundled.has(specifier))
}

/** Gives false if a file is missing from the cache. */
async function write(project: Project, manifest: Manifest, hashes: Hashes): Promise<boolean> {
  const { environment, memo, entries } = project
  const folder = folderOf(environment)
  const withPaths = (text: string): string => text.replace(MARKED, (_, path: string) => memo.absolute(path))
  // Vite removes folders with such a name that a killed process has left.
  const [draft, old] = [0, 1].map(() => `${folder}_temp_${randomUUID().slice(0, 8)}`) as [string, string]
  try {
    const folders = new Set([draft, ...manifest.files.map(({ name }) => dirname(`${draft}/${name}`))])
    for (const path of folders) await mkdir(path, { recursive: true })
    let writing: Promise<unknown> = Promise.resolve()
    for (let at = 0; at < manifest.files.length; at += BATCH) {
      const files = manifest.files.slice(at, at + BATCH)
      const [contents] = await Promise.all([entries.files(files.map(({ hash }) => hash)), writing])
      if (contents.includes(undefined)) return false
      writing = Promise.all(
        files.map(({ name, hasPaths }, index) =>
          writeFile(`${draft}/${name}`, hasPaths ? withPaths(contents[index]!.toString()) : contents[index]!),
        ),
      )
    }
    await writing
    const metadata = metadataOf(manifest, hashes, folder, withPaths)
    await writeFile(`${draft}/${METADATA_FILE}`, JSON.stringify(metadata, null, 2))
    // Another server may have been faster, and be serving from its folder.
    if (isUpToDate(environment, hashes)) return true
    if (existsSync(folder)) renameSync(folder, old)
    renameSync(draft, folder)
    return true
  } finally {
    for (const path of [draft, old]) rm(path, { recursive: true, force: true }).catch(() => {})
  }
}

function metadataOf(
  { metadata, files, imports }: Manifest,
  { hash, configHash, lockfileHash }: Hashes,
  folder: string,
  withPaths: (text: string) => string,
): Metadata {
  // A browser keeps a URL with this `?v=` for good. It is also on files that are not bundled, so the lockfile counts.
  const browserHash = vitesHash(JSON.stringify([hash, files, metadata.optimized]))
  // When Vite bundles again, it reloads the page unless these come out the same.
  const optimized = Object.entries(metadata.optimized).map(([id, info]) => [
    id,
    { ...info, fileHash: vitesHash(hash + joinId(folder, info.file) + withPaths(imports[info.file] ?? '')) },
  ])
  return { ...metadata, hash, configHash, lockfileHash, browserHash, optimized: Object.fromEntries(optimized) }
}
