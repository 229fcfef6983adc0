// The installs that the tests need end, whatever a registry does.
import { randomBytes } from 'node:crypto'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test, vi } from 'vitest'
import { install } from '../../scripts/install.mjs'
import { emptyProject, fromRegistry, run } from '../install/consumer.js'
import { listen } from './server.js'

test('an install outlasts a download that stops halfway', async () => {
  const [source, content] = [emptyProject('source'), randomBytes(100_000)]
  const manifest = { name: 'dough', version: '1.0.0' }
  writeFileSync(join(source, 'package.json'), JSON.stringify(manifest))
  writeFileSync(join(source, 'content'), content)
  const tarball = readFileSync(join(source, (await run(source, 'npm', ['pack'])).trim()))
  let downloads = 0
  const registry = await listen(({ url }, response) => {
    const versions = { '1.0.0': { ...manifest, dist: { tarball: `${registry.origin}/dough.tgz` } } }
    if (url !== '/dough.tgz') return response.end(JSON.stringify({ name: 'dough', versions }))
    response.writeHead(200, { 'content-length': tarball.length })
    return ++downloads === 1 ? response.write(tarball.subarray(0, tarball.length >> 1)) : response.end(tarball)
  })
  onTestFinished(registry.close)

  const root = emptyProject('stalled')
  // In a process of its own, since it would block this one's registry.
  const script = `import { install } from ${JSON.stringify(new URL('../../scripts/install.mjs', import.meta.url))}
    install('.', 'npm', ${JSON.stringify(['install', 'dough@1.0.0', ...fromRegistry(registry)])}, { timeout: 10_000 })`
  await run(root, process.execPath, ['--input-type=module', '-e', script])
  expect(downloads).toBeGreaterThan(1)
  expect(readFileSync(join(root, 'node_modules/dough/content')).equals(content)).toBe(true)
})

test.for([
  ['stalls', 'setInterval(() => {}, 1000)', 500, /did not end in 0\.5 s \(try 3 of 3\)/],
  ['fails', `console.error('no', 'such package'); process.exit(1)`, 30_000, /failed \(try 3 of 3\)\nno such package/],
])('one that always %s says so, and leaves no half-unpacked package', ([name, code, timeout, message]) => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const root = emptyProject(name)
  writeFileSync(join(root, 'tool.cjs'), `require('fs').mkdirSync('node_modules'); ${code}`)
  expect(() => install(root, process.execPath, ['tool.cjs'], { timeout })).toThrow(message)
  expect([warn.mock.calls.length, existsSync(join(root, 'node_modules'))]).toEqual([2, false])
})
