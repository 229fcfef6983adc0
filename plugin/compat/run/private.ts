// webpack's dev server has only what the page imports and what the config lists. Vite's would serve the whole project.
import { realpathSync, statSync } from 'node:fs'
import type { IncomingMessage } from 'node:http'
import { join, posix } from 'node:path'
import { isCSSRequest, isFileLoadingAllowed, normalizePath, type ServerOptions, type ViteDevServer } from 'vite'
import { fileOf } from '../../vite/urls.js'
import { escapeRegExp } from '../idioms/paths.js'
import { isExposedAt } from '../project/exposure.js'
import type { Project } from '../project/project.js'

/** With this, Vite itself refuses a file that no module has led to, whichever URL names it. */
export const onlyImported = ({ root }: Project): ServerOptions['fs'] => ({
  strict: 'extended',
  allow: [join(root, 'node_modules/.vite')],
})

/** The file that a server would find at `path` in `folder`, spelled as it is on disk. */
export function fileAt(folder: string, path: string): string | undefined {
  try {
    const file = join(folder, path.replace(/^\/$/, ''))
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return undefined
    const real = realpathSync.native(file)
    return real.toLowerCase() === file.toLowerCase() ? real : file
  } catch {
    return undefined
  }
}

/** Decoded, and with no `..`. Nothing for a URL that cannot be decoded. */
export function pathIn({ url = '/' }: IncomingMessage): string | undefined {
  try {
    return posix.join('/', decodeURIComponent(url.split(/[?#]/)[0]!).replaceAll('\\', '/'))
  } catch {
    return undefined
  }
}

/** Whether Vite would serve a file for this request, or refuse it aloud, where webpack knows none. */
export async function isPrivate(server: ViteDevServer, project: Project, request: IncomingMessage): Promise<boolean> {
  const { config, pluginContainer } = server.environments.client
  const path = pathIn(request)
  if (path === undefined) return true
  const copies = [...project.copies, ...project.served]
  const inPublic = config.publicDir && fileAt(config.publicDir, path)
  if (inPublic) return !(await isExposedAt(copies, path, inPublic))

  const named = path.startsWith('/@fs/')
    ? fileAt('', path.replace(/^\/@fs(?:\/(?=\w:))?/, ''))
    : fileAt(project.root, path)
  // Vite also finds a file by an alias, and with no extension.
  const resolved = !named && !path.startsWith('/@') && (await pluginContainer.resolveId(path).catch(() => null))
  const found = named ?? (resolved ? fileAt('', fileOf(resolved.id)) : undefined)
  if (!found) return false
  const file = normalizePath(found)
  if (isFileLoadingAllowed(config, file)) return false
  if (named && ((await isExposedAt(copies, path, named)) || isLinked(server, request.url!)))
    (config as typeof config & { safeModulePaths: Set<string> }).safeModulePaths.add(file)
  return !isFileLoadingAllowed(config, file)
}

/** Whether served code has it in a `url()` or a `new URL()`. Early versions of Vite 8 keep no list of those. */
function isLinked({ environments: { client }, config }: ViteDevServer, url: string): boolean {
  const link = new RegExp(`url\\([\\s\\\\"']*${escapeRegExp(config.base + url.slice(1).split('?')[0])}[\\\\"')?#]`, 'i')
  for (const [id, { transformResult }] of client.moduleGraph.idToModuleMap)
    if ((isCSSRequest(id) || !('addSafeModule' in client)) && link.test(transformResult?.code ?? '')) return true
  return false
}
