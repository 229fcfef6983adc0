// The parts of Vite that are no public API. plugin/probes checks that they behave as Preheat expects.
import {
  type Connect,
  DevEnvironment,
  type EnvironmentModuleNode,
  type Plugin,
  type Rolldown,
  type TransformResult,
  type ViteDevServer,
} from 'vite'
import { RESOLVERS } from './own-hooks.js'
import { versionObstacle } from './running.js'

export const VITES_REQUEST = Symbol('request')

export type HookName = 'resolveId' | 'load' | 'transform'

export type ModuleNode = EnvironmentModuleNode & {
  /** After a soft invalidation, the result that it had. */
  invalidationState?: TransformResult | 'HARD_INVALIDATED' | undefined
}

export interface ResolvedId {
  id: string
  external?: boolean | string
  meta?: Record<string, { noResolved?: boolean } | undefined> | null
}

export interface ModuleGraph {
  _getUnresolvedUrlToModule(url: string): ModuleNode | Promise<ModuleNode> | undefined
  _ensureEntryFromUrl(url: string, setIsSelfAccepting: boolean, resolved?: ResolvedId): Promise<ModuleNode>
  updateModuleInfo(
    node: ModuleNode,
    imports: Set<ModuleNode>,
    importedBindings: null,
    accepted: Set<ModuleNode>,
    acceptedExports: null,
    isSelfAccepting: boolean,
    staticImportedUrls: Set<string>,
  ): Promise<Set<ModuleNode> | undefined> | null
}

export interface Container {
  watcher?: { add(file: string): unknown }
  getSortedPlugins(hook: string): Plugin[]
}

export type Environment = DevEnvironment & {
  moduleGraph: ModuleGraph
  pluginContainer: Container
  config: { safeModulePaths: Set<string> }
  _closing: boolean
  /** See `access.ts`. */
  _skipFsCheck?: boolean
  _pendingRequests: Map<string, unknown>
  /** Vite's request, as it was before Preheat took its place. */
  [VITES_REQUEST]: DevEnvironment['transformRequest']
  /** The dependency optimizer, and plugins, wait until no registered module is in work. */
  _registerRequestProcessing(id: string, done: () => Promise<unknown>): void
}

export type SourceMap = Rolldown.SourceMap | { mappings: '' }

/** What `this` is in a `load` or `transform` hook. */
export interface HookContext {
  _container: object
  _addedImports: Set<string> | null
  sourcemapChain: unknown[]
  combinedMap: SourceMap | null
  originalCode: string
  _getCombinedSourcemap(): SourceMap | null
  addWatchFile(file: string): void
  warn(warning: unknown, position?: unknown): void
}

/** One of each list. */
const REQUIRED_HOOKS: [HookName, string[]][] = [
  ['resolveId', ['alias']],
  ['resolveId', RESOLVERS],
  ...['css', 'css-post', 'client-inject', 'css-analysis', 'import-analysis'].map((name): [HookName, string[]] => [
    'transform',
    [`vite:${name}`],
  ]),
]

/** Why Preheat cannot serve this environment, if it cannot. */
export function obstacle(version: string, environment: Environment, packs: boolean): string | undefined {
  if (versionObstacle(version)) return versionObstacle(version)
  const { config } = environment
  if (config.experimental.bundledDev || config.isBundled) return 'experimental.bundledDev is on'
  if (!config.dev.moduleRunnerTransform && config.consumer !== 'client')
    return 'the client environment serves neither a browser nor a module runner'
  if (config.dev.moduleRunnerTransform && environment.transformRequest !== DevEnvironment.prototype.transformRequest)
    return 'it has a transformRequest of its own'
  if (process.versions.pnp) return "it does not resolve through Yarn Plug'n'Play"
  if (!packs && !config.dev.preTransformRequests && !config.dev.moduleRunnerTransform)
    return '`packs` and `server.preTransformRequests` are both off'

  // A plugin may have taken one out.
  const lacksHook = ([hook, names]: [HookName, string[]]): boolean =>
    !environment.plugins.some((plugin) => names.includes(plugin.name) && plugin[hook])
  const missing = REQUIRED_HOOKS.find(lacksHook)?.[1][0]
  return missing && `Vite ${version} has no ${missing} here`
}

export const importAnalysisOf = ({ plugins }: Environment): Plugin =>
  plugins.find(({ name }) => name === 'vite:import-analysis')!

export const insertBeforeTransform = (server: ViteDevServer, handle: Connect.NextHandleFunction): void =>
  insertBefore(server, ['viteTransformMiddleware'], handle)

/** Before any middleware of Vite's that reads a file. */
export const insertBeforeFiles = (server: ViteDevServer, handle: Connect.NextHandleFunction): void =>
  insertBefore(server, ['viteServePublicMiddleware', 'viteTransformMiddleware'], handle)

function insertBefore(server: ViteDevServer, names: string[], handle: Connect.NextHandleFunction): void {
  const { stack } = server.middlewares
  const index = stack.findIndex((layer) => typeof layer.handle === 'function' && names.includes(layer.handle.name))
  stack.splice(index < 0 ? stack.length : index, 0, { route: '', handle })
}

/** What `this` is in a plugin's `resolveId` hook. */
export const contextOf = ({ pluginContainer }: Environment, plugin: Plugin): unknown =>
  pluginContainer['_getPluginContext'](plugin)

/** An object that is `base` in all but `overrides`. */
export function derive<Base extends object, Overrides extends object>(
  base: Base,
  overrides: Overrides,
): Base & Overrides {
  return Object.create(base, Object.getOwnPropertyDescriptors(overrides))
}

/** Vite reports it as an outdated request, in silence. */
export const closedError = (): Error =>
  Object.assign(new Error('The server is being restarted or closed'), { code: 'ERR_CLOSED_SERVER' })

export function throwIfClosing(environment: Environment): void {
  if (environment._closing) throw closedError()
}

/** Tells whether the proxy, or a middleware that is mounted on a path, would take a request for a URL. */
export function claimedUrls({ config, middlewares }: ViteDevServer): (url: string) => boolean {
  const proxied = Object.keys(config.server.proxy ?? {}).map((path) => (path.startsWith('^') ? new RegExp(path) : path))
  return (url) =>
    proxied.some((path) => (typeof path === 'string' ? url.startsWith(path) : path.test(url))) ||
    middlewares.stack.some(
      ({ route }) => route !== '' && url.startsWith(route) && /^(?:[/.?]|$)/.test(url.slice(route.length)),
    )
}
