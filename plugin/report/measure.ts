// One start of the project, as a browser would drive it: the first page's modules, then all others.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { InlineConfig, ResolvedConfig, ViteDevServer } from 'vite'
import { OBSERVER, type ObservedModule, type Observer } from '../vite/observer.js'
import { entryUrls, flatten, settingsOf, withServer, type OnProgress, type Project } from '../command/project.js'
import { unseen } from '../command/pre-bundle.js'
import { messageOf } from '../dotenv/faults.js'
import { cacheLocation } from '../memo/location.js'
import type { Settings } from '../settings.js'
import type { Environment } from '../vite/internals.js'
import { isVitesUrl } from '../vite/own-hooks.js'
import { withoutTimestamp, withoutVersion } from '../vite/urls.js'
import type { Phase } from './data.js'
import { lastRunOf, type LastRun } from './misses.js'
import { Owners } from './owners.js'
import { Recorder } from './recorder.js'

export interface Visit {
  id: string
  url: string
  isDependency: boolean
  lazy: boolean
  load?: ObservedModule | undefined
  error?: string
  /** One for each request of its code. */
  edges: { to: Visit | undefined; dynamic: boolean }[]
}

/** One that is open already. */
export interface Browser {
  /** That is no part of the start. */
  launchTime: number
  /** Gives the time at which the page had loaded, by `performance.now()`. */
  visit(home: URL): Promise<number>
}

export interface Measurement {
  /** When the start began, by the clock of all other times here. */
  origin: number
  owners: Owners
  config: ResolvedConfig
  settings: Settings
  recorder: Recorder
  lastRun: LastRun
  timeline: Phase[]
  ready: number
  entries: Visit[]
  visits: Visit[]
}

const LISTENING = { host: 'localhost', open: false, strictPort: false, middlewareMode: false }

export async function measure(
  project: Project,
  isCold: boolean,
  onProgress: OnProgress,
  browser?: Browser,
): Promise<Measurement> {
  const recorder = new Recorder()
  const origin = browser?.launchTime ?? 0
  const owners = new Owners(recorder.profiler, origin)
  const timeline: Phase[] = []
  const endPhase = (name: string, end = performance.now()): number => {
    timeline.push({ name, start: timeline.at(-1)?.end ?? origin, end })
    return end
  }
  const emptyCache = isCold ? mkdtempSync(join(tmpdir(), 'preheat-report-')) : undefined
  let lastRun: LastRun
  let trust: readonly string[] = []
  const plugin = unseen({
    name: 'preheat:report',
    enforce: 'pre',
    config: {
      order: 'pre',
      async handler({ plugins = [] }) {
        endPhase('The config loads')
        owners.enter('vite')
        recorder.watchStart(await flatten(plugins))
      },
    },
    configResolved(config: ResolvedConfig) {
      const settings = settingsOf(config)
      if (!settings) return
      if (settings.cache && emptyCache) settings.cache.dir = emptyCache
      trust = settings.trust
      lastRun ??= lastRunOf(config, cacheLocation(config.root, settings), isCold)
    },
  })
  const observer: Observer = (parts, pipeline) => recorder.watchPipeline(parts, pipeline, trust)
  const added = { plugins: [plugin], server: browser && LISTENING, [OBSERVER]: observer } as InlineConfig

  async function drive(server: ViteDevServer, settings: Settings): Promise<Measurement> {
    owners.optimizer = server.environments.client.depsOptimizer
    if (browser) await server.listen()
    endPhase('The server starts')
    recorder.watchScan(owners.optimizer?.scanProcessing)
    if (browser) {
      recorder.watchPacks(server.middlewares)
      owners.followRequests(server.httpServer!)
    }
    const loaded = await browser?.visit(new URL(server.resolvedUrls!.local[0]!))
    const walk = new Walk(server.environments.client as Environment, recorder, onProgress)
    const entries = await Promise.all((await entryUrls(server, project)).map((url) => walk.enter(url)))
    await walk.load(({ lazy, isDependency }) => !lazy && !isDependency)
    if (!browser) endPhase("The first page's modules")
    await walk.load(({ lazy }) => !lazy)
    const ready = endPhase(browser ? 'The page loads' : 'Its dependencies', loaded)
    if (await walk.load(() => true)) endPhase('Behind dynamic imports')
    const visits = [...walk.visits.values()].toSorted((a, b) => (a.id < b.id ? -1 : 1))
    return {
      origin,
      owners,
      config: server.config,
      settings,
      recorder,
      lastRun,
      timeline,
      ready,
      entries: entries.flat(),
      visits,
    }
  }

  endPhase('Node and Vite load')
  owners.enter('config')
  const close = recorder.profiler.open()
  try {
    return await withServer(project, 'preheat', drive, added)
  } finally {
    close()
    owners.stop()
    if (emptyCache) rmSync(emptyCache, { recursive: true, force: true })
  }
}

class Walk {
  readonly visits = new Map<string, Visit>()
  private readonly waiting = new Set<Visit>()
  private done = 0

  constructor(
    private readonly environment: Environment,
    private readonly recorder: Recorder,
    private readonly onProgress: OnProgress,
  ) {}

  async enter(url: string): Promise<Visit[]> {
    if (isVitesUrl(this.environment, url)) return []
    const resolved = await this.environment.pluginContainer.resolveId(url)
    return [this.meet(resolved?.id ?? url, url, false)]
  }

  /** Loads all that is known and `isDue`, and so on. Gives whether there was any. */
  async load(isDue: (visit: Visit) => boolean): Promise<boolean> {
    const next = async (visits: Iterable<Visit | undefined>): Promise<boolean> => {
      const due = [...visits].filter((visit) => visit && isDue(visit) && this.waiting.delete(visit)) as Visit[]
      await Promise.all(due.map(async (visit) => next(await this.request(visit))))
      return due.length > 0
    }
    return next(this.waiting)
  }

  private meet(versioned: string, url: string, lazy: boolean): Visit {
    const id = withoutVersion(versioned)
    let visit = this.visits.get(id)
    if (!visit) {
      const isDependency = this.environment.depsOptimizer?.isOptimizedDepFile(id) ?? false
      this.visits.set(id, (visit = { id, url, isDependency, lazy, edges: [] }))
      this.waiting.add(visit)
    }
    visit.lazy &&= lazy
    return visit
  }

  /** Gives what it imports. */
  private async request(visit: Visit): Promise<(Visit | undefined)[]> {
    await this.environment.transformRequest(visit.url).catch((error: NodeJS.ErrnoException) => {
      // The optimizer has found more to bundle, and a browser would reload.
      if (error.code !== 'ERR_OUTDATED_OPTIMIZED_DEP') visit.error = messageOf(error)
    })
    visit.load = this.recorder.loads.get(visit.id)
    const imported = visit.load?.node?.importedModules ?? []
    const edges =
      visit.load?.served?.linkage.edges ?? [...imported].map((node) => ({ target: { node }, dynamic: false }))
    visit.edges = edges.map(({ target, dynamic = false }) => {
      const { id, url = '' } = target?.node ?? {}
      // React Refresh has each module import itself.
      const isOurs = id && withoutVersion(id) !== visit.id && !isVitesUrl(this.environment, url)
      return { to: isOurs ? this.meet(id, withoutTimestamp(url), visit.lazy || dynamic) : undefined, dynamic }
    })
    this.onProgress(++this.done, this.visits.size)
    return visit.edges.map(({ to }) => to)
  }
}
