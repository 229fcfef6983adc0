import { spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { expectOnePreBundle } from '../fixtures/verified-apps.js'
import { BLOCKING, COMMAND_ENV, projectWithCommand } from '../harness/command.js'

test('no command, and no start with PREHEAT=0, costs a new pre-bundle', () =>
  expectOnePreBundle(undefined, [['report'], ['report', '--cold'], ['verify']]))

test('a command also keeps the pre-bundle of a server that a script starts', () => {
  const start = `import { createServer } from 'vite'
    const server = await createServer({ server: { middlewareMode: true, ws: false } })
    await server.transformRequest('/main.js')
    await server.environments.client.depsOptimizer.metadata.depInfoList[0].processing
    await server.close()`
  const project = projectWithCommand({ files: { 'start.js': start, 'main.js': `import 'react'` } })
  const started = spawnSync(process.execPath, ['start.js'], { cwd: project.root, env: COMMAND_ENV, ...BLOCKING })
  expect(started.status, started.stderr).toBe(0)
  const bundled = () => statSync(join(project.root, 'node_modules/.vite/deps/_metadata.json')).mtimeMs
  const before = bundled()
  expect([project.run(['report']).status, bundled()]).toEqual([0, before])
})
