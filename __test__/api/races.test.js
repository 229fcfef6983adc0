// Each case holds a hook at the point where the race is, so none depends on time.
import { createServer } from 'vite'
import { expect, onTestFinished, test } from 'vitest'
import preheat from '../../dist/index.js'
import { Project } from '../harness/project.js'
import { until } from '../harness/until.js'

function gate() {
  const steps = {}
  const reached = new Promise((resolve) => (steps.reach = resolve))
  const opened = new Promise((resolve) => (steps.open = resolve))
  return { reached, open: steps.open, pass: () => (steps.reach(), opened) }
}

async function serve(files, plugin) {
  const project = new Project({ files })
  const plugins = [{ name: 'gated', enforce: 'pre', ...plugin }, preheat()]
  const server = await createServer({
    root: project.root,
    configFile: false,
    logLevel: 'silent',
    server: { host: '127.0.0.1', port: 0 },
    plugins,
  })
  onTestFinished(() => server.close().then(() => project.remove()))
  await server.listen()
  const get = async (url) =>
    (await fetch(new URL(url, server.resolvedUrls.local[0]), { headers: { 'sec-fetch-dest': 'script' } })).text()
  const packed = async (url) => get(/import part from"([^"]+)"/.exec(await get(url))[1])
  return { project, server, get, packed }
}

test('a load that an edit overtakes gives the new code, and so does the next', async () => {
  const slow = gate()
  const files = { 'main.js': `import './lib.js'`, 'lib.js': `export default 'old'` }
  const { project, server, packed } = await serve(files, {
    transform: (code) => (code.includes('old') ? slow.pass() : undefined),
  })
  const first = packed('/main.js')
  await slow.reached
  project.write({ 'lib.js': `export default 'new'` })
  const node = await server.environments.client.moduleGraph.getModuleByUrl('/lib.js')
  await until('the invalidation', () => node.lastInvalidationTimestamp)
  const second = packed('/main.js')
  slow.open()
  for (const pack of [await first, await second, await packed('/main.js')]) expect(pack).toContain(`'new'`)
})

test('a restart in the middle of a load leaves a server that works', async () => {
  const slow = gate()
  const files = { 'main.js': `import './a.js'`, 'a.js': `import './b.js'`, 'b.js': `export default 'leaf'` }
  const { server, get, packed } = await serve(files, {
    resolveId: (id, _, { scan }) => (id === './b.js' && !scan ? slow.pass() : undefined),
  })
  const cut = get('/main.js').catch(() => {})
  await slow.reached
  await server.restart()
  slow.open()
  await cut
  expect(await packed('/main.js')).toContain(`'leaf'`)
})
