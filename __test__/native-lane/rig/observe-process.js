// Runs a project's entries through plain Vite and through Preheat, with no browser, and prints what each reported.
// The code that a browser would get is evaluated as ES modules, so this needs --experimental-vm-modules.
import { readFileSync } from 'node:fs'
import { createContext, SourceTextModule } from 'node:vm'

const { vite, plugin, root, config, entries, sides } = JSON.parse(readFileSync(0, 'utf8'))
const { createServer } = await import(vite)
const { default: preheat } = await import(plugin)

/** Shows what JSON would hide: the order and kind of properties, a prototype, `undefined` and -0. */
function describe(value, depth = 0) {
  if (typeof value === 'function') return 'function'
  if (typeof value === 'string') return JSON.stringify(value.length > 200 ? [value.length, value.slice(-50)] : value)
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value)
  if (depth > 6) return '…'
  const members = Reflect.ownKeys(value).map((key) => `${String(key)}: ${describe(value[key], depth + 1)}`)
  return `${'inherited' in value ? 'inherits ' : ''}{${members.join(', ')}}`
}

async function evaluate(environment, entry) {
  const reports = []
  const element =
    (name) =>
    (tag, props, ...children) => {
      const { __self, __source, ...own } = props ?? {}
      return [name, tag, own, children]
    }
  const context = createContext({
    report: (...values) => void reports.push(...values.map((value) => describe(value))),
    React: { createElement: element('React'), Fragment: 'React.Fragment', createClass: (spec) => spec },
    h: element('h'),
    Group: 'Group',
  })
  const modules = new Map()
  const load = async (url) => {
    const path = url
      .replace(/#.*/, '')
      .replace(/^\/@id\//, '')
      .replace('__x00__', '\0')
      .replace(/\?import$/, '')
      .replace('?import&', '?')
    const { code } = await environment.transformRequest(path)
    return new SourceTextModule(code, { context, identifier: url })
  }
  const link = (url) => modules.get(url) ?? modules.set(url, load(url)).get(url)
  try {
    const module = await link(entry)
    await module.link(link)
    await module.evaluate().catch((error) => reports.push(`throws ${error.name}`))
  } catch {
    return { reports: ['does not load'] }
  }
  const urls = [...modules.keys()].map((url) => url.replace(/v=\w{8}/, 'v'))
  return { reports, urls: urls.toSorted() }
}

async function observe(side) {
  const server = await createServer({
    ...config,
    root,
    configFile: false,
    logLevel: 'silent',
    plugins: side === 'vite' ? [] : [preheat()],
    optimizeDeps: { noDiscovery: true, include: ['prebundled'] },
    server: { middlewareMode: true, ws: false, watch: null, preTransformRequests: false, fs: { strict: false } },
  })
  const { client } = server.environments
  const { pluginContainer } = client
  const resolveId = pluginContainer.resolveId.bind(pluginContainer)
  const importers = new Set()
  pluginContainer.resolveId = (id, importer, options) => {
    if (!id.includes('jsx-') && id !== 'react') importers.add(importer)
    return resolveId(id, importer, options)
  }
  // `DEBUG=preheat` writes a line for each module.
  const lanes = new Map()
  process.stderr.write = (text) => {
    const [, url, lane] = /^preheat (\S+) (.*)/.exec(text) ?? []
    return url ? Boolean(lanes.set(url, lane)) : true
  }
  const results = []
  for (const entry of entries) {
    const observed = await evaluate(client, entry)
    const asksVite = [...importers].some((importer) => importer && !importer.endsWith('.html'))
    results.push({ observed, lanes: Object.fromEntries(lanes), asksVite })
    lanes.clear()
    importers.clear()
  }
  delete process.stderr.write
  await server.close()
  return results
}

const results = []
for (const side of sides) results.push(await observe(side))
process.stdout.write(JSON.stringify(results), () => process.exit())
