// From the options of http-proxy-middleware to Vite's.
import { statSync } from 'node:fs'
import type { IncomingMessage } from 'node:http'
import { join } from 'node:path'
import type { ProxyOptions } from 'vite'
import { escapeRegExp } from '../idioms/paths.js'
import { literal, withSource } from './code.js'
import type { Project } from './project.js'

type Listener = (...parameters: never[]) => void
type Rule = Omit<ProxyOptions, 'bypass'> & {
  context?: string | string[] | ((path: string, request: IncomingMessage) => boolean)
  path?: string
  pathRewrite?: Record<string, string> | ((path: string) => string)
  bypass?: (...parameters: unknown[]) => string | boolean | null | undefined
  router?: unknown
  on?: Record<string, Listener>
}
type Table = Record<string, ProxyOptions>

const LOGGING = new Set(['logLevel', 'logProvider', 'logger'])

/** All but what Vite itself serves. */
const allOthers = ({ base }: Project): string => `^(?!${escapeRegExp(base)}(?:@|node_modules/|\\?token=))`

/** For a proxy that is only a URL: it gets whatever is neither a page nor a file. */
export function fallbackProxy(project: Project, target: string): Table {
  const { root, base } = project
  if (!/^https?:\/\//.test(target)) throw new Error(`the proxy "${target}" must start with http:// or https://`)
  const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false
  const isOurs = ({ method, headers, url }: IncomingMessage): boolean => {
    if (method !== 'GET' || headers.upgrade) return false
    if (headers.accept?.includes('text/html') || headers['sec-fetch-dest'] === 'script') return true
    const path = decodeURIComponent(new URL(url!, 'http://localhost').pathname).slice(base.length)
    return isFile(join(root, 'public', path)) || isFile(join(root, path))
  }
  const bypass = withSource(
    (request: IncomingMessage) => (isOurs(request) ? request.url : undefined),
    `({ method, headers, url }) => {
  const path = decodeURI(url.slice(${base.length}).split('?')[0])
  const isFile = path.includes('.') && (existsSync(path) || existsSync(\`public/\${path}\`))
  return method === 'GET' && (isFile || headers.accept?.includes('text/html')) ? url : undefined
}`,
  )
  // A backend that checks the origin is to see its own, as under the project's own tool.
  const headers = { origin: new URL(target).origin }
  return { [allOthers(project)]: { target, changeOrigin: true, secure: false, ws: true, headers, bypass } }
}

export function readProxy(project: Project, given: unknown, defaults: ProxyOptions = {}): Table {
  const rules = Array.isArray(given)
    ? given.map((rule: Rule | (() => Rule)) => (typeof rule === 'function' ? rule() : rule))
    : 'target' in (given as object)
      ? [given as Rule]
      : Object.entries(given as Record<string, string | Rule>).map(([context, rule]): Rule => ({
          context,
          ...(typeof rule === 'string' ? { target: rule } : rule),
        }))
  return Object.assign({}, ...rules.map((rule, index) => translate(project, { ...defaults, ...rule } as Rule, index)))
}

function translate(project: Project, rule: Rule, index: number): Table {
  const { context = rule.path ?? '/', path: _, pathRewrite, bypass, router, on = {}, ...rest } = rule
  const listeners = { ...on }
  const options: ProxyOptions = {}
  for (const [name, value] of Object.entries(rest)) {
    if (/^on[A-Z]/.test(name)) listeners[name[2]!.toLowerCase() + name.slice(3)] = value as Listener
    else if (!LOGGING.has(name)) Object.assign(options, { [name]: value })
  }
  if (router) project.notice('devServer.proxy: router', 'give each target a rule of its own')
  if (Object.keys(listeners).length > 0)
    options.configure = (proxy) => Object.entries(listeners).map(([event, it]) => proxy.on(event as never, it as never))
  if (pathRewrite) options.rewrite = typeof pathRewrite === 'function' ? pathRewrite : rewriteBy(pathRewrite)
  if (bypass || typeof context === 'function') {
    options.bypass = (request, response) => {
      const [path] = request.url!.split('?')
      if (typeof context === 'function' && !context(path!, request)) return request.url
      const outcome = bypass?.(Object.assign(request, { path }), response, rule)
      return outcome === true ? request.url : outcome
    }
  }
  // The empty group keeps two rules for all paths apart.
  if (typeof context === 'function') return { [`${allOthers(project)}(?:|${index})`]: options }
  const [excluded, included] = [true, false].map((not) => [context].flat().filter((it) => it.startsWith('!') === not))
  const except = excluded!.map((glob) => `(?!${patternOf(glob.slice(1))})`).join('')
  const keyOf = (glob: string): string => {
    const prefix = glob.replace(/(?<=^|\/)\*\*?$/, '').replace(/(?<=.)\/$/, glob.endsWith('*') ? '' : '/')
    if (prefix === '' || prefix === '/') return allOthers(project) + except
    if (prefix.startsWith('^')) return prefix
    return prefix.includes('*') || except ? `^${except}${patternOf(prefix)}` : prefix
  }
  const proxied = included!.map((glob) => [keyOf(glob), options] as const)
  // webpack-dev-server serves its own files before a proxy that takes all.
  return Object.fromEntries(
    proxied.map(([key, it]) => [key, key.startsWith('^(?!') && !it.bypass ? besideFiles(project, it) : it]),
  )
}

function besideFiles(project: Project, options: ProxyOptions): ProxyOptions {
  const [{ bypass }] = Object.values(fallbackProxy(project, 'http://localhost')) as [ProxyOptions]
  return { ...options, bypass: bypass! }
}

const patternOf = (glob: string): string =>
  glob
    .split(/(\*\*?)/)
    .map((part) => ({ '**': '.*', '*': '[^/]*' })[part] ?? escapeRegExp(part))
    .join('')

/** The first pattern that matches counts. */
function rewriteBy(table: Record<string, string>): (path: string) => string {
  const rules = Object.entries(table).map(([pattern, text]) => [new RegExp(pattern), text] as const)
  const steps = rules.map(([pattern, text], index) => {
    const replaced = `path.replace(${pattern}, ${literal(text)})`
    return index < rules.length - 1 ? `${pattern}.test(path) ? ${replaced} : ` : replaced
  })
  return withSource(
    (path) => {
      const rule = rules.find(([pattern]) => pattern.test(path))
      return rule ? path.replace(...rule) : path
    },
    `(path) => ${steps.join('') || 'path'}`,
  )
}
