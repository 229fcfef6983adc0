// Taking an environment's requests, and sending modules through Vite's own request with other hooks in its container.
import { moduleRunnerTransform, type Plugin, type TransformResult } from 'vite'
import type { RequestRules } from '../vite/behaviour.js'
import { contextOf, derive, type Environment, type HookContext, type ModuleNode } from '../vite/internals.js'
import { Patches } from '../vite/patches.js'
import { handBack, takePendingRequests, takeRequests, type Requests } from '../vite/requests.js'
import { deferChain } from '../vite/source-maps.js'
import { expectSame } from './findings.js'
import { askForModule } from './http.js'
import type { Sample } from './sample.js'

export const REQUEST_FILES = { 'request.js': 'disk', 'denied.txt': 'denied' }

const CODE = 'export default 1\n'
const TAKEN: TransformResult = { code: CODE, map: { mappings: '' }, etag: 'W/"taken"' }
export const TAKER: Requests = { load: async () => TAKEN, warm: async () => {} }

export async function probeRequests(sample: Sample): Promise<RequestRules> {
  const { client } = sample
  const honoursFilters = await probeContainer(sample, client)
  await probeGraph(sample)
  const patches = new Patches()
  try {
    takeRequests(client, TAKER, patches)
    const isTaken = async (): Promise<boolean> =>
      (await askForModule(sample.server, `${client.config.base}taken.js`)).text.includes(CODE)
    const asksEnvironment = await isTaken()
    if (!asksEnvironment) takePendingRequests(client, TAKER, patches)
    expectSame('whom its middleware asks for a module', asksEnvironment || (await isTaken()), true)
    const denied = await handBack(client, '/denied.txt?raw', true).catch(() => undefined)
    expectSame('where it checks `server.fs`', denied, undefined)
    return { asksEnvironment, honoursFilters }
  } finally {
    patches.undo()
  }
}

export async function probeRunnerRequests(sample: Sample): Promise<void> {
  const { ssr } = sample
  await probeContainer(sample, ssr)
  const patches = new Patches()
  try {
    takeRequests(ssr, TAKER, patches)
    const fetched = await ssr.fetchModule('/request.js')
    expectSame('whom a module runner asks for a module', 'code' in fetched && fetched.code.includes(CODE), true)
  } finally {
    patches.undo()
  }
}

/** Gives whether it honours filters. */
async function probeContainer({ root }: Sample, environment: Environment): Promise<boolean> {
  const { pluginContainer, moduleGraph, config } = environment
  const id = `${root}/request.js`
  const heard: unknown[] = []
  let honoursFilters = true
  const map = { version: 3, sources: [id], sourcesContent: ['loaded'], names: [], mappings: 'AAAA' }
  const plugins = [
    { name: 'first', load: () => 'loaded', transform: () => ({ code: CODE, map }) },
    { name: 'filtered', transform: { filter: { id: /none/ }, handler: () => void (honoursFilters = false) } },
    {
      name: 'last',
      transform(this: HookContext) {
        const watched = this._addedImports
        this.addWatchFile(id)
        heard.push(this._container === container, this.originalCode, watched, this._addedImports?.has(id))
        heard.push(lane._pendingRequests.size, this.sourcemapChain.length, 'combinedMap' in this)
        heard.push(deferChain(this)()?.mappings)
      },
    },
  ] as unknown as Plugin[]
  const container = derive(pluginContainer, {
    resolveId: pluginContainer.resolveId.bind(pluginContainer),
    getSortedPlugins: (hook: string) => plugins.filter((plugin) => hook in plugin),
  })
  const lane: Environment = derive(environment, {
    _pluginContainer: container,
    _pendingRequests: new Map(),
    _registerRequestProcessing: (registered: string) => void heard.unshift(registered),
    moduleGraph: derive(moduleGraph, { updateModuleTransformResult: () => void heard.push('kept') }),
  })
  const result = await environment.transformRequest.call(lane, '/request.js')
  expectSame('how a request uses its container', heard, [id, true, 'loaded', null, true, 1, 1, true, 'AAAA', 'kept'])
  const last = config.dev.moduleRunnerTransform
    ? await moduleRunnerTransform(CODE, null, '/request.js', CODE)
    : { code: CODE, map, etag: '' }
  const formOf = (it: TransformResult | null): unknown => [it?.code, Object.keys(it ?? {}).toSorted()]
  expectSame('what a request adds to the work of the hooks', formOf(result), formOf(last as TransformResult))
  expectSame(
    'the members of an environment',
    [environment._closing, typeof contextOf(environment, plugins[0]!), typeof config.safeModulePaths.add],
    [false, 'object', 'function'],
  )
  return honoursFilters
}

async function probeGraph({ root, client }: Sample): Promise<void> {
  const { moduleGraph } = client
  const add = (url: string, mayAccept: boolean): Promise<ModuleNode> =>
    moduleGraph._ensureEntryFromUrl(url, mayAccept, { id: root + url })
  const [importer, imported] = [await add('/importer.js', true), await add('/imported.js', false)]
  expectSame(
    'how its graph gets a node',
    [importer.id, importer.isSelfAccepting, imported.isSelfAccepting],
    [`${root}/importer.js`, false, undefined],
  )
  expectSame('how its graph finds a node', moduleGraph._getUnresolvedUrlToModule('/imported.js') === imported, true)
  await moduleGraph.updateModuleInfo(
    importer,
    new Set([imported]),
    null,
    new Set(),
    null,
    true,
    new Set([imported.url]),
  )
  importer.transformResult = TAKEN
  imported.transformResult = TAKEN
  expectSame('when a module is valid', await client.transformRequest('/importer.js'), TAKEN)
  moduleGraph.onFileChange(imported.id!)
  expectSame(
    'how its graph invalidates a module and its importers',
    [imported, importer].map((it) => [it.transformResult, it.invalidationState, it.lastInvalidationTimestamp > 0]),
    [
      [null, 'HARD_INVALIDATED', true],
      [null, TAKEN, true],
    ],
  )
}
