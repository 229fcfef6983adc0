// Puts the parts together for one dev server.
import { join } from 'node:path'
import { version, type ResolvedConfig, type ViteDevServer } from 'vite'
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
import { loadOnHotUpdate } from './loaders/hot-updates.js'
import { graphOptions } from '../vite/graph-options.js'
import { faultText } from '../vite/faults.js'
import { stepAside, TURNED_OFF } from '../vite/gate.js'
import type { Behaviour } from '../vite/behaviour.js'
import { claimedUrls, obstacle, throwIfClosing, type Environment } from '../vite/internals.js'
import { patchesOf, type Patches } from '../vite/patches.js'
import { takePendingRequests, takeRequests, type Requests } from '../vite/requests.js'
import type { Loader } from './loaders/loader.js'
import type { PipelineParts } from './pipeline/pipeline.js'
import { NativeTransforms } from '../vite/native-transforms.js'
import { RunnerLoader } from './loaders/runner-loader.js'
import { behaviourOf, Unfit } from '../probes/behaviour.js'
import { logFailure } from '../probes/findings.js'
import { versionObstacle } from '../vite/running.js'
import { cancelFutileRun } from '../prebundle/first-run.js'
import { memoizeResolutions } from '../prebundle/resolver.js'
import { PreBundleKeeper } from '../prebundle/keeper.js'
import { MissedChanges } from './missed-changes.js'
import { shortenScan } from './scan.js'
import { StyleResolutions } from '../styles/resolutions.js'
import { Styles } from '../styles/styles.js'
import { MemoizedHooks } from '../known/memoized-hooks.js'
import { spriteMiddlewares } from '../known/svg-icons.js'
import { TsconfigPaths } from '../known/tsconfig-paths.js'
import { reasonOf } from '../memo/unknown.js'
import { watchRoot } from './watcher.js'
import { Warmup } from './loaders/warmup.js'

const served = new WeakSet<object>()

/** What must be there before the server is. */
export interface Setup {
  resolutions: StyleResolutions
  /** Settles at `start`, which is called once the plugins' `buildStart` hooks have run. */
  started: Promise<void>
  start(): void
}

export function setUp(config: ResolvedConfig): Setup {
  let start!: () => void
  const started = new Promise<void>((resolve) => (start = resolve))
  return { resolutions: new StyleResolutions(config, patchesOf(config)), started, start }
}

const reasonFor = (error: unknown): string =>
  error instanceof Unfit ? error.message : `it failed to start (${faultText(error)})`

/** What the environments of one server share. */
interface Site extends Setup {
  server: ViteDevServer
  settings: Settings
  shared: SharedSession
  tsconfigPaths: TsconfigPaths | undefined
  log: Log
  /** To undo these gives the work back to Vite. */
  patches: Patches
}

