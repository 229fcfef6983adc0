// Paths on every system. An id is an absolute path with forward slashes, as Vite and the addon write it.
import path, { posix } from 'node:path'

/** `node:path`, or the one of another system in a test. */
type System = Pick<typeof path, 'resolve' | 'sep'>

/** The drive or share of an id, or nothing. Windows does not tell their cases apart. */
const volumeOf = (id: string): string => /^(?:[a-z]:|\/\/[^/]+\/[^/]+)(?=\/|$)/i.exec(id)?.[0] ?? ''

export const isAbsoluteId = (id: string): boolean => /^(?:[a-z]:)?\//i.test(id)

/** The id of `file` as seen from the folder `from`. */
export function toId(from: string, file: string, system: System = path): string {
  const absolute = system.resolve(from, file)
  if (system.sep === '/') return absolute
  return absolute
    .replaceAll('\\', '/')
    .replace(/^\/\/\?\/(UNC\/)?/i, (_, share) => (share ? '//' : ''))
    .replace(/^[a-z]:/, (drive) => drive.toUpperCase())
}

/** The system's own form of an id. */
export const fromId = (id: string, { sep }: System = path): string => (sep === '/' ? id : id.replaceAll('/', sep))

/** The way from the folder `from` to `id`. No way leads to another drive, so there it is `id` itself. */
export function relativeId(from: string, id: string): string {
  const [here, there] = [volumeOf(from), volumeOf(id)]
  if (here.toLowerCase() !== there.toLowerCase()) return id
  return posix.relative(from.slice(here.length) || '/', id.slice(there.length) || '/')
}

/** The reverse of `relativeId`. */
export function joinId(from: string, way: string): string {
  const volume = volumeOf(from)
  return isAbsoluteId(way) ? way : volume + posix.join(from.slice(volume.length) || '/', way)
}

/** Whether `text` has `folder` in any form that Windows takes: in any case, and with backslashes, escaped or not. */
export function namesWindowsFolder(text: string, folder: string): boolean {
  if (!volumeOf(folder)) return false
  const pattern = folder.replace(/[$()*+.?[\]^{|}]/g, '\\$&').replace(/\/+/g, '[/\\\\]{1,8}')
  return new RegExp(pattern, 'i').test(text)
}
