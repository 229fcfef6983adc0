// The user's project, as the commands open it.
import { existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { resolve } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  createServer,
  normalizePath,
  type InlineConfig,
  type Plugin,
  type ResolvedConfig,
  type ViteDevServer,
} from 'vite'
import { entryFiles, moduleScripts } from '../entries.js'
import { addon } from '../addon/binary.js'
import type { Settings } from '../settings.js'
import { isAbsoluteId, relativeId } from '../paths.js'
import { isRemote, toModuleUrl, withoutTimestamp } from '../vite/urls.js'
import { SETTINGS, WITHOUT_PREHEAT } from '../handshake.js'
import { asViteCommand } from './pre-bundle.js'
import { UsageError } from './usage.js'

export { UsageError }

export interface Project {
  root?: string | undefined
  config?: string | undefined
  mode?: string | undefined
  /** HTML files or scripts. By default, those that the config names, or index.html. */
  entries: string[]
}

export type OnProgress = (done: number, known: number) => void

/** Milliseconds to wait for the optimizer, and then for the server to close. A plugin's hook may never answer. */
const [BUNDLING_TIME, CLOSING_TIME] = [120_000, 10_000]

export function inlineConfig({ root, config, mode }: Project): InlineConfig {
  for (const path of [root, config]) if (path && !existsSync(path)) throw new UsageError(`${path} does not exist`)
  return { root, configFile: config, mode, logLevel: 'warn', clearScreen: false }
}

export function settingsOf({ plugins }: ResolvedConfig): Settings | undefined {
  return plugins.map((plugin) => (plugin as { [SETTINGS]?: Settings })[SETTINGS]).find(Boolean)
}

/** The plugins in a config's `plugins`, before Vite has resolved it. */
export async function flatten(option: unknown): Promise<Plugin[]> {
  const settled = await option
  if (Array.isArray(settled)) return (await Promise.all(settled.map(flatten))).flat()
  return settled ? [settled as Plugin] : []
}

export async function requirePreheat(plugins: unknown): Promise<void> {
  if (!(await flatten(plugins)).some((plugin) => SETTINGS in plugin))
    throw new UsageError("add preheat() to the plugins in the project's Vite config")
}

/** Lets the optimizer finish first. Else the next start does its work again, and Vite 6 may never close. */
export async function closeServer(server: ViteDevServer, hasLoaded = true): Promise<void> {
  const optimizer = server.environments?.client.depsOptimizer
  const deadline = Date.now() + BUNDLING_TIME
  const isBundling = (): boolean =>
    Boolean(optimizer && (optimizer.scanProcessing || Object.keys(optimizer.metadata.discovered).length > 0))
  if (hasLoaded) while (isBundling() && Date.now() < deadline) await sleep(25)
  const closed = new AbortController()
  await Promise.race([server.close(), sleep(CLOSING_TIME, undefined, closed)]).finally(() => closed.abort())
}

/** Gives `work` a dev server, which opens no port unless `added` has other options for it. */
export async function withServer<T>(
  project: Project,
  side: 'preheat' | 'vite',
  work: (server: ViteDevServer, settings: Settings) => Promise<T>,
  added: InlineConfig = {},
): Promise<T> {
  const without = side === 'vite' ? { [WITHOUT_PREHEAT]: true } : {}
  const server = await createServer({
    ...inlineConfig(project),
    ...without,
    ...added,
    plugins: [added.plugins, asViteCommand()],
    server: added.server ?? { middlewareMode: true, ws: false },
  })
  let hasLoaded = false
  try {
    const settings = settingsOf(server.config)
    if (!settings)
      throw new UsageError(`add preheat() to the plugins in ${server.config.configFile ?? 'vite.config.js'}`)
    if (side === 'preheat' && !Object.hasOwn(server.environments.client, 'transformRequest')) {
      // Of all reasons, this one is not the user's doing.
      addon()
      throw new UsageError('Preheat steps aside in this project. Start the dev server to see why')
    }
    const result = await work(server, settings)
    hasLoaded = true
    return result
  } finally {
    await closeServer(server, hasLoaded)
  }
}

export type Loaded = { code: string; error?: undefined } | { error: string }

/** Loads the app's modules, those behind dynamic imports too. `onProgress` gets how many are done and known. */
export async function loadAll(
  server: ViteDevServer,
  project: Project,
  onProgress: OnProgress = () => {},
): Promise<Map<string, Loaded>> {
  const environment = server.environments.client
  const loaded = new Map<string, Loaded>()
  const known = new Set<string>()

  async function load(url: string): Promise<void> {
    if (known.has(url) || url.startsWith('/@vite/') || environment.depsOptimizer?.isOptimizedDepUrl(url)) return
    known.add(url)
    try {
      const result = await environment.transformRequest(url)
      loaded.set(url, { code: result?.code ?? '' })
    } catch (error) {
      loaded.set(url, { error: error instanceof Error ? error.message : String(error) })
    }
    onProgress(loaded.size, known.size)
    const imports = [...((await environment.moduleGraph.getModuleByUrl(url))?.importedModules ?? [])]
    // The graph also lists files that a hook watches for the module. Those are not in its code.
    const isImport = ({ id, url: imported }: (typeof imports)[number]): boolean =>
      id !== null &&
      (loaded.get(url) as { code?: string }).code?.includes(imported.replace('\0', '').split('?')[0]!) === true
    await Promise.all(imports.filter(isImport).map((node) => load(withoutTimestamp(node.url))))
  }

  await Promise.all((await entryUrls(server, project)).map(load))
  return loaded
}

/** The URLs of the modules with which the app starts. */
export async function entryUrls(server: ViteDevServer, { entries }: Project): Promise<string[]> {
  const files = entries.length > 0 ? entries.map((entry) => resolve(entry)) : entryFiles(server.config)
  return (await Promise.all(files.map((file) => urlsIn(server, file)))).flat()
}

async function urlsIn(server: ViteDevServer, file: string): Promise<string[]> {
  if (!existsSync(file)) throw new UsageError(`${file} does not exist. Name the app's HTML files or entry scripts`)
  const { root, base } = server.config
  const path = relativeId(root, normalizePath(file))
  const isOutside = path.startsWith('../') || isAbsoluteId(path)
  const url = isOutside ? `/@fs/${normalizePath(file).replace(/^\//, '')}` : `/${path}`
  if (!file.endsWith('.html')) return [url]
  const html = await server.transformIndexHtml(url, await readFile(file, 'utf8'))
  return moduleScripts(html)
    .filter((source) => !isRemote(source))
    .map((source) => new URL(source, `http://localhost${base}${url.slice(1)}`))
    .map(({ pathname, search }) =>
      toModuleUrl(decodeURI((pathname.startsWith(base) ? pathname.slice(base.length - 1) : pathname) + search)),
    )
}
