// A release as a registry would serve it: the addon comes in the one platform package that fits.
import { mkdirSync, readdirSync, readFileSync, cpSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { checkout } from '../harness/packages.js'
import { listen } from '../harness/server.js'
import { emptyProject, expectBothLoaders, fromRegistry, home, run } from './consumer.js'

const platforms = readdirSync(join(checkout, 'npm'))
const built = readdirSync(checkout).find((name) => name.endsWith('.node'))
const ownPackage = `vite-plugin-preheat-${built.split('.')[1]}`
const [addons, tarballs] = [join(home, 'addons'), join(home, 'tarballs')]
const release = () => run(checkout, process.execPath, ['scripts/release.mjs', addons, tarballs])
let registry

beforeAll(async () => {
  mkdirSync(addons)
  for (const platform of platforms) writeFileSync(join(addons, `preheat.${platform}.node`), 'for another machine')
  cpSync(join(checkout, built), join(addons, built))
  const documents = new Map()
  registry = await listen(({ url }, response) => {
    const body = url.endsWith('.tgz') ? readFileSync(join(tarballs, url)) : documents.get(url)
    response.writeHead(body ? 200 : 404).end(body)
  })
  for (const file of (await release()).trim().split('\n')) {
    const manifest = JSON.parse(await run(tarballs, 'tar', ['-xzOf', file, 'package/package.json']))
    const { name, version } = manifest
    const versions = { [version]: { ...manifest, dist: { tarball: `${registry.origin}/${file}` } } }
    documents.set(`/${name}`, JSON.stringify({ name, 'dist-tags': { latest: version }, versions }))
  }
})

afterAll(() => registry.close())

async function install(name, ...flags) {
  const root = emptyProject(name)
  await run(root, 'npm', ['install', 'vite-plugin-preheat', '--legacy-peer-deps', ...fromRegistry(registry), ...flags])
  return {
    root,
    packages: readdirSync(join(root, 'node_modules')).filter((it) => it.startsWith('vite-plugin-preheat-')),
  }
}

test("installs this machine's addon alone, and refuses one of another version", async () => {
  const { root, packages } = await install('own')
  expect(packages).toEqual([ownPackage])
  await expectBothLoaders(root, ['/api'])
  const manifest = join(root, 'node_modules', ownPackage, 'package.json')
  writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest, 'utf8')), version: '0.0.1' }))
  await expect(expectBothLoaders(root, ['/api'])).rejects.toThrow(`${ownPackage} is 0.0.1, but vite-plugin-preheat is`)
})

test.for([
  ['win32-arm64-msvc', ['--os=win32', '--cpu=arm64']],
  ['linux-arm64-musl', ['--os=linux', '--cpu=arm64', '--libc=musl']],
])('for %s it installs that package', async ([platform, flags]) => {
  expect((await install(platform, ...flags)).packages).toEqual([`vite-plugin-preheat-${platform}`])
})

test('without its optional dependencies it names the remedy', async () => {
  const { root } = await install('bare', '--omit=optional')
  await expect(expectBothLoaders(root, ['/api'])).rejects.toThrow('again, with its optional dependencies')
})
