import { dirname } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { CacheLocation, Session } from '../../index.js'
import { addon } from './binary.js'

export type {
  CacheLocation,
  Dialect,
  Graph,
  GraphOptions,
  Refresh,
  Reply,
  Runnable,
  Session,
  TransformKind,
} from '../../index.js'

export function openSession(root: string, cache: CacheLocation | undefined): Session {
  return new (addon().Session)(root, dirname(fileURLToPath(import.meta.url)), cache)
}
