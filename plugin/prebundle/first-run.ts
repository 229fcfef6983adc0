// Vite throws its first bundle away if the page imports a dependency that the scanner missed, but lets it run to its
// end first. This ends it at once, and has the second one wait until the page's other imports are known.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Environment } from '../vite/internals.js'
import type { Patches } from '../vite/patches.js'
import { isStyle } from '../vite/urls.js'
import {
  addOptimizerPlugin,
  beforeVitesResolvers,
  CANCELED,
  isAdded,
  VITES_PLUGIN,
  type EsbuildBuild,
  type OptimizerPlugin,
} from './bundler.js'
import { onScanEnd } from './scanning.js'

const NAME = 'preheat:first-run'

/** In milliseconds: the pause that ends a crawl, and the longest wait for a module, which may wait for the bundle. */
const [QUIET_TIME, PATIENCE] = [100, 2000]

export function cancelFutileRun(environment: Environment, patches: Patches): void {
  const optimizer = environment.depsOptimizer!
  const { holdUntilCrawlEnd, noDiscovery } = environment.config.optimizeDeps
  // Without the hold, Vite serves the first bundle.
  if (!holdUntilCrawlEnd || noDiscovery) return
  let isWatching = false
  patches.wrap(optimizer, 'init', (init) => async () => {
    await init.call(optimizer)
    if (!optimizer.scanProcessing || isWatching) return
    isWatching = true
    new FirstRun(environment).attach(patches)
  })
}

class FirstRun {
  /** The scan has ended, and the bundler's next run is the one that Vite holds back. No other may be cancelled. */
  private isNext = false
  private isFutile = false
  private isClosed = false
  private cancel: (() => void) | undefined
  private loading = 0
  private movedAt = performance.now()

  constructor(private readonly environment: Environment) {}

  attach(patches: Patches): void {
    const { environment } = this
    const optimizer = environment.depsOptimizer!
    // A scan that fails or finds nothing starts no bundler.
    onScanEnd(environment, (hasSucceeded) => {
      this.isNext = hasSucceeded && Object.keys(optimizer.metadata.discovered).length > 0
    })
    addOptimizerPlugin(environment, this.plugin(), patches, 'first')
    patches.wrap(optimizer, 'registerMissingImport', (register) => (id, file) => {
      if (!optimizer.scanProcessing && !optimizer.metadata.discovered[id]) this.end()
      return register.call(optimizer, id, file)
    })
    patches.wrap(optimizer, 'close', (close) => () => {
      this.isClosed = true
      this.end()
      return close.call(optimizer)
    })
    patches.wrap(environment, '_registerRequestProcessing', (register) => (id, done) => {
      if (!isStyle(id) && Object.keys(optimizer.metadata.optimized).length === 0) this.count(done())
      register.call(environment, id, done)
    })
  }

  private end(): void {
    this.isFutile = true
    this.cancel?.()
  }

  private count(request: Promise<unknown>): void {
    const move = (change: number): void => {
      this.loading += change
      this.movedAt = performance.now()
    }
    move(1)
    request.then(
      () => move(-1),
      () => move(-1),
    )
  }

  private async crawlEnd(): Promise<void> {
    const isOver = (): boolean => performance.now() - this.movedAt > (this.loading > 0 ? PATIENCE : QUIET_TIME)
    // A busy main thread is no pause, so the answer must hold twice.
    for (let times = 0; times < 2 && !this.isClosed; times = isOver() ? times + 1 : 0) await sleep(QUIET_TIME / 4)
  }

  private take(): boolean {
    const { isNext } = this
    this.isNext = false
    return isNext
  }

  private plugin(): OptimizerPlugin {
    let isFirst = false
    const check = (): void => {
      if (isFirst && this.isFutile) throw new Error(CANCELED)
    }
    const checkAndHold = async (): Promise<void> => {
      if (isFirst && this.isFutile) await this.crawlEnd()
      check()
    }
    return {
      name: NAME,
      esbuild: async (build) => {
        const { outdir, logLevel, plugins = [] } = build.initialOptions
        if (!outdir || !this.take()) return
        // Another's plugin would be set up twice, and warnings would be lost.
        const isKnown = plugins.every((it) => isAdded(it) || VITES_PLUGIN.test(it.name))
        if (isKnown && logLevel === 'error') await this.runInstead(build)
      },
      rolldown: {
        options: (options) => {
          // The scanner's entries are a list.
          if (Array.isArray(options.input) || !(isFirst = this.take())) return
          // Rolldown cannot be cancelled, but it can be left with little to read.
          beforeVitesResolvers(options, (id) => (this.isFutile ? { id, external: true } : null))
        },
        buildEnd: checkAndHold,
        generateBundle: checkAndHold,
      },
    }
  }

  /** Only the owner of an esbuild context can cancel it. So Vite's gets no entries, and the result of another. */
  private async runInstead({ initialOptions: options, esbuild, onEnd }: EsbuildBuild): Promise<void> {
    const plugins = options.plugins!.filter(({ name }) => name !== NAME)
    const context = await esbuild.context({ ...options, plugins, logLevel: 'silent' }).catch(() => undefined)
    this.cancel = () => void context?.cancel()
    const built = this.isFutile ? undefined : await context?.rebuild().catch(() => undefined)
    this.cancel = undefined
    await context?.dispose()
    // Vite's own run fails in the same way, and tells why.
    if (!built && !this.isFutile) return
    Object.assign(options, { entryPoints: [], outdir: undefined, splitting: false, write: false, logLevel: 'silent' })
    onEnd(async (result) => {
      if (!this.isFutile) return void (result.metafile = built!.metafile)
      await this.crawlEnd()
      return { errors: [{ text: CANCELED }] }
    })
  }
}
