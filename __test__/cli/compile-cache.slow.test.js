// A server that is killed leaves V8's code behind, also for what it loaded late.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { projectWithCommand } from '../harness/command.js'
import { HAS_NODES, nodeOf } from '../harness/packages.js'
import { freePort, Server } from '../harness/server.js'
import { until } from '../harness/until.js'

test.runIf(HAS_NODES)('the next start has the code of a file that a killed server loaded late', async () => {
  // Vite's own timer, which writes the cache once, is kept from firing.
  const preload = `const real = setTimeout
    globalThis.setTimeout = (task, time, ...rest) => real(task, time === 10_000 ? 1e9 : time, ...rest)`
  const config = `import { createRequire } from 'node:module'
    const late = (_, response) => response.end(createRequire(import.meta.url)('./late.cjs'))
    export default { plugins: [{ name: 'late', configureServer: (server) => void server.middlewares.use('/late', late) }] }`
  const files = { 'main.js': '', 'late.cjs': `module.exports = 'late'`, 'preload.cjs': preload }
  const project = projectWithCommand({ files, config })
  const folder = join(project.home, 'compiled')
  const env = {
    E2E_PLUGIN: project.plugin,
    NODE_COMPILE_CACHE: folder,
    NODE_OPTIONS: '--require ./preload.cjs',
    NODE_DEBUG_NATIVE: 'COMPILE_CACHE',
  }
  async function start() {
    const server = new Server({ root: project.root, port: await freePort(), node: nodeOf(24), env })
    onTestFinished(() => server.stop())
    await server.listening()
    return Object.assign(server, { loadLate: () => fetch(`http://127.0.0.1:${server.port}/late`) })
  }

  const first = await start()
  await until('the first write', () => readdirSync(folder, { recursive: true }).length > 10)
  await first.loadLate()
  await until('the late write', () => /writing cache for \S* ?\S*late\.cjs[^]*Clear deserialized/.test(first.output))
  await first.stop('SIGKILL')

  const second = await start()
  await second.loadLate()
  await second.stop()
  expect(second.output).toMatch(/late\.cjs was accepted/)
})
