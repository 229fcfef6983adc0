import { execSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const changed = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

/** Installs the lockfile of a folder in `__test__`, unless that is done. Gives the folder. */
export function installed(name) {
  const folder = fileURLToPath(new URL(`../${name}`, import.meta.url))
  if (changed(join(folder, 'node_modules/.package-lock.json')) < changed(join(folder, 'package-lock.json')))
    execSync('npm ci --no-audit --no-fund', { cwd: folder, stdio: 'pipe' })
  return folder
}
