import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, relative } from 'node:path'
import { onTestFinished } from 'vitest'

/** A folder for the current test, away from the checkout's tsconfig and packages. `../` is private to it too. */
export function folderWith(files = {}) {
  const home = realpathSync.native(mkdtempSync(join(tmpdir(), 'preheat-api-')))
  onTestFinished(() => rmSync(home, { recursive: true, force: true, maxRetries: 5 }))
  const root = join(home, 'site')
  const folder = {
    root,
    at: (name) => join(root, name),
    /** The reverse of `at`, for each of a list. */
    names: (paths) => paths.map((path) => relative(root, path).replaceAll('\\', '/')),
    /** A value is the content, `{ target }` for a link to a folder, or `null` to delete. */
    write(entries) {
      for (const [name, content] of Object.entries(entries)) {
        const path = folder.at(name)
        mkdirSync(dirname(path), { recursive: true })
        if (content === null) rmSync(path, { recursive: true })
        else if (content.target) symlinkSync(folder.at(content.target), path, 'junction')
        else writeFileSync(path, content)
      }
    },
  }
  mkdirSync(root)
  folder.write(files)
  return folder
}

export const numbered = (count, entry) => Object.fromEntries(Array.from({ length: count }, (_, index) => entry(index)))
