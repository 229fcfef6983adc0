// Chromium writes a script's code cache on its second load, on the main thread and before the page renders.
// So a new pack gets its second load here, while the page is idle. A pack only defines; it runs nothing.

/** An idle moment before this many milliseconds may still lie before the first paint. */
const DELAY = 1000

/** What a response from the cache counts as transferred, at most. */
const HEADER_SIZE = 300

export function prime(packs: readonly string[]): void {
  if (packs.length === 0 || !('requestIdleCallback' in globalThis) || !navigator.userAgent.includes('Chrome/')) return
  setTimeout(async () => {
    for (const pack of packs) {
      const url = new URL(`${pack}.js`, import.meta.url).href
      const [timing] = performance.getEntriesByName(url) as PerformanceResourceTiming[]
      if (!timing || timing.transferSize <= HEADER_SIZE) continue
      await new Promise((idle) => requestIdleCallback(idle))
      await import(`${url}#again`).catch(() => {})
    }
  }, DELAY)
}
