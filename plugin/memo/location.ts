import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import type { Connect } from 'vite'
import type { CacheLocation } from '../addon/session.js'
import type { Settings } from '../settings.js'

export function cacheLocation(root: string, { cache }: Settings, clear = false): CacheLocation | undefined {
  if (!cache) return undefined
  const packageDir = ancestors(root).find((dir) => existsSync(join(dir, 'package.json'))) ?? root
  const dir = cache.dir ? resolve(root, cache.dir) : join(packageDir, 'node_modules/.cache/preheat')
  return { dir, maxSize: cache.maxSize, clear }
}

/** Vite serves any file in the root, and the cache holds code that `server.fs` may since have come to deny. */
export const hideCacheFile: Connect.NextHandleFunction = (req, res, next) => {
  const url = (req.url ?? '').replace(/%([\da-f]{2})/gi, (_, hex: string) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  )
  if (/cache-v\d+\.sqlite/i.test(url)) res.writeHead(403).end()
  else next()
}

/** `dir` and each folder above it. */
export function ancestors(dir: string): string[] {
  return dirname(dir) === dir ? [dir] : [dir, ...ancestors(dirname(dir))]
}

/** Nothing for a file that cannot be read. */
export function textOf(file: string): string | undefined {
  try {
    return readFileSync(file, 'utf8')
  } catch {
    return undefined
  }
}
