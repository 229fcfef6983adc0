// A plain DevTools session with no Network domain: request events cost about a millisecond each,
// which would be charged to whichever server makes more requests.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { Readable, Writable } from 'node:stream'
import { settings } from '../settings.ts'

export interface Chromium {
  /** Sends a command to the browser's one tab. */
  send<Result>(method: string, params?: object): Promise<Result>
  close(): Promise<void>
}

/** The browser is alive but turned a command down, as when the document went away under it. */
export class RefusedCommand extends Error {}

interface Reply {
  id?: number
  result?: unknown
  error?: { message: string }
}

const FLAGS = [
  '--headless',
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--remote-debugging-pipe',
  '--window-size=1280,800',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
]

/** Starts Chromium with an empty profile, and so with empty HTTP and code caches. */
export async function launchChromium(): Promise<Chromium> {
  const profile = mkdtempSync(join(tmpdir(), 'preheat-bench-'))
  const removeProfile = () => rmSync(profile, { recursive: true, force: true, maxRetries: 10 })
  const child = spawn(settings.chromium, [...FLAGS, `--user-data-dir=${profile}`, 'about:blank'], {
    stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
  })
  await once(child, 'spawn').catch((cause: unknown) => {
    removeProfile()
    throw new Error(`cannot start "${settings.chromium}"; set CHROMIUM to the browser's path`, { cause })
  })
  const exited = once(child, 'exit')
  const commands = child.stdio[3] as Writable
  const replies = child.stdio[4] as Readable
  // A broken pipe means that the browser is gone, which `call` reports.
  for (const pipe of [commands, replies]) pipe.on('error', () => {})

  const waiting = new Map<number | undefined, (reply: Reply) => void>()
  let unfinished = ''
  replies.setEncoding('utf8').on('data', (chunk: string) => {
    const messages = (unfinished + chunk).split('\0')
    unfinished = messages.pop() ?? ''
    for (const message of messages) {
      const reply = JSON.parse(message) as Reply
      waiting.get(reply.id)?.(reply)
      waiting.delete(reply.id)
    }
  })

  let lastId = 0
  async function call<Result>(method: string, params: object = {}, sessionId?: string): Promise<Result> {
    const id = ++lastId
    const answered = new Promise<Reply>((done) => waiting.set(id, done))
    commands.write(`${JSON.stringify({ id, method, params, sessionId })}\0`)
    const reply = await Promise.race([answered, exited.then(() => undefined)])
    if (!reply) throw new Error(`Chromium exited during ${method}`)
    if (reply.error) throw new RefusedCommand(`${method}: ${reply.error.message}`)
    return reply.result as Result
  }

  const { targetId } = await call<{ targetId: string }>('Target.createTarget', { url: 'about:blank' })
  const { sessionId } = await call<{ sessionId: string }>('Target.attachToTarget', { targetId, flatten: true })
  return {
    send: (method, params) => call(method, params, sessionId),
    async close() {
      // It may exit before it answers.
      call('Browser.close').catch(() => {})
      const force = setTimeout(() => child.kill('SIGKILL'), 10_000)
      await exited
      clearTimeout(force)
      removeProfile()
    },
  }
}
