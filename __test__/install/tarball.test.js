// What ships: the packed tarball, installed in a project elsewhere, with no Rust on the PATH.
import { execFileSync } from 'node:child_process'
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { newProfile, Tab } from '../harness/browser.js'
import { checkout } from '../harness/project.js'
import { freePort, Server } from '../harness/server.js'

const root = realpathSync(mkdtempSync(join(tmpdir(), 'preheat-install-')))
const PATH = process.env.PATH.split(delimiter)
  .filter((dir) => !/cargo|rustup/.test(dir))
  .join(delimiter)
const run = (program, args, cwd = root) =>
  execFileSync(program, args, { cwd, env: { ...process.env, PATH }, encoding: 'utf8' })

beforeAll(() => {
  const [{ filename }] = JSON.parse(run('npm', ['pack', '--json', '--pack-destination', root], checkout))
  const installed = (name) =>
    `${name}@${JSON.parse(readFileSync(join(checkout, 'node_modules', name, 'package.json'))).version}`
  cpSync(join(checkout, 'examples/react'), root, { recursive: true, filter: (path) => !path.endsWith('node_modules') })
  writeFileSync(join(root, 'package.json'), '{ "private": true, "type": "module" }')
  const others = ['vite', '@vitejs/plugin-react', 'react', 'react-dom', 'sass-embedded', '@types/node'].map(installed)
  run('npm', ['install', '--prefer-offline', `./${filename}`, ...others])
}, 300_000)

afterAll(() => rmSync(root, { recursive: true, force: true }))

test('serves the example from packs, and from the cache the second time', async ({ onTestFinished }) => {
  const profile = await newProfile()
  onTestFinished(() => profile.close())
  const lines = []
  for (let start = 0; start < 2; start++) {
    const port = await freePort()
    const server = new Server({ root, port, installation: root, env: { PATH } })
    onTestFinished(() => server.stop())
    await server.listening()
    const page = await profile.newPage()
    const tab = await new Tab(page).goto(`http://127.0.0.1:${port}/`)
    expect(await page.textContent('h1')).toBe('Preheated to 180 °C')
    expect(await page.$eval('h1', (h1) => getComputedStyle(h1).color)).toBe('rgb(194, 65, 12)')
    expect(tab.scripts.some((url) => url.includes('/@preheat/'))).toBe(true)
    expect(tab.scripts.some((url) => url.includes('App.tsx'))).toBe(false)
    lines.push(await server.startLine())
    await tab.close()
    await server.stop()
  }
  expect(lines.map(({ cached }) => cached)).toEqual([0, 3])
})

test('has types that accept the options and refuse a wrong one', () => {
  const check = (options) => {
    writeFileSync(join(root, 'types.ts'), `import preheat from 'vite-plugin-preheat'\npreheat(${options})`)
    run(join(checkout, 'node_modules/.bin/tsc'), [
      'types.ts',
      '--noEmit',
      '--strict',
      '--skipLibCheck',
      '--module',
      'nodenext',
    ])
  }
  expect(() => check(`{ cache: { dir: 'a', maxSize: 1 }, packs: false, trust: ['b'] }`)).not.toThrow()
  expect(() => check(`{ packs: 'yes' }`)).toThrow()
})
