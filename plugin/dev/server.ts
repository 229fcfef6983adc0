// Puts the parts together for one dev server.
import { join } from 'node:path'
import { version, type ViteDevServer } from 'vite'
import { WITHOUT_PREHEAT } from '../handshake.js'
import { observerOf } from '../vite/observer.js'
import { cacheLocation, hideCacheFile } from '../memo/location.js'
import { addon } from '../addon/binary.js'
import { Drafts } from './pipeline/drafts.js'
import { SharedSession } from './shared-session.js'
import type { Settings } from '../settings.js'
import { revalidateDependencies } from './packs/headers.js'
import { withFallback } from './packs/fallback.js'
import { Preloads } from './packs/preloads.js'
import { readRuntime } from './packs/runtime-file.js'
import { servePacks } from './packs/serve.js'
import { Log } from '../log.js'
import { sweeper } from '../addon/sweeper.js'
import { BrowserLoader } from './loaders/browser-loader.js'
import { engineOptions } from '../vite/engine-options.js'
import { faultText } from '../vite/faults.js'
import { stepAside, TURNED_OFF } from '../vite/gate.js'
import { claimedUrls, handBack, obstacle, takeRequests, type Environment, type Requests } from '../vite/internals.js'
import type { Loader } from './loaders/loader.js'
import type { PipelineParts } from './pipeline/pipeline.js'
import { NativeTransforms } from '../vite/native-transforms.js'
import { RunnerLoader } from './loaders/runner-loader.js'
import { behaviourOf } from '../vite/probes.js'
import { versionObstacle } from '../vite/running.js'
import { shortenScan } from './scan.js'
import type { StyleResolutions } from '../styles/resolutions.js'
import { Styles } from '../styles/styles.js'
import { MemoizedHooks } from '../known/memoized-hooks.js'
import { watchRoot } from './watcher.js'
import { Warmup } from './loaders/warmup.js'

const served = new WeakSet<object>()

/** What the environments of one server share. */
interface Site {
  server: ViteDevServer
  settings: Settings
  resolutions: StyleResolutions
  shared: SharedSession
  log: Log
  /** What gives the work back to Vite, the latest last. */
  undo: (() => void)[]
}

/** Gives what must wait until Vite has its own middlewares, or nothing when there are no packs. */
export async function serve(
  server: ViteDevServer,
  settings: Settings,
  resolutions: StyleResolutions | undefined,
): Promise<(() => void) | undefined> {
  const { config } = server
  server.middlewares.use(hideCacheFile)
  if (WITHOUT_PREHEAT in config.inlineConfig) return undefined
  const log = new Log(config.logger)
  const client = server.environments.client as Environment
  const reason =
    process.env.PREHEAT === '0'
      ? TURNED_OFF
      : served.has(client)
        ? 'preheat() is in the plugins twice, and the first one serves'
        : resolutions && (obstacle(version, client, settings.packs) ?? addonFault())
  // The next run may have packs, and the same pre-bundle.
  if (reason && settings.packs && (process.env.PREHEAT === '0' || addonFault()))
    server.middlewares.use(revalidateDependencies)
  if (reason && reason === versionObstacle(version)) return void stepAside(config, reason)
  if (reason || !resolutions) return void log.stepAside(reason ?? 'it was added after the config was resolved')
  served.add(client)

  const undo: Site['undo'] = []
  const giveUp = (error: unknown): undefined => {
    for (const step of undo.splice(0).toReversed()) step()
    if (settings.packs) server.middlewares.stack.unshift({ route: '', handle: revalidateDependencies })
    log.stepAside(`it failed to start (${faultText(error)})`)
  }
  try {
    const cache = cacheLocation(config.root, settings, Boolean(client.config.optimizeDeps.force))
    const finish = await serveSite(
      { server, settings, resolutions, shared: new SharedSession(config, cache), log, undo },
      client,
    )
    return finish && (() => attempt(finish, giveUp))
  } catch (error) {
    return giveUp(error)
  }
}

function attempt(task: () => void, onFault: (error: unknown) => void): void {
  try {
    task()
  } catch (error) {
    onFault(error)
  }
}

async function serveSite(site: Site, client: Environment): Promise<(() => void) | undefined> {
  const { server, resolutions } = site
  server.watcher.on('all', (event) => event !== 'change' && resolutions.forget())
  server.watcher.on('change', sweeper())
  for (const environment of Object.values(server.environments) as Environment[])
    if (environment.config.dev.moduleRunnerTransform) serveRunner(site, environment)
  return client.config.dev.moduleRunnerTransform ? undefined : serveBrowser(site, client)
}

