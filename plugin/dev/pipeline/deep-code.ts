// Code that nests too deeply for the addon goes to Vite. Vite 8 compiles on Node's own stack, and an overflow there ends
// the process. Where that happens depends on the syntax, the version and the system, so another process tries it first.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Found } from '../../addon/found.js'
import { runningVite } from '../../vite/running.js'

const TRIAL = `
const [entry, id] = process.argv.slice(1)
const { transformWithOxc } = await import(entry)
await transformWithOxc((await import('node:fs')).readFileSync(0, 'utf8'), id, { tsconfig: false })`

const SIGNALS = new Set(['SIGSEGV', 'SIGBUS', 'SIGABRT', 'SIGILL'])
const WINDOWS_STACK_OVERFLOW = 0xc00000fd

export async function refuseIfFatal(found: Found | undefined, code: string): Promise<void> {
  if (!found || found.facts || !found.deepLine) return
  const entry = pathToFileURL(join(runningVite()?.folder ?? '', 'dist/node/index.js')).href
  const args = ['--input-type=module', '--eval', TRIAL, '--', entry, found.id.replace('\0', '')]
  const child = spawn(process.execPath, args, { cwd: tmpdir(), stdio: ['pipe', 'ignore', 'ignore'] })
  // It may end before it has read all.
  child.stdin.on('error', () => {}).end(code)
  const [status, signal] = await once(child, 'close').catch(() => [])
  if (!SIGNALS.has(signal) && status !== WINDOWS_STACK_OVERFLOW) return
  const { declined: message, deepLine: line } = found
  const loc = { file: found.id, line, column: 0 }
  const error = new Error(`${message} Vite's compiler would crash on it.`)
  throw Object.assign(error, { plugin: 'preheat', id: found.id, loc, frame: ' ', pluginCode: ' ' })
}