/** Gives what must wait until Vite has its own middlewares, or nothing when there are no packs. */
export async function serve(
  server: ViteDevServer,
  settings: Settings,
  setup: Setup | undefined,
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
        : setup && (obstacle(version, client, settings.packs) ?? addonFault())
  // The next run may have packs, and the same pre-bundle.
  if (reason && settings.packs && (process.env.PREHEAT === '0' || addonFault()))
    server.middlewares.use(revalidateDependencies)
  if (reason && reason === versionObstacle(version)) return void stepAside(config, reason)
  if (reason || !setup) return void log.stepAside(reason ?? 'it was added after the config was resolved')
  served.add(client)

  const patches = patchesOf(config).branch()
  const giveUp = (error: unknown): undefined => {
    patches.undo()
    if (settings.packs) server.middlewares.stack.unshift({ route: '', handle: revalidateDependencies })
    log.stepAside(reasonFor(error))
  }
  try {
    const cache = cacheLocation(config.root, settings, Boolean(client.config.optimizeDeps.force))
    const tsconfigPaths = await TsconfigPaths.of(server).catch(
      (error: unknown) => void log.debugStep('tsconfig-paths', `live: ${reasonOf(error)}`),
    )
    const finish = await serveSite(
      { ...setup, server, settings, tsconfigPaths, shared: new SharedSession(config, cache), log, patches },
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
  const browser = client.config.dev.moduleRunnerTransform ? undefined : await serveBrowser(site, client)
  for (const environment of Object.values(server.environments) as Environment[])
    if (environment.config.dev.moduleRunnerTransform) serveRunner(site, environment, browser?.behaviour)
  speedUpOptimizers(site, browser?.drafts)
  return browser?.finish
}

function speedUpOptimizers({ server, shared, log, patches }: Site, drafts: Drafts | undefined): void {
  memoizeResolutions(server.config, patches)
  for (const environment of Object.values(server.environments) as Environment[]) {
    if (!environment.depsOptimizer) continue
    const crawler = environment.name === 'client' ? drafts : undefined
    if (shared.cache) new PreBundleKeeper(environment, crawler, shared, log).attach(patches)
    cancelFutileRun(environment, patches)
  }
}

async function serveBrowser(
  site: Site,
  environment: Environment,
): Promise<{ behaviour: Behaviour; drafts: Drafts; finish: (() => void) | undefined }> {
  const { server, settings, log, patches } = site
  const { config } = server
  const runtime = readRuntime()
  const watching = watchRoot(server, log, patches)
  const given = { log, isClaimed: claimedUrls(server) }
  const parts = await partsFor(site, environment, given, runtime.name).finally(() => watching)
  const isWatched = await watching
  const { session, drafts, behaviour } = parts
  // Before the crawl, which keeps the addon's threads busy.
  const preloads = new Preloads(config, parts.memo)
  const warmup = new Warmup(session, drafts, config, parts.styles, log, parts.memoized)
  const loader = new BrowserLoader(parts, warmup)
  observerOf(config)?.(parts, loader.pipeline)
  followServer(site, parts, loader, () => warmup.stop())
  takeRequests(environment, loader, patches)
  if (!behaviour.asksEnvironment) takePendingRequests(environment, loader, patches)
  patches.onUndo(() => warmup.stop())
  if (isWatched) patches.onUndo(loadOnHotUpdate(environment, loader))
  // A page that is asked for at once need not wait for a second crawl.
  warmup.start((crawl) => isWatched && drafts.expect(crawl, config.root))
  const finish = servePacks(server, settings, parts, { loader, runtime, preloads }, patches)
  if (config.server.watch !== null) server.middlewares.use(new MissedChanges(server, session).middleware())
  for (const middleware of spriteMiddlewares(config, parts.memo, log)) server.middlewares.use(middleware)
  if (behaviour.uses.resolve) shortenScan(environment, drafts, log, patches)
  return { behaviour, drafts, finish: finish && (() => withFallback(server, log, finish)) }
}

/** Most servers never use their `ssr` environment, so all waits for its first request, and that for the probes. */
function serveRunner(site: Site, environment: Environment, known: Behaviour | undefined): void {
  const reason = obstacle(version, environment, true)
  if (reason) return site.log.stepAside(`from the ${environment.name} environment: ${reason}`)
  const patches = site.patches.branch()
  let loader: Promise<Requests> | undefined
  const start = async (): Promise<Loader> => {
    const log = new Log(site.server.config.logger, environment.name)
    // It has no URL that a pack could stand for.
    const parts = await partsFor(site, environment, { log, isClaimed: () => true }, '')
    const started = new RunnerLoader(parts)
    followServer(site, parts, started, () => started.stop())
    return started
  }
  const giveUp = (error: unknown): Requests => {
    patches.undo()
    if (!environment._closing) site.log.stepAside(`from the ${environment.name} environment: ${reasonFor(error)}`)
    return { load: (url) => environment.transformRequest(url), warm: (url) => environment.warmupRequest(url) }
  }
  const requests: Requests = {
    load: async (url, checksAccess) => (await (loader ??= start().catch(giveUp))).load(url, checksAccess),
    warm: async (url) => (await (loader ??= start().catch(giveUp))).warm(url),
  }
  takeRequests(environment, requests, patches)
  if (known?.asksEnvironment === false) takePendingRequests(environment, requests, patches)
}

async function partsFor(
  { settings, resolutions, started, shared, tsconfigPaths }: Site,
  environment: Environment,
  given: Pick<PipelineParts, 'log' | 'isClaimed'>,
  runtimeName: string,
): Promise<PipelineParts> {
  const { log } = given
  const { session, memo } = shared.take()
  try {
    log.warn(session.takeWarning())
    const behaviour = await behaviourOf(environment, memo, log)
    const transforms = await NativeTransforms.of(environment, behaviour)
    throwIfClosing(environment)
    if (transforms.footerFault) logFailure(log, 'refresh', transforms.footerFault)
    const graph = session.graph(graphOptions(environment, transforms, runtimeName, tsconfigPaths?.aliases() ?? []))
    const styles = new Styles(environment, memo, resolutions, log, started)
    const memoized = new MemoizedHooks(environment, memo, settings.trust, log)
    const drafts = new Drafts(graph)
    return {
      ...given,
      environment,
      behaviour,
      transforms,
      session,
      graph,
      drafts,
      memo,
      styles,
      memoized,
      tsconfigPaths,
    }
  } catch (error) {
    log.warn(shared.release())
    throw error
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
  patchesOf(server.config).wrap(environment, 'close', (close) => async () => {
    attempt(stop, tell)
    await styles.stop().catch(tell)
    await close.call(environment)
    attempt(() => graph.close(), tell)
    if (isOpen) attempt(() => log.warn(shared.release()), tell)
    isOpen = false
  })
}

function addonFault(): string | undefined {
  try {
    return void addon()
  } catch (error) {
    return `its addon does not load (${String(error).split('\n')[0]})`
  }
}
