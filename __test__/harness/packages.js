import { cpSync, existsSync, readdirSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { installLockfile, TRIES, TRY_MS } from '../../scripts/install.mjs'

export const checkout = fileURLToPath(new URL('../..', import.meta.url))

/** The time limit of a test that installs packages: room for every try, and for the rest of the test. */
export const withInstall = (tryMs = TRY_MS) => TRIES * tryMs + 120_000

const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

/** Installs the lockfile of a folder in `__test__`, unless that is done. Gives the folder. */
export function installed(name) {
  const folder = fileURLToPath(new URL(`../${name}`, import.meta.url))
  if (changed(join(folder, 'node_modules/.package-lock.json')) < changed(join(folder, 'package-lock.json')))
    installLockfile(folder)
  return folder
}

const copied = new Set()

/** Where the Vite of a project in `folder` is installed, and the URL of a Preheat that imports that Vite. */
export function installationFor(folder) {
  const entryIn = (path) => pathToFileURL(join(path, 'dist/index.js')).href
  if (folder === checkout || !existsSync(join(folder, 'node_modules/vite')))
    return { installation: checkout, plugin: entryIn(checkout) }
  const copy = join(folder, 'node_modules/vite-plugin-preheat')
  if (!copied.has(copy)) {
    rmSync(copy, { recursive: true, force: true })
    for (const name of readdirSync(checkout).filter((it) => /^(?:dist|package\.json)$|\.node$/.test(it)))
      cpSync(join(checkout, name), join(copy, name), { recursive: true })
    copied.add(copy)
  }
  return { installation: folder, plugin: entryIn(copy) }
}

/** The registry has other versions of Node for Linux on x64. */
export const HAS_NODES = process.platform === 'linux' && process.arch === 'x64'

/** The program of a major version of Node. */
export function nodeOf(major) {
  return major ? join(installed('versions/tools'), `node_modules/node${major}/bin/node`) : process.execPath
}
