// Vite's import analysis: the URLs that it writes, what it injects, and what it leaves in the module graph.
import { posix } from 'node:path'
import { isFileLoadingAllowed, type HotPayload, type Plugin } from 'vite'
import type { LinkRules } from '../vite/behaviour.js'
import { Externals } from '../vite/externals.js'
import type { Environment, ModuleNode } from '../vite/internals.js'
import { isLinking } from '../vite/own-hooks.js'
import { CLIENT_URL, joinUrl, moduleUrlOf, toBrowserUrl, withImportQuery, wrapId } from '../vite/urls.js'
import { evaluate, type Evaluated } from './evaluate.js'
import { expectSame, whichOf } from './findings.js'
import { containerWith, type Sample } from './sample.js'

export const LINK_FILES = { '../outside.js': '', 'module/package.json': '{ "type": "module" }' }

const PREFIX = 'sample:'
const DEPENDENCY = 'commonjs'
const REMOTE = 'https://sample.invalid/a.js'
const TIMESTAMP = 1e12

/** A specifier names its id, so that no rule of the resolver takes part. */
export const linkPlugin = (): Plugin => ({
  name: 'sample',
  enforce: 'pre',
  resolveId: (specifier) => (specifier.startsWith(PREFIX) ? decodeURIComponent(specifier.slice(PREFIX.length)) : null),
  // The optimizer is told of one CommonJS dependency, and never runs.
  configureServer({ config, environments }) {
    const optimizer = environments.client.depsOptimizer!
    const { metadata } = optimizer
    const file = `${config.cacheDir}/deps/${DEPENDENCY}.js`
    const info = { id: DEPENDENCY, file, src: file, needsInterop: true, browserHash: metadata.browserHash }
    metadata.optimized[DEPENDENCY] = info
    metadata.depInfoList.push(info)
    optimizer.init = async () => {}
  },
})

export const LINKED_DEPENDENCIES = [DEPENDENCY]

const specifierOf = (id: string): string => JSON.stringify(PREFIX + encodeURIComponent(id))
const importsOf = (ids: string[]): string => ids.map((id) => `import ${specifierOf(id)}\n`).join('')

/** Releases differ in the order of `import` and `t`. */
const sorted = (url: string): string => url.replace(/(?<=\?).*/, (query) => query.split('&').toSorted().join('&'))

const nodeOf = ({ moduleGraph, config }: Environment, id: string): Promise<ModuleNode> =>
  moduleGraph._ensureEntryFromUrl(moduleUrlOf(id, config.root, false), false, { id })

async function link(environment: Environment, id: string, code: string): Promise<Evaluated> {
  await nodeOf(environment, id)
  const linked = await containerWith(environment, 'transform', isLinking).transform(code, id)
  const client = { createHotContext: (path: string) => ({ path, accept() {} }) }
  const commonJs = { default: { __esModule: true, default: 'inner', named: 'named' } }
  const globals = environment.config.consumer === 'server' ? { process: { env: { NODE_ENV: 'kept' } } } : {}
  return evaluate(linked.code, (url) => (url.endsWith(CLIENT_URL) ? client : commonJs), globals)
}

export async function probeLink(sample: Sample): Promise<LinkRules> {
  const { client } = sample
  await probeImports(sample, client)
  const id = '\0virtual:hot'
  const { url } = await nodeOf(client, id)
  const { exports } = await link(client, id, 'export default import.meta.hot.path')
  const wrapsHotPaths = whichOf("the path of a virtual module's hot context", exports.default, [url, wrapId(url)]) === 1
  return { wrapsHotPaths, prunesOnlyHot: await probePruning(sample), ...(await probeInterop(sample)) }
}

export async function probeRunnerLink(sample: Sample): Promise<void> {
  await probeImports(sample, sample.ssr)
  const { imports } = await link(sample.ssr, `${sample.root}/external.js`, `import 'exports'\nimport 'node:fs'`)
  expectSame('the imports that a server leaves to its runtime', imports, ['exports', 'node:fs'])
  const externals = new Externals(sample.ssr)
  const answers = ['exports', 'node:fs', '@/both'].map((it) => externals.has(it, `${sample.root}/external.js`))
  expectSame('how it tells such an import', await Promise.all(answers), [true, true, false])
}

