// Finds the user's Chrome or Chromium, starts it with no window, and speaks the DevTools protocol over a pipe.
import { spawn, type ChildProcess } from 'node:child_process'
import { EventEmitter } from 'node:events'
import { accessSync, constants, mkdtempSync, rmSync, statSync } from 'node:fs'
import { homedir, tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import type { Readable, Writable } from 'node:stream'
import { UsageError } from '../../../command/usage.js'

const NAMES = [
  'google-chrome',
  'google-chrome-stable',
  'chromium',
  'chromium-browser',
  'chrome',
  'chromium-headless-shell',
  'chrome-headless-shell',
]

const FLAGS = [
  '--headless',
  '--remote-debugging-pipe',
  '--window-size=1280,800',
  '--disable-gpu',
  '--disable-dev-shm-usage',
  '--mute-audio',
  '--no-first-run',
  '--no-default-browser-check',
  '--password-store=basic',
  '--use-mock-keychain',
  '--disable-background-timer-throttling',
  '--disable-renderer-backgrounding',
  // The browser itself is to call no host.
  '--disable-background-networking',
  '--disable-breakpad',
  '--disable-client-side-phishing-detection',
  '--disable-component-extensions-with-background-pages',
  '--disable-component-update',
  '--disable-default-apps',
  '--disable-domain-reliability',
  '--disable-extensions',
  '--disable-features=AutofillServerCommunication,MediaRouter,NetworkTimeServiceQuerying,OptimizationHints,Translate',
  '--disable-quic',
  '--disable-sync',
  '--no-pings',
]

/** Milliseconds after which a browser that does not answer has hung. */
const ANSWER_TIME = 120_000
const CLOSING_TIME = 3000

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK)
    return statSync(path).isFile()
  } catch {
    return false
  }
}

function usualPlaces(): string[] {
  const { LOCALAPPDATA, PROGRAMFILES, 'PROGRAMFILES(X86)': older } = process.env
  if (process.platform === 'win32')
    return ['Google/Chrome', 'Chromium'].flatMap((name) =>
      [LOCALAPPDATA, PROGRAMFILES, older].flatMap((folder) =>
        folder ? join(folder, name, 'Application/chrome.exe') : [],
      ),
    )
  if (process.platform !== 'darwin') return []
  return ['Google Chrome', 'Chromium', 'Google Chrome Canary'].flatMap((name) =>
    ['/', homedir()].map((folder) => join(folder, `Applications/${name}.app/Contents/MacOS/${name}`)),
  )
}

export function findChrome(): string {
  const { CHROME_PATH, PATH = '' } = process.env
  if (CHROME_PATH && !isProgram(CHROME_PATH))
    throw new UsageError(`CHROME_PATH is ${CHROME_PATH}, which is no program. Name the file of Chrome or Chromium`)
  const folders = PATH.split(delimiter).filter(Boolean)
  const suffix = process.platform === 'win32' ? '.exe' : ''
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name + suffix)))
  const found = CHROME_PATH || [...onPath, ...usualPlaces()].find(isProgram)
  if (!found)
    throw new UsageError('--page needs Chrome or Chromium, and found none. Install one, or name it in CHROME_PATH')
  return found
}

interface Message {
  id?: number
  method?: string
  params?: unknown
  result?: unknown
  error?: { message: string }
  sessionId?: string
}

/** The browser has gone or hangs, so there is no use in asking again. */
export class NoAnswer extends Error {}

/** It emits each event of the protocol by its name, with its parameters and its session. */
export class Chrome extends EventEmitter {
  private readonly profile = mkdtempSync(join(tmpdir(), 'preheat-chrome-'))
  private readonly child: ChildProcess
  private readonly waiting = new Map<number, (message: Message) => void>()
  /** Gives why it is gone. */
  private readonly gone: Promise<string>
  private sent = 0

  constructor(program: string) {
    super()
    // Chrome does not start as root with its sandbox on.
    const sandbox = process.getuid?.() === 0 ? ['--no-sandbox'] : []
    this.child = spawn(program, [...FLAGS, ...sandbox, `--user-data-dir=${this.profile}`, 'about:blank'], {
      stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'pipe'],
    })
    const [errors, input, output] = this.child.stdio.slice(2) as [Readable, Writable, Readable]
    let [said, unread] = ['', '']
    errors.setEncoding('utf8').on('data', (text: string) => (said = (said + text).slice(-1000)))
    for (const pipe of [input, output]) pipe.on('error', () => {})
    output.setEncoding('utf8').on('data', (text: string) => {
      const [rest, ...more] = text.split('\0')
      const messages = [unread + rest, ...more]
      unread = messages.pop()!
      for (const message of messages) this.receive(JSON.parse(message))
    })
    this.gone = new Promise((end) => {
      this.child.on('error', ({ message }) => end(`${program} does not start: ${message}`))
      // Its last words come after its end.
      this.child.on('exit', (code, signal) =>
        setTimeout(() => end(`${program} ended with ${signal ?? `code ${code}`}. ${said}`.trim()), 50),
      )
    })
  }

  async send<Result = unknown>(method: string, params: object = {}, sessionId?: string): Promise<Result> {
    const id = ++this.sent
    let timer: NodeJS.Timeout | undefined
    const answered = new Promise<Message | string>((resolve) => {
      this.waiting.set(id, resolve)
      timer = setTimeout(resolve, ANSWER_TIME, `the page has not answered for ${ANSWER_TIME / 1000} s`)
    })
    ;(this.child.stdio[3] as Writable).write(`${JSON.stringify({ id, method, params, sessionId })}\0`)
    const answer = await Promise.race([answered, this.gone])
    clearTimeout(timer)
    this.waiting.delete(id)
    if (typeof answer === 'string') throw new NoAnswer(answer)
    if (answer.error) throw new Error(`${method}: ${answer.error.message}`)
    return answer.result as Result
  }

  async close(): Promise<void> {
    const timer = setTimeout(() => this.child.kill('SIGKILL'), CLOSING_TIME)
    this.send('Browser.close').catch(() => {})
    await this.gone
    clearTimeout(timer)
    try {
      rmSync(this.profile, { recursive: true, force: true, maxRetries: 5 })
    } catch {
      // On Windows a helper process may still hold a file of it.
    }
  }

  private receive(message: Message): void {
    if (message.id !== undefined) this.waiting.get(message.id)?.(message)
    else if (message.method) this.emit(message.method, message.params, message.sessionId)
  }
}
