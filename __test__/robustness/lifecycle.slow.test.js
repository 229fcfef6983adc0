import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { generatedApp } from '../fixtures/generated-app.js'
import { childEnv } from './rig/host.js'
import { Workshop } from './rig/workshop.js'

const SCRIPT = fileURLToPath(new URL('rig/lifecycle-process.js', import.meta.url))

test.skipIf(process.platform !== 'linux').for([
  { name: 'server.close()', course: 'close', packed: [true] },
  { name: 'four restarts and a close', course: 'restart', packed: [true, true, true, true, true] },
  { name: 'a close in a worker thread', course: 'close in a worker', packed: [true, true], exitCodes: [0, 0] },
  { name: 'a terminated worker thread', course: 'terminate a worker', packed: [true, true], exitCodes: [1, 1] },
])('after $name no thread, watch or cache file is left, and the process exits', async (row, { signal }) => {
  const { root } = new Workshop({ files: generatedApp() })
  const options = { cwd: root, env: childEnv({ DEBUG: '' }), signal }
  const { stdout } = await promisify(execFile)(process.execPath, [SCRIPT, row.course], options)
  const { packed, exitCodes, running, left } = JSON.parse(stdout)

  expect({ packed, exitCodes }).toEqual({ packed: row.packed, exitCodes: row.exitCodes })
  expect(Object.values(running), 'what a running server holds').not.toContain(0)
  expect(left).toMatchObject({ threads: 0, watches: 0, cacheFiles: 0 })
  expect(left.inotify, "inotify instances, with libuv's own").toBeLessThan(Math.min(running.inotify, 2))
})
