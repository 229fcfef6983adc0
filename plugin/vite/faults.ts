// Tells an exception in Preheat's own code from the error of a plugin, a compiler or Vite.
import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'

/** A stack names a module by its URL, or by its path when source maps are on. */
const OWN_FOLDERS = [dirname(import.meta.url), dirname(fileURLToPath(import.meta.url))]

const isOwn = (frame: string): boolean => OWN_FOLDERS.some((folder) => frame.includes(folder))
const isVites = (frame: string): boolean => /[\\/]dist[\\/](?:vite[\\/])?node[\\/]/.test(frame)

/** In doubt it says yes. Vite then does the work again, and throws the error itself if it is not Preheat's. */
export function mayBeOwnFault(error: unknown): boolean {
  const { stack, plugin, code } = (error ?? {}) as { stack?: unknown; plugin?: unknown; code?: unknown }
  // Preheat names itself when it refuses a module on purpose.
  if (typeof stack !== 'string' || plugin === 'preheat') return false
  const frames = stack.split('\n').filter((line) => /^\s+at .*:\d+:\d+\)?$/.test(line) && !/[ (]node:/.test(line))
  // What fails on one of the addon's threads has no frames.
  if (frames.length === 0) return !plugin || code === 'GenericFailure' || code === 'InvalidArg'
  // Vite's own functions throw a TypeError at a wrong argument.
  const isMisuse = error instanceof TypeError && isVites(frames[0]!)
  // Vite names a plugin also when a stand-in of Preheat's ran in its place, so the nearer caller decides.
  return isOwn(frames.find((frame) => isOwn(frame) || (!isMisuse && isVites(frame))) ?? '')
}

export const faultText = (error: unknown): string => String(error).split('\n')[0]!
