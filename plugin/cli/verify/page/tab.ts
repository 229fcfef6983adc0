// One tab in a profile of its own: what happens in it, and when it has come to rest.
import { setTimeout as sleep } from 'node:timers/promises'
import { format } from 'node:util'
import { PACK_FOLDER } from '../../../vite/urls.js'
import { NoAnswer, type Chrome } from './chrome.js'
import { prepare, snapshot, type Snapshot } from './snapshot.js'

/** A page is at rest after this many looks, each after so many milliseconds, at which nothing had happened. */
const [QUIET_LOOKS, LOOK_TIME] = [5, 80]
/** Milliseconds to wait for code from the dev server, for it to run, and for all else: a page may never stop. */
const [CODE_TIME, RUNNING_TIME, OTHER_TIME] = [300_000, 20_000, 3000]

interface Remote {
  value?: unknown
  description?: string
}

interface Request {
  name: string
  isCode: boolean
}

/** What a document has done since the last look at it. */
export interface Sight extends Snapshot {
  address: string
  errors: string[]
  /** Why each request failed. */
  failures: Map<string, string>
  /** Whether the page was loaded anew, or else took a hot update. */
  change: 'reloaded' | 'updated' | undefined
}

/** `path` may have the app's base, or count from it. */
export const addressOf = (home: URL, path: string): string =>
  path.startsWith(home.pathname) ? home.origin + path : home.href.replace(/\/?$/, '/') + path.replace(/^\//, '')

export class Tab {
  /** The HTTP status of the document. */
  status = 0
  readonly packs = new Set<string>()
  private readonly sessions = new Set<string>()
  private readonly requests = new Map<string, Request>()
  private readonly pending = new Set<string>()
  private readonly listeners: (() => void)[] = []
  private seen: Pick<Sight, 'errors' | 'failures' | 'change'> = { errors: [], failures: new Map(), change: undefined }
  private address = ''
  private events = 0
  private lastCode = 0
  private lastArrival = 0
  private isConnecting = false
  private hasCrashed = false
  private neverStops = false
  private metrics = { Timestamp: 0, TaskDuration: 0 }

  private constructor(
    private readonly chrome: Chrome,
    private origin: string,
    private readonly profile: string,
    private readonly session: string,
    private readonly frame: string,
  ) {}

  static async open(chrome: Chrome, origin: string, seed: number): Promise<Tab> {
    const { browserContextId } = await chrome.send<{ browserContextId: string }>('Target.createBrowserContext')
    const { targetId } = await chrome.send<{ targetId: string }>('Target.createTarget', {
      url: 'about:blank',
      browserContextId,
    })
    const { sessionId } = await chrome.send<{ sessionId: string }>('Target.attachToTarget', { targetId, flatten: true })
    const tab = new Tab(chrome, origin, browserContextId, sessionId, targetId)
    tab.recordPage()
    tab.recordNetwork()
    await Promise.all([
      tab.follow(sessionId),
      tab.send('Page.enable'),
      tab.send('Performance.enable'),
      tab.send('Emulation.setFocusEmulationEnabled', { enabled: true }),
      tab.send('Page.addScriptToEvaluateOnNewDocument', { source: `(${prepare})(${seed})` }),
      tab.aimAt(origin),
    ])
    return tab
  }

  /** Names the dev server. */
  async aimAt(origin: string): Promise<void> {
    this.origin = origin
    // Its certificate is its own.
    if (origin.startsWith('https:')) await this.send('Security.setIgnoreCertificateErrors', { ignore: true })
  }

  /** By `Date.now()`: when the page had its last script, its `load` event and its first paint. */
  async loadedAt(): Promise<number> {
    const inPage = await this.evaluate(`performance.timeOrigin + Math.max(
      performance.getEntriesByType('navigation')[0].loadEventEnd,
      ...performance.getEntriesByType('paint').map((paint) => paint.startTime))`)
    return Math.max(this.lastArrival, typeof inPage === 'number' ? inPage : 0)
  }

  async load(url: string): Promise<void> {
    const { errorText } = await this.send<{ errorText?: string }>('Page.navigate', { url })
    // The page's own reload may overtake this one, and an error status is told by `status`.
    if (errorText && !/ERR_ABORTED|RESPONSE_CODE/.test(errorText)) throw new Error(`${url} does not load: ${errorText}`)
  }

  async reload(): Promise<void> {
    // Until the new document is there, the old one would seem to be at rest.
    this.requests.set('reload', { name: '', isCode: true })
    this.pending.add('reload')
    await this.send('Page.reload')
  }

  async rest(): Promise<void> {
    const started = (this.lastCode = Date.now())
    for (let [quiet, last] = [0, '']; quiet < QUIET_LOOKS;) {
      await sleep(LOOK_TIME)
      const state = `${await this.evaluate('preheatChanges()')} ${this.events}`
      const code = [...this.pending].map((id) => this.requests.get(id)!).find(({ isCode }) => isCode)
      if (code) this.lastCode = Date.now()
      if (Date.now() - started > CODE_TIME)
        throw new Error(`the page is still loading after ${CODE_TIME / 1000} s${code?.name ? `: ${code.name}` : ''}`)
      const isBusy = state !== last || this.pending.size > 0 || this.isConnecting
      const isRunning = await this.isRunning()
      const waited = Date.now() - this.lastCode
      this.neverStops ||= isRunning && waited > RUNNING_TIME
      quiet = (isBusy && waited < OTHER_TIME) || (isRunning && !this.neverStops) ? 0 : quiet + 1
      last = state
    }
    // These are not waited for again.
    this.pending.clear()
    this.isConnecting = false
  }

  async look(): Promise<Sight> {
    for (let tries = 1; ; tries++) {
      const json = await this.evaluate(`(${snapshot})()`)
      if (typeof json === 'string') {
        const { seen, address } = this
        this.seen = { errors: [], failures: new Map(), change: undefined }
        return { ...(JSON.parse(json) as Snapshot), ...seen, address }
      }
      if (tries === 3) throw new Error(`the page cannot be read: ${(json as Error).message}`)
      await this.rest()
    }
  }

  async close(): Promise<void> {
    for (const stop of this.listeners) stop()
    await this.chrome.send('Target.disposeBrowserContext', { browserContextId: this.profile }).catch(() => {})
  }

  private send<Result>(method: string, params?: object): Promise<Result> {
    return this.chrome.send<Result>(method, params, this.session)
  }

  /** Whether the page worked most of the time since the last call. React renders for long before it changes the DOM. */
  private async isRunning(): Promise<boolean> {
    type Measured = { metrics: { name: string; value: number }[] }
    const { metrics } = await this.send<Measured>('Performance.getMetrics').catch(() => ({ metrics: [] }))
    const before = this.metrics
    this.metrics = { ...before, ...Object.fromEntries(metrics.map(({ name, value }) => [name, value])) }
    return this.metrics.TaskDuration - before.TaskDuration > (this.metrics.Timestamp - before.Timestamp) / 2
  }

  /** Gives an error where it fails, as it does between two documents. */
  private async evaluate(expression: string): Promise<unknown> {
    if (this.hasCrashed) throw new Error('the page has crashed')
    type Evaluated = { result: Remote; exceptionDetails?: object }
    return this.send<Evaluated>('Runtime.evaluate', { expression, returnByValue: true }).then(
      ({ result, exceptionDetails }) => (exceptionDetails ? new Error(result.description) : result.value),
      (error: unknown) => (error instanceof NoAnswer ? Promise.reject(error) : error),
    )
  }

  /** Records the page, or a worker or frame of it. A worker answers only once it runs, so all is sent at once. */
  private follow(session: string): Promise<unknown> {
    this.sessions.add(session)
    const send = (method: string, params?: object): Promise<unknown> => this.chrome.send(method, params, session)
    return Promise.allSettled([
      send('Runtime.enable'),
      send('Network.enable'),
      send('Target.setAutoAttach', { autoAttach: true, waitForDebuggerOnStart: true, flatten: true }),
      send('Runtime.runIfWaitingForDebugger'),
    ])
  }

  private on<Params>(event: string, handle: (params: Params) => unknown): void {
    const listener = (params: Params, session: string): unknown => this.sessions.has(session) && handle(params)
    this.chrome.on(event, listener)
    this.listeners.push(() => this.chrome.off(event, listener))
  }

  private recordPage(): void {
    this.on<{ sessionId: string }>('Target.attachedToTarget', ({ sessionId }) => this.follow(sessionId))
    this.on('Inspector.targetCrashed', () => (this.hasCrashed = true))
    this.on('Page.javascriptDialogOpening', () =>
      this.send('Page.handleJavaScriptDialog', { accept: true }).catch(() => {}),
    )
    this.on<{ frame: { id: string; url: string; urlFragment?: string } }>('Page.frameNavigated', ({ frame }) => {
      if (frame.id !== this.frame) return
      // Only the last document counts: the optimizer may reload a page that it has left with errors.
      const ofDocument = [...this.seen.failures].filter(([name]) => name === `GET ${frame.url}`)
      this.seen = { errors: [], failures: new Map(ofDocument), change: 'reloaded' }
      this.address = frame.url + (frame.urlFragment ?? '')
      this.pending.clear()
      this.lastCode = Date.now()
      this.events++
    })
    this.on<{ frameId: string; url: string }>('Page.navigatedWithinDocument', ({ frameId, url }) => {
      if (frameId === this.frame) this.address = url
    })
    this.on<{ type: string; args: Remote[] }>('Runtime.consoleAPICalled', ({ type, args }) => {
      // React writes `%o` for an error, of which only the text is known here.
      const [first, ...others] = args.map(({ value, description }) => description ?? value)
      const text = format(String(first).replace(/%[oO]/g, '%s'), ...others)
      if (type === 'error' || type === 'assert') this.seen.errors.push(text)
      if (text.startsWith('[vite] connect')) this.isConnecting = text.includes('connecting')
      if (/^\[vite\] (?:css )?hot updated/.test(text)) this.seen.change ??= 'updated'
    })
    type Thrown = { exceptionDetails: { text: string; exception?: Remote } }
    this.on<Thrown>('Runtime.exceptionThrown', ({ exceptionDetails: { text, exception } }) =>
      this.seen.errors.push(exception ? `Uncaught ${exception.description ?? exception.value}` : text),
    )
  }

  private recordNetwork(): void {
    type Event = { requestId: string; type?: string; frameId?: string }
    const end = (id: string, failure?: string | false): void => {
      const request = this.requests.get(id)
      if (request && failure && !this.seen.failures.has(request.name)) this.seen.failures.set(request.name, failure)
      if (request?.isCode) this.lastCode = this.lastArrival = Date.now()
      this.pending.delete(id)
      this.events++
    }
    this.on<Event & { request: { url: string; method: string } }>('Network.requestWillBeSent', (event) => {
      const { url, method } = event.request
      if (!url.startsWith('http')) return
      const isCode = url.startsWith(this.origin) && /^(?:Script|Document|Stylesheet)$/.test(event.type ?? '')
      this.requests.set(event.requestId, { name: `${method} ${url}`, isCode })
      this.pending.add(event.requestId)
      if (url.includes(PACK_FOLDER)) this.packs.add(url)
      this.events++
    })
    this.on<Event & { response: { status: number } }>('Network.responseReceived', (event) => {
      const { status } = event.response
      if (event.type === 'Document' && event.frameId === this.frame) this.status = status
      end(event.requestId, status >= 400 && `status ${status}`)
    })
    this.on<Event>('Network.loadingFinished', ({ requestId }) => end(requestId))
    this.on<Event & { errorText: string; canceled?: boolean }>('Network.loadingFailed', (event) =>
      end(event.requestId, !event.canceled && event.errorText),
    )
    this.on('Network.webSocketFrameReceived', () => this.events++)
  }
}
