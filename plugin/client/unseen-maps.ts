// The server does not see the import map of a backend's page, or one that a script adds.
import { isMapped, mappedPaths } from './import-maps.js'
import type { Table } from './link.js'

/** In milliseconds. If telling the server has not helped, the page must not reload for ever. */
const PAUSE = 5000

function hasJustReloaded(): boolean {
  try {
    const last = Number(sessionStorage.getItem('preheat:import-map'))
    sessionStorage.setItem('preheat:import-map', String(Date.now()))
    return Date.now() - last < PAUSE
  } catch {
    return true
  }
}

/** Whether the page redirects a module in `tables`. The server is then told, and the page loads again without it there. */
export function reloadsForImportMap(tables: readonly Table[]): boolean {
  if (!('document' in globalThis)) return false
  const maps = Array.from(document.querySelectorAll('script[type=importmap]'), ({ textContent }) => textContent ?? '')
  const paths = maps.flatMap((json) => mappedPaths(json, document.baseURI))
  const keys = paths.length > 0 ? tables.flatMap((table) => Object.keys(table)) : []
  const hit = paths.filter((path) => keys.some((key) => isMapped(key, [path])))
  if (hit.length === 0 || hasJustReloaded()) return false
  const query = new URLSearchParams(hit.map((path) => ['path', path]))
  void import(new URL(`mapped.js?${query}`, import.meta.url).href).then(() => location.reload())
  return true
}
