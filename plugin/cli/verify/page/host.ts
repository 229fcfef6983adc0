// In a run's process: the dev server that the browser visits.
import { createServer, isCSSRequest, type DevEnvironment, type EnvironmentModuleNode, type InlineConfig } from 'vite'
import { WITHOUT_PREHEAT } from '../../../handshake.js'
import { OBSERVER, type Observer } from '../../../vite/observer.js'
import type { Log } from '../../../log.js'
import { isAbsoluteId } from '../../../paths.js'
import { isInstalled } from '../../../vite/urls.js'
import { asViteCommand, unseen } from '../../../command/pre-bundle.js'
import { closeServer, inlineConfig, requirePreheat } from '../../../command/project.js'
import type { Run } from '../tasks.js'

/** How many scripts get a hot update, of those nearest to the entry. The farthest and one stylesheet get one too. */
const NEAREST = 2

let client: Pick<DevEnvironment, 'moduleGraph' | 'reloadModule'>
let log: Log | undefined

/** Gives the app's address. Each run takes the same port: the config's, or the next that is free. */
export async function listen({ side, project, closers }: Run): Promise<string> {
  const observer: Observer = (parts) => void (log = parts.log)
  const server = await createServer({
    ...inlineConfig(project),
    ...(side === 'vite' ? { [WITHOUT_PREHEAT]: true } : { [OBSERVER]: observer }),
    logLevel: 'info',
    plugins: [unseen({ name: 'preheat:verify', config: ({ plugins }) => requirePreheat(plugins) }), asViteCommand()],
    server: { host: 'localhost', open: false, strictPort: false, middlewareMode: false },
  } as InlineConfig)
  closers.push(() => closeServer(server))
  // Before Vite 6, the server itself has the graph.
  client = server.environments?.client ?? server
  await server.listen()
  return server.resolvedUrls!.local[0]!
}

/** The URLs of a few modules that accept their own update, or else of one that reloads the page. */
export async function chooseUpdates(): Promise<string[]> {
  const byUrl = (a: EnvironmentModuleNode, b: EnvironmentModuleNode): number => (a.url < b.url ? -1 : 1)
  const loaded = [...client.moduleGraph.idToModuleMap.values()].filter((node) => node.transformResult).toSorted(byUrl)
  // React Refresh has each module import itself.
  const nearestFirst = new Set(loaded.filter((node) => [...node.importers].every((importer) => importer === node)))
  for (const node of nearestFirst) for (const it of [...node.importedModules].toSorted(byUrl)) nearestFirst.add(it)
  const own = [...new Set([...nearestFirst, ...loaded])].filter(
    ({ id, url, transformResult }) =>
      transformResult &&
      id &&
      isAbsoluteId(id) &&
      !isInstalled(id) &&
      !(id + url).includes('?') &&
      !/^\/(?:@(?!fs)|__)/.test(url),
  )
  const accepting = own.filter(({ isSelfAccepting }) => isSelfAccepting)
  const scripts = accepting.filter(({ url }) => !isCSSRequest(url))
  const sheet = accepting.find(({ url }) => isCSSRequest(url))
  const chosen = [sheet, ...scripts.slice(0, NEAREST), scripts.at(-1) ?? own.findLast(({ url }) => !isCSSRequest(url))]
  return [...new Set(chosen.flatMap((node) => node?.url ?? []))]
}

/** As a save of its file does, but that nothing is written. */
export async function update(_: Run, url: string): Promise<void> {
  const node = await client.moduleGraph.getModuleByUrl(url)
  if (!node?.file) return
  client.moduleGraph.onFileChange(node.file)
  await client.reloadModule(node)
}

/** Nothing when Preheat does not serve. */
export async function tally(): Promise<Log['tally'] | undefined> {
  return log?.tally
}
