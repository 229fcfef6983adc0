// Vite's rules for ids and URLs. A module URL has no base and no `/@id/`; a browser URL has both.
import { existsSync } from 'node:fs'
import { isAbsolute, posix } from 'node:path'
import { isCSSRequest } from 'vite'

/** Proxies that are set up for Vite forward `/@vite/`. */
export const PACK_FOLDER = '/@vite/@preheat/'
export const CLIENT_URL = '/@vite/client'
export const REFRESH_URL = '/@react-refresh'

const JS_EXTENSION = /\.(?:[jt]sx?|m[jt]s|vue|marko|svelte|astro|imba|mdx)$/

export const fileOf = (id: string): string => id.replace(/[?#].*$/s, '')
export const joinUrl = (base: string, url: string): string => base.replace(/\/$/, '') + url
export const isBare = (specifier: string): boolean => /^[\w@]/.test(specifier) && !/^[a-z]:|:\/\//i.test(specifier)
export const isRemote = (specifier: string): boolean => /^(?:(?:[a-z]+:)?\/\/|\s*data:)/.test(specifier)
export const isInstalled = (id: string): boolean => id.includes('node_modules')
export const isDirectCss = (id: string): boolean => /[?&]direct\b/.test(id) && isCSSRequest(id)
export const hasSpecialQuery = (id: string): boolean => /[?&](?:worker|sharedworker|raw|url)\b/.test(id)

/** Vite does not look for imports in these. */
export const skipsAnalysis = (id: string): boolean => /\.(?:map|json)(?:$|\?)/.test(id) || isDirectCss(id)

const without = (url: string, parameter: RegExp): string =>
  url.includes('?') ? url.replace(parameter, '$1').replace(/[?&]$/, '') : url
export const withoutTimestamp = (url: string): string => without(url, /([?&])t=\d{13}(?:&|$)/)

/** Vite marks installed scripts with `?v=`, which says nothing of their content. The addon knows files without it. */
export const withoutVersion = (id: string): string =>
  id.includes('?v=') && /node_modules|\/deps\//.test(id) ? id.replace(/\?v=[\da-f]{8}$/, '') : id

export function withQuery(url: string, query: string): string {
  const file = fileOf(url)
  return `${file}?${query}${url.slice(file.length).replace(/^\?/, '&')}`
}

/** From a browser URL without its base. */
export function toModuleUrl(url: string): string {
  const plain = without(withoutTimestamp(url), /([?&])import=?(?:&|$)/).replace('__x00__', '\0')
  return plain.startsWith('/@id/') ? plain.slice('/@id/'.length) : plain
}

export const wrapId = (moduleUrl: string): string =>
  /^[./]/.test(moduleUrl) ? moduleUrl : `/@id/${moduleUrl.replace('\0', '__x00__')}`

/** `?import` tells a request for a file as a module from one for the file itself. */
export function withImportQuery(url: string): string {
  const file = fileOf(url)
  const isScript = JS_EXTENSION.test(file) || (!posix.extname(file) && !file.endsWith('/')) || isCSSRequest(url)
  return isScript ? url : withQuery(url, 'import')
}

export function toBrowserUrl(moduleUrl: string, base: string, timestamp: number): string {
  return joinUrl(base, wrapId(withImportQuery(timestamp > 0 ? withQuery(moduleUrl, `t=${timestamp}`) : moduleUrl)))
}

export function moduleUrlOf(id: string, root: string, isOptimized: boolean): string {
  if (id.startsWith(`${root}/`)) return id.slice(root.length)
  return isOptimized || (id !== REFRESH_URL && isAbsolute(id) && existsSync(fileOf(id))) ? posix.join('/@fs/', id) : id
}

/** Vite's CSS plugins handle these. */
export const isStyle = (id: string): boolean => isCSSRequest(id) && !hasSpecialQuery(id)

/** What stands in each `url()` of a stylesheet. */
export const urlsIn = (css: string): string[] =>
  [...css.matchAll(/\burl\(\s*(?:"([^"]*)"|'([^']*)'|([^)\s]*))/g)].map(
    ([, double, single, bare]) => double ?? single ?? bare ?? '',
  )
