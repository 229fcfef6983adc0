// These functions are sent to the browser as text, so each may use only its arguments and globals.

interface Probe {
  errors: string[]
  /** When the app's `ready` selector first matched, by `Date.now()`. */
  ready: Promise<number>
  /** When the awaited edit reached the DOM. */
  edited?: Promise<number>
  when(holds: () => boolean): Promise<number>
}

declare const window: Window & { benchProbe: Probe }

/** Runs in each new document, before its own scripts. */
export function installProbe(readySelector: string): void {
  if (location.protocol !== 'http:' || window !== top) return
  performance.setResourceTimingBufferSize(1e6)
  sessionStorage.setItem('benchLoads', `${Number(sessionStorage.getItem('benchLoads')) + 1}`)

  const errors: string[] = []
  // An error voids the round, so it ends the current wait as well.
  let abortWait: ((error: Error) => void) | undefined
  function record(message: string): void {
    errors.push(message)
    abortWait?.(new Error(message))
    abortWait = undefined
  }
  const logError = console.error
  console.error = (...parts: unknown[]) => {
    record(parts.map(String).join(' '))
    logError(...parts)
  }
  addEventListener('unhandledrejection', (event) => record(String(event.reason)))
  addEventListener(
    'error',
    (event) => record(event.message ?? `cannot load ${(event.target as Element).outerHTML}`),
    true,
  )

  const when = (holds: () => boolean) =>
    new Promise<number>((done, fail) => {
      abortWait = fail
      const observer = new MutationObserver(() => {
        if (!holds()) return
        done(Date.now())
        observer.disconnect()
      })
      observer.observe(document, { subtree: true, childList: true, characterData: true })
    })
  window.benchProbe = { errors, when, ready: when(() => document.querySelector(readySelector) !== null) }
}

/** Null in a document from before `since`, which is about to be replaced. */
export async function readyAt(since: number): Promise<number | null> {
  const at = await window.benchProbe?.ready
  return at >= since ? at : null
}

export function expectText(selector: string, text: string): void {
  const probe = window.benchProbe
  probe.edited = probe.when(() => document.querySelector(selector)?.textContent?.includes(text) ?? false)
}

export function editedAt(): Promise<number> {
  if (!window.benchProbe.edited) throw new Error('the edit reloaded the page')
  return window.benchProbe.edited
}

export function lastResponseAt(): number {
  const last = performance.getEntriesByType('resource').at(-1) as PerformanceResourceTiming | undefined
  return Date.now() - performance.now() + (last?.responseEnd ?? 0)
}

export function errorsSoFar(): string[] {
  return window.benchProbe?.errors ?? []
}

export interface Snapshot {
  /** A line for each text and element in the body; an element's ends in a digest of its computed styles. */
  page: string
  requests: string[]
  errors: string[]
  /** Documents loaded since the last snapshot. More than one means that the server forced a reload. */
  loads: number
}

export async function takeSnapshot(): Promise<Snapshot> {
  const hex = (byte: number) => byte.toString(16).padStart(2, '0')
  async function styleDigest(element: Element): Promise<string> {
    let text = ''
    for (const pseudo of [null, '::before', '::after']) {
      const style = getComputedStyle(element, pseudo)
      if (pseudo && style.content === 'none') continue
      // Custom properties are listed in no fixed order.
      for (const name of [...style].toSorted()) text += `${name}:${style.getPropertyValue(name)};`
    }
    // Each round has its own port, and computed URLs are absolute.
    const bytes = new TextEncoder().encode(text.replaceAll(location.origin, ''))
    return [...new Uint8Array(await crypto.subtle.digest('SHA-256', bytes), 0, 6)].map(hex).join('')
  }

  async function describe(node: Node, indent: string): Promise<string[]> {
    if (node instanceof Text) return node.data.trim() ? [indent + JSON.stringify(node.data)] : []
    if (!(node instanceof Element) || node.matches('script, style, link')) return []
    const attributes = [...node.attributes].map(({ name, value }) => ` ${name}=${JSON.stringify(value)}`)
    const [digest, ...children] = await Promise.all([
      styleDigest(node),
      ...[...node.childNodes].map((child) => describe(child, `${indent} `)),
    ])
    return [`${indent}<${node.localName}${attributes.toSorted().join('')}> ${digest}`, ...children.flat()]
  }

  for (const animation of document.getAnimations()) animation.cancel()
  const loads = Number(sessionStorage.getItem('benchLoads'))
  sessionStorage.removeItem('benchLoads')
  return {
    page: [document.title, ...(await describe(document.body, ''))].join('\n'),
    requests: performance.getEntriesByType('resource').map(({ name }) => name.replace(location.origin, '')),
    errors: window.benchProbe.errors,
    loads,
  }
}
