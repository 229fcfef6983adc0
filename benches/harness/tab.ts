import { setTimeout as sleep } from 'node:timers/promises'
import { launchChromium, RefusedCommand } from './chromium.ts'
import { withDeadline } from './deadline.ts'
import {
  editedAt,
  errorsSoFar,
  expectText,
  installProbe,
  lastResponseAt,
  readyAt,
  takeSnapshot,
  type Snapshot,
} from './in-page.ts'

/** Milliseconds from a save. */
export interface Edit {
  shown: number
  /** Until the last response for it had arrived, if there was one. */
  fetched: number | undefined
}

/** Times are the page's own `Date.now()` at the DOM change, so no polling delay is in them. */
export interface Tab {
  /** Resolves to the time at which the app was ready, as does `reload`. */
  open(url: string): Promise<number>
  reload(): Promise<number>
  /** Calls `save`, and waits until `selector` shows `text`. */
  timeEdit(selector: string, text: string, save: () => void): Promise<Edit>
  snapshot(): Promise<Snapshot>
  errors(): Promise<string[]>
  leave(): Promise<void>
  close(): Promise<void>
}

interface Evaluation<Value> {
  result: { value: Value }
  exceptionDetails?: { text: string; exception?: { description?: string } }
}

const callText = (code: (...args: never[]) => unknown, args: unknown[]) => `(${code})(...${JSON.stringify(args)})`

export async function openTab(readySelector: string): Promise<Tab> {
  const { send, close } = await launchChromium()
  await send('Page.enable')
  await send('Page.addScriptToEvaluateOnNewDocument', { source: callText(installProbe, [readySelector]) })

  async function run<Args extends unknown[], Value>(code: (...args: Args) => Value | Promise<Value>, ...args: Args) {
    const params = {
      expression: callText(code as (...args: unknown[]) => unknown, args),
      awaitPromise: true,
      returnByValue: true,
    }
    const { result, exceptionDetails } = await withDeadline(
      code.name,
      send<Evaluation<Value>>('Runtime.evaluate', params),
    )
    if (exceptionDetails) throw new Error(exceptionDetails.exception?.description ?? exceptionDetails.text)
    return result.value
  }

  async function load(method: string, params?: object): Promise<number> {
    const since = Date.now()
    const { errorText } = await send<{ errorText?: string }>(method, params)
    if (errorText) throw new Error(`${method}: ${errorText}`)
    for (;;) {
      // Until the new document commits, the old one answers or is destroyed in mid-call.
      const at = await run(readyAt, since).catch((error: unknown) => {
        if (error instanceof RefusedCommand) return null
        throw error
      })
      if (at !== null) return at
      await sleep(50)
    }
  }

  return {
    open: (url) => withDeadline(readySelector, load('Page.navigate', { url })),
    reload: () => withDeadline(readySelector, load('Page.reload')),
    async timeEdit(selector, text, save) {
      await run(expectText, selector, text)
      const start = Date.now()
      save()
      const shown = (await run(editedAt)) - start
      const fetched = (await run(lastResponseAt)) - start
      return { shown, fetched: fetched > 0 ? fetched : undefined }
    },
    snapshot: () => run(takeSnapshot),
    errors: () => run(errorsSoFar),
    leave: () => send('Page.navigate', { url: 'about:blank' }),
    close,
  }
}
