import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import type { Reply } from '../addon/engine.js'

/** The bundle of `plugin/client`, named by its content. */
export function readRuntime(): Reply {
  const text = readFileSync(new URL('runtime.js', import.meta.url))
  return { name: `runtime-${createHash('sha1').update(text).digest('hex').slice(0, 12)}`, text }
}