async function probeImports({ root }: Sample, environment: Environment): Promise<void> {
  const { config, moduleGraph } = environment
  const isServer = config.consumer === 'server'
  const outside = posix.join(root, '../outside.js')
  const own = ['a.js', 'a.js?query', 'a.vue', 'a.css', 'a.json', 'a.svg', 'a.txt?raw', 'edited.js', 'edited.json']
  const ids = [...own.map((name) => `${root}/${name}`), outside, 'virtual:plain', '\0virtual:hidden']
  const lazy = `${root}/lazy.js`
  const timestampOf = (id: string): number => (id.includes('/edited.') ? TIMESTAMP : 0)
  for (const id of ids.filter(timestampOf)) (await nodeOf(environment, id)).lastHMRTimestamp = TIMESTAMP

  const importer = `${root}/main.js`
  const code = `${importsOf(ids)}import '${REMOTE}'
await import(${specifierOf(lazy)})
if (import.meta.hot) import.meta.hot.accept()
export default [import.meta.hot?.path ?? null, import.meta.env, process.env.NODE_ENV]`
  const { imports, exports } = await link(environment, importer, code)

  const moduleUrl = (id: string): string => moduleUrlOf(id, root, false)
  const urlOf = (id: string): string =>
    isServer ? wrapId(moduleUrl(id)) : toBrowserUrl(moduleUrl(id), config.base, timestampOf(id))
  const injected = isServer ? [] : [joinUrl(config.base, CLIENT_URL)]
  expectSame(
    'the URLs of imports',
    imports.map(sorted),
    [...injected, ...ids.map(urlOf), REMOTE, urlOf(lazy)].map(sorted),
  )
  const [hot, nodeEnv] = isServer ? [null, 'kept'] : ['/main.js', process.env.NODE_ENV || config.mode]
  expectSame('what it injects', exports, { default: [hot, { ...config.env, SSR: isServer }, nodeEnv] })
  if (!isServer) expectSame('which files an import makes servable', isFileLoadingAllowed(config, outside), true)

  // A node that is filled in Preheat's way must be the same in every field.
  const [linked, twin] = [await nodeOf(environment, importer), await nodeOf(environment, `${root}/twin.js`)]
  const nodes = await Promise.all([...ids, lazy].map((id) => nodeOf(environment, id)))
  const urls = [...ids, lazy].map(moduleUrl).map((url) => (isServer ? url : withImportQuery(url)))
  await moduleGraph.updateModuleInfo(twin, new Set(nodes), null, new Set(), null, true, new Set(urls))
  expectSame('what it leaves in the module graph', fieldsOf(linked), fieldsOf(twin))
}

function fieldsOf({ id: _id, url: _url, file: _file, ...fields }: ModuleNode): unknown {
  const nameOf = (member: string | ModuleNode): string => sorted(typeof member === 'string' ? member : member.url)
  return Object.entries(fields).map(([name, value]) => [name, value instanceof Set ? [...value].map(nameOf) : value])
}

/** Gives whether it prunes only for a module that uses `import.meta.hot`. */
async function probePruning({ root, client }: Sample): Promise<boolean> {
  const sent: HotPayload[] = []
  client.hot.send = (payload: unknown) => void sent.push(payload as HotPayload)
  async function prunes(name: string, rest: string): Promise<boolean> {
    const [importer, dropped] = [`${root}/${name}.js`, `${root}/dropped-by-${name}.js`]
    await link(client, importer, importsOf([dropped]))
    await link(client, importer, importsOf([`${root}/a.js`]) + rest)
    const { url, lastHMRTimestamp } = await nodeOf(client, dropped)
    const outcomes = [
      [[], false],
      [[{ type: 'prune', paths: [url] }], true],
    ]
    return whichOf('how it prunes an import', [sent.splice(0), lastHMRTimestamp > 0], outcomes) === 1
  }
  expectSame('when it prunes an import', await prunes('hot', 'import.meta.hot'), true)
  return !(await prunes('cold', ''))
}

async function probeInterop({ root, client }: Sample): Promise<Omit<LinkRules, 'wrapsHotPaths' | 'prunesOnlyHot'>> {
  const { depsOptimizer } = client
  const dependency = specifierOf(depsOptimizer!.getOptimizedDepId(depsOptimizer!.metadata.optimized[DEPENDENCY]!))
  const code = `import whole, { named } from ${dependency}
export default [named, whole === 'inner', (await import(${dependency})).default === 'inner']`
  const importers = ['interop.js', 'interop.mjs', 'module/interop.js', 'interop.cjs']
  const seen = await Promise.all(importers.map(async (name) => (await link(client, `${root}/${name}`, code)).exports))
  const [babel, node, mixed] = [
    [true, true],
    [false, false],
    [true, false],
  ].map((unwraps) => ({ default: ['named', ...unwraps] }))
  const dialect = whichOf('its interop with CommonJS', seen, [
    [babel, babel, babel, babel],
    [babel, node, node, babel],
    [babel, node, node, mixed],
    [mixed, node, node, mixed],
  ])
  return { nodeInterop: (['none', 'inModules', 'dynamicInCommonjs', 'dynamic'] as const)[dialect]! }
}
