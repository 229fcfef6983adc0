// TanStack Router writes its route tree at each start, before the server opens its port, and most of that time is
// Prettier's. The tree is still built from the routes. Only if it comes out as it did when the file on disk was
// formatted is that file taken for the result.
import type { ResolvedConfig } from 'vite'
import { openSession } from '../addon/session.js'
import { Log } from '../log.js'
import { cacheLocation } from '../memo/location.js'
import { hashOf, Memo } from '../memo/memo.js'
import { digestPackages, findPackage, locate, type Origin } from '../memo/packages.js'
import { variablesOf } from '../memo/scopes.js'
import type { Settings } from '../settings.js'
import { Patches } from '../vite/patches.js'
import { foldersOf } from './entry.js'

const ORIGIN: Origin = {
  name: '@tanstack/router-generator',
  versions: ['1.166', '1.170'],
  files: ['dist/esm/generator.js'],
  through: '@tanstack/router-plugin',
}

interface Generator {
  config: { enableRouteTreeFormatting: boolean; quoteStyle: string; semicolons: boolean }
  generatedRouteTreePath: string
  routeTreeFileCache?: { fileContent: string }
  run(event?: unknown): Promise<void>
  buildRouteTree(options: unknown): { routeTreeContent: string }
}

/** The hashes of a tree before and after it was formatted. */
type Formatting = [built: string, formatted: string]

/** Must come just before the plugin's own `configResolved`, which makes a generator and runs it. */
export function memoizeRouteTree(config: ResolvedConfig, settings: Settings): void {
  const hook = config.plugins.find(({ name }) => name === 'tanstack:router-generator')?.configResolved
  if (typeof hook !== 'function' || !settings.cache || config.optimizeDeps.force) return
  const variables = variablesOf<{ Generator: { prototype: Generator } }>(hook)
  if (!('Generator' in variables)) return
  const { prototype } = variables.Generator
  const patches = new Patches()
  patches.wrap(
    prototype,
    'run',
    (run) =>
      function (this: Generator, event) {
        patches.undo()
        const real = (): Promise<void> => run.call(this, event)
        return this.config.enableRouteTreeFormatting ? runMemoized(this, real, config, settings) : real()
      },
  )
  // Vite calls all these hooks in one go.
  queueMicrotask(() => patches.undo())
}

async function runMemoized(
  generator: Generator,
  real: () => Promise<void>,
  config: ResolvedConfig,
  settings: Settings,
): Promise<void> {
  let running: Promise<void> | undefined
  try {
    // The server's own session opens later.
    const session = openSession(config.root, cacheLocation(config.root, settings))
    await serve(generator, () => (running = real()), config, new Memo(session, config)).finally(() => session.close())
  } catch {
    // The generator's own error is thrown below.
  }
  return running ?? real()
}

async function serve(
  generator: Generator,
  real: () => Promise<void>,
  config: ResolvedConfig,
  memo: Memo,
): Promise<void> {
  const home = await locate(ORIGIN, generator.constructor, foldersOf(config))
  const packages = await digestPackages(memo, { whole: [], alone: [home, findPackage('prettier', home)!] })
  const { quoteStyle, semicolons } = generator.config
  const file = memo.relative(generator.generatedRouteTreePath)
  const key = ['route tree', file, quoteStyle, semicolons, packages]
  const known = (await memo.recall<Formatting>(`route tree ${file}`, key))?.value
  const onDisk = (): string => generator.routeTreeFileCache?.fileContent ?? ''

  let [built, isHit] = ['', false]
  const patches = new Patches()
  patches.wrap(generator, 'buildRouteTree', (build) => (options) => {
    const tree = build.call(generator, options)
    built = hashOf(tree.routeTreeContent)
    isHit = built === known?.[0] && hashOf(onDisk()) === known[1]
    if (!isHit) return tree
    // The generator reads this next.
    const own = generator.config
    generator.config = { ...own, enableRouteTreeFormatting: false }
    queueMicrotask(() => (generator.config = own))
    return { ...tree, routeTreeContent: onDisk() }
  })
  await real().finally(() => patches.undo())
  new Log(config.logger).debug('route-tree', { lane: 'hooks', cache: isHit ? 'hit' : 'miss' })
  if (built && !isHit) await memo.remember(key, [built, hashOf(onDisk())] satisfies Formatting, [], Date.now())
}
