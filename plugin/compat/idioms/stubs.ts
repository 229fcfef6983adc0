// Small files that the dependency optimizer bundles with the packages. A `require` in one stays lazy and exact.
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { normalizePath } from 'vite'
import { ancestors } from '../../memo/location.js'

/** The alias of their folder. */
export const STUBS = 'preheat-required'

/** A name that is the same for the same `content`, and shows what it is about. */
export const nameFor = (label: string, content: string): string =>
  `${label.replace(/\W+/g, '-').slice(-40)}-${createHash('sha256').update(content).digest('hex').slice(0, 12)}`

/** It is beside the optimizer's own files, whose list names the stubs, so that both are deleted together. */
export function stubFolder(root: string): string {
  const home = ancestors(root).find((folder) => existsSync(join(folder, 'package.json'))) ?? root
  return normalizePath(join(home, 'node_modules/.vite/required'))
}

export function writeStub(root: string, label: string, code: string): string {
  const folder = stubFolder(root)
  const file = `${folder}/${nameFor(label, code)}.js`
  if (existsSync(file)) return file
  mkdirSync(folder, { recursive: true })
  writeFileSync(`${file}.${process.pid}`, code)
  renameSync(`${file}.${process.pid}`, file)
  return file
}