async function serveBrowser(site: Site, environment: Environment): Promise<(() => void) | undefined> {
  const { server, settings, log } = site
  const { config } = server
  const runtime = readRuntime()
  const isClaimed = claimedUrls(server)
  const [transforms, isWatched] = await Promise.all([NativeTransforms.of(environment), watchRoot(server, log)])
  const parts = partsFor(site, environment, { transforms, log, isClaimed }, runtime.name)
  const { session, drafts } = parts
  // Before the crawl, which keeps the addon's threads busy.
  const preloads = new Preloads(config, parts.memo)
  const warmup = new Warmup(session, drafts, config, parts.styles, log, parts.memoized)
  const loader = new BrowserLoader(parts, warmup)
  observerOf(config)?.(parts, loader.pipeline)
  followServer(site, parts, loader, () => warmup.stop())
  site.undo.push(takeRequests(environment, loader), () => warmup.stop())
  // A page that is asked for at once need not wait for a second crawl.
  warmup.start((crawl) => isWatched && drafts.expect(crawl, config.root))
  const finish = servePacks(server, settings, parts, { loader, runtime, preloads })
  // Last, for it cannot be undone.
  shortenScan(environment, drafts)
  return finish && (() => withFallback(server, log, finish))
}

/** Most servers never use their `ssr` environment, so all waits for its first request. */
function serveRunner(site: Site, environment: Environment): void {
  const reason = obstacle(version, environment, true)
  if (reason) return site.log.stepAside(`from the ${environment.name} environment: ${reason}`)
  let loader: Promise<Requests> | undefined
  const start = async (): Promise<Loader> => {
    const log = new Log(site.server.config.logger, environment.name)
    // It has no URL that a pack could stand for.
    const parts = partsFor(
      site,
      environment,
      { transforms: await NativeTransforms.of(environment), log, isClaimed: () => true },
      '',
    )
    const started = new RunnerLoader(parts)
    followServer(site, parts, started, () => started.stop())
    return started
  }
  const giveUp = (error: unknown): Requests => {
    undo()
    site.log.stepAside(`from the ${environment.name} environment: it failed to start (${faultText(error)})`)
    return {
      load: (url, checksAccess) => handBack(environment, url, checksAccess),
      warm: (url) => environment.warmupRequest(url),
    }
  }
  const undo = takeRequests(environment, {
    load: async (url, checksAccess) => (await (loader ??= start().catch(giveUp))).load(url, checksAccess),
    warm: async (url) => (await (loader ??= start().catch(giveUp))).warm(url),
  })
  site.undo.push(undo)
}

function partsFor(
  { settings, resolutions, shared }: Site,
  environment: Environment,
  given: Pick<PipelineParts, 'transforms' | 'log' | 'isClaimed'>,
  runtimeName: string,
): PipelineParts {
  const { session, memo } = shared.take()
  const graph = session.graph(engineOptions(environment, given.transforms, runtimeName))
  given.log.warn(session.takeWarning())
  const styles = new Styles(environment, memo, resolutions)
  const memoized = new MemoizedHooks(environment, memo, settings.trust, given.log)
  return {
    ...given,
    environment,
    behaviour: behaviourOf(environment),
    session,
    graph,
    drafts: new Drafts(graph),
    memo,
    styles,
    memoized,
  }
}

/** Tells the loader of changes on disk, and ends it all with its environment. */
function followServer({ server, shared }: Site, parts: PipelineParts, loader: Loader, stop: () => void): void {
  const { environment, graph, styles, log } = parts
  const { cache } = shared
  const tell = (error: unknown): void => log.warn(`it failed to clean up (${faultText(error)})`)
  server.watcher.on('all', (_, path) => {
    if (!cache || !path.startsWith(join(cache.dir, 'cache-v'))) attempt(() => loader.forget(), tell)
  })
  let isOpen = true
  const close = environment.close.bind(environment)
  environment.close = async () => {
    attempt(stop, tell)
    await styles.stop().catch(tell)
    await close()
    attempt(() => graph.close(), tell)
    if (isOpen) attempt(() => log.warn(shared.release()), tell)
    isOpen = false
  }
}

function addonFault(): string | undefined {
  try {
    return void addon()
  } catch (error) {
    return `its addon does not load (${String(error).split('\n')[0]})`
  }
}
