import { mkdirSync, readdirSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import type { App } from '../apps.ts'
import { scratch } from '../settings.ts'

const CACHES = ['node_modules/.vite', 'node_modules/.cache']

const remove = (path: string) => rmSync(path, { recursive: true, force: true })

/** Writes a fresh copy of the app and returns its root. Installed packages are kept between runs. */
export function createWorkFolder(app: App): string {
  const root = join(scratch, app.name)
  // Tools put their caches in the nearest node_modules, which must not be the checkout's.
  mkdirSync(join(root, 'node_modules'), { recursive: true })
  for (const name of readdirSync(root)) {
    if (name !== 'node_modules') remove(join(root, name))
  }
  app.write(root)
  return root
}

export function clearCaches(root: string): void {
  for (const path of CACHES) remove(join(root, path))
}
