import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import type { Reply } from '../../addon/session.js'

/** A debugger steps through the runtime without a stop. */
function ignoredMap(code: string): string {
  const mappings = `AAAA${';AACA'.repeat(code.split('\n').length - 1)}`
  const ignored = { ignoreList: [0], x_google_ignoreList: [0] }
  const map = { version: 3, sources: ['preheat:runtime'], sourcesContent: [code], names: [], mappings, ...ignored }
  return `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`
}

/** The bundle of `plugin/client`, named by its content. */
export function readRuntime(): Reply {
  const code = readFileSync(new URL('runtime.js', import.meta.url), 'utf8')
  const text = Buffer.from(code + ignoredMap(code))
  return { name: `runtime-${createHash('sha1').update(text).digest('hex').slice(0, 12)}`, text, sources: [] }
}
