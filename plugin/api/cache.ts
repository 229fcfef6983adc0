import { resolve } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import type { CacheLocation } from '../addon/session.js'
import { closeAtExit, closeNow } from '../addon/exit.js'
import { native, type ValueCache } from './addon.js'
import { check, checkOptions, PATH, TEXT, type Takes } from './arguments.js'

/** How a cache is opened. */
export interface CacheOptions {
  /** In bytes. What was used longest ago is dropped first. Default: 512 MB. */
  maxSize?: number | undefined
}

/** The state of a cache. */
export interface CacheStats {
  /** In its file, whoever stored them. */
  entries: number
  /** The size of its file. */
  bytes: number
  /** Look-ups since it was opened, those of `transformFiles` too. */
  hits: number
  misses: number
}

const BYTES: Takes = ['a number of bytes', (value) => typeof value === 'number' && value >= 1]

const handles = new WeakMap<Cache, ValueCache>()

/** In UTF-8, two keys with lone surrogates could become one. */
const bytesOf = (key: string): Buffer => Buffer.from(key, 'utf16le')

/** The addon's side of an open cache. */
export function handleOf(cache: Cache, caller: string): ValueCache {
  const handle = handles.get(cache)
  if (!handle) throw new Error(`${caller}: the cache is closed`)
  return warned(handle)
}

function warned(handle: ValueCache): ValueCache {
  const warning = handle.takeWarning()?.replace('set `cache.dir` to', 'open')
  if (warning) process.emitWarning(warning, { code: 'PREHEAT_CACHE' })
  return handle
}

/**
 * Values on disk, in the store that the plugin uses. Several processes may share one, and any may be killed.
 * A damaged entry is a miss, and a folder that cannot be used is one process warning.
 */
export class Cache {
  private constructor() {}

  /** Opens the cache in `dir`, and makes the folder if need be. */
  static open(dir: string, options: CacheOptions = {}): Cache {
    check('Cache.open()', 'dir', dir, PATH)
    checkOptions('Cache.open()', options, { maxSize: BYTES })
    const maxSize = Math.floor(Math.min(options.maxSize ?? 2 ** 29, Number.MAX_SAFE_INTEGER))
    const location: CacheLocation = { dir: resolve(dir), maxSize, clear: false }
    const handle = new (native('Cache.open()').ValueCache)(location)
    const cache = new Cache()
    handles.set(cache, warned(handle))
    closeAtExit(handle)
    return cache
  }

  /** A copy of what was stored under `key`, or `undefined`. */
  get<Value = unknown>(key: string): Value | undefined {
    check('cache.get()', 'key', key, TEXT)
    const bytes = handleOf(this, 'cache.get()').get(bytesOf(key))
    try {
      return bytes ? deserialize(bytes) : undefined
    } catch {
      // A newer Node wrote it.
      return undefined
    }
  }

  /** Stores a string, a Buffer, or any other data that `structuredClone` takes. The write follows within a second. */
  set(key: string, value: unknown): void {
    check('cache.set()', 'key', key, TEXT)
    check('cache.set()', 'value', value, ['given', (it) => it !== undefined])
    let bytes: Buffer
    try {
      bytes = serialize(value)
    } catch (cause) {
      throw new TypeError('cache.set(): `value` must be data, with no function or symbol in it', { cause })
    }
    handleOf(this, 'cache.set()').set(bytesOf(key), bytes)
  }

  /** Writes what is pending, and counts. */
  stats(): CacheStats {
    return handleOf(this, 'cache.stats()').stats()
  }

  /** Drops every entry, whoever stored it. */
  clear(): void {
    handleOf(this, 'cache.clear()').clear()
  }

  /** Writes what is pending, and lets go of the file. A second call does nothing. */
  close(): void {
    const handle = handles.get(this)
    if (!handle) return
    handles.delete(this)
    closeNow(handle)
    warned(handle)
  }
}
