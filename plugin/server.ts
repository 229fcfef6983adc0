// Puts the parts together for one dev server.
import { join } from 'node:path'
import { version, type ViteDevServer } from 'vite'
import { WITHOUT_PREHEAT } from './cli/handshake.js'
import { cacheLocation, hideCacheFile } from './memo/location.js'
import { Memo } from './memo/memo.js'
import { addon, createEngine } from './native.js'
import type { Settings } from './options.js'
import { packRoutes } from './packs/routes.js'
import { readRuntime } from './packs/runtime-file.js'
import { unpackStack } from './packs/stack.js'
import { Report } from './report.js'
import { engineOptions } from './vite/engine-options.js'
import { claimedUrls, insertBeforeTransform, obstacle, type Environment } from './vite/internals.js'
import { Loader } from './vite/loader.js'
import { Recipes } from './vite/recipes.js'
import { shortenScan } from './vite/scan.js'
import type { StyleResolutions } from './vite/style-resolutions.js'
import { Styles } from './vite/styles.js'
import { Trust } from './vite/trust.js'
import { watchRoot } from './vite/watcher.js'
import { Warmup } from './warmup.js'

const served = new WeakSet<object>()

/** Gives what must wait until Vite has its own middlewares, or nothing when Preheat steps aside. */
export async function serve(
  server: ViteDevServer,
  settings: Settings,
  resolutions: StyleResolutions | undefined,
): Promise<(() => void) | undefined> {
  const { config } = server
  server.middlewares.use(hideCacheFile)
  if (WITHOUT_PREHEAT in config.inlineConfig) return undefined
  const report = new Report(config.logger)
  const environment = server.environments.client as Environment
  const reason =
    process.env.PREHEAT === '0'
      ? 'PREHEAT=0 is set'
      : served.has(environment)
        ? 'preheat() is in the plugins twice, and the first one serves'
        : (obstacle(version, environment, settings.packs) ?? addonFault())
  if (reason || !resolutions) return void report.stepAside(reason ?? 'it was added after the config was resolved')
  served.add(environment)

  const runtime = readRuntime()
  const cache = cacheLocation(config.root, settings, Boolean(environment.config.optimizeDeps.force))
  const [recipes] = await Promise.all([Recipes.of(environment), watchRoot(server, report)])
  const options = engineOptions(environment, cache, recipes, runtime.name)
  const engine = createEngine(options)
  report.warn(engine.takeWarning())

  const isClaimed = claimedUrls(server)
  const memo = new Memo(engine, config)
  const styles = new Styles(environment, memo, resolutions)
  const trust = new Trust(environment, memo, settings.trust, report)
  const warmup = new Warmup(engine, config, styles, report)
  const loader = new Loader({ environment, engine, recipes, styles, trust, report, activity: warmup, isClaimed })
  warmup.start()
  shortenScan(environment, engine)

  server.watcher.on('all', (event, path) => {
    if (cache && path.startsWith(join(cache.dir, 'cache-v'))) return
    loader.forget()
    if (event !== 'change') resolutions.forget()
  })
  const close = environment.close.bind(environment)
  environment.close = async () => {
    warmup.stop()
    await styles.stop()
    await close()
    report.warn(engine.close())
  }
  if (!settings.packs) return undefined
  if (isClaimed(options.urls.runtime))
    return void report.stepAside(`from packs alone: server.proxy takes ${options.urls.prefix}`)
  // This listener comes before Vite's, which prints the browser's errors with their source.
  environment.hot.on('vite:forward-console', ({ data }) => {
    if ('stack' in data && data.stack) data.stack = unpackStack(data.stack, engine)
  })
  return () => insertBeforeTransform(server, packRoutes(config, engine, loader, runtime))
}

function addonFault(): string | undefined {
  try {
    return void addon()
  } catch (error) {
    return `its addon does not load (${String(error).split('\n')[0]})`
  }
}
