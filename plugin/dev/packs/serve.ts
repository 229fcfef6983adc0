// Turns packs on for one dev server, unless something in it works by the URLs of modules.
import type { ViteDevServer } from 'vite'
import type { Reply } from '../../addon/session.js'
import type { Settings } from '../../settings.js'
import { insertBeforeTransform } from '../../vite/internals.js'
import type { Patches } from '../../vite/patches.js'
import type { BrowserLoader } from '../loaders/browser-loader.js'
import type { PipelineParts } from '../pipeline/pipeline.js'
import { joinUrl, PACK_FOLDER } from '../../vite/urls.js'
import { Guards } from './guards.js'
import { revalidateDependencies } from './headers.js'
import { Natives } from './natives.js'
import { Replies } from './replies.js'
import type { Preloads } from './preloads.js'
import { packRoutes } from './routes.js'
import { unpackStack } from './stack.js'

/** Gives what must wait until Vite has its own middlewares, or nothing when there are no packs. */
export function servePacks(
  server: ViteDevServer,
  settings: Settings,
  { environment, behaviour, graph, log, isClaimed }: PipelineParts,
  { loader, runtime, preloads }: { loader: BrowserLoader; runtime: Reply; preloads: Preloads },
  patches: Patches,
): (() => void) | undefined {
  const { config } = server
  if (!settings.packs) return undefined
  if (process.env.PREHEAT_PACKS === '0') {
    server.middlewares.use(revalidateDependencies)
    return void log.stepAside('from packs alone: PREHEAT_PACKS=0 is set')
  }
  if (!behaviour.uses.packs) return void server.middlewares.use(revalidateDependencies)
  const prefix = joinUrl(config.base, PACK_FOLDER)
  if (isClaimed(`${prefix}${runtime.name}.js`))
    return void log.stepAside(`from packs alone: server.proxy takes ${prefix}`)
  if (config.plugins.some(({ name }) => name === 'vitest:browser'))
    return void log.stepAside("from packs alone: Vitest's browser mode mocks and measures modules by their URLs")
  // This listener comes before Vite's, which prints the browser's errors with their source.
  environment.hot.on('vite:forward-console', ({ data }) => {
    if ('stack' in data && data.stack) data.stack = unpackStack(data.stack, graph)
  })
  const natives = new Natives(server, settings.unpacked, patches)
  const guards = new Guards(server, graph, loader)
  const replies = new Replies(config, graph, loader, natives, guards)
  return () => insertBeforeTransform(server, packRoutes(config, replies, guards, runtime, preloads))
}
