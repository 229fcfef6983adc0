// A project outside the checkout, into which the package is installed as a user would.
import { execFile } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, expect } from 'vitest'
import { install } from '../../scripts/install.mjs'
import { newProfile, Tab } from '../harness/browser.js'
import { checkout } from '../harness/packages.js'
import { freePort, Server } from '../harness/server.js'

export const home = realpathSync(mkdtempSync(join(tmpdir(), 'preheat-install-')))
afterAll(() => rmSync(home, { recursive: true, force: true }))

const withoutRust = process.env.PATH.split(delimiter).filter((dir) => !/cargo|rustup|node_modules/.test(dir))
/** What `npm test` and Vitest add would leak the checkout into the project. */
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(?:npm_(?!config_)|npm_config_local_prefix|NODE_ENV|VITEST)/.test(name),
)
const ENV = { ...Object.fromEntries(inherited), PATH: withoutRust.join(delimiter), NO_COLOR: '1' }

/** Gives the standard output. A failure shows it too. */
export async function run(cwd, program, args, env) {
  const running = promisify(execFile)(program, args, { cwd, env: { ...ENV, ...env } })
  return (await running.catch((error) => Promise.reject(new Error(error.message + error.stdout)))).stdout
}

/** Runs a package manager in a new project. */
export const installIn = (cwd, program, args, { env, timeout } = {}) =>
  install(cwd, program, args, { env: { ...ENV, ...env }, timeout })

/** npm's flags for a registry that the test serves, with a cache of its own. */
export const fromRegistry = ({ origin }) => [
  `--registry=${origin}`,
  '--noproxy=127.0.0.1',
  `--cache=${join(home, 'cache')}`,
  '--no-audit',
]

export async function packCheckout() {
  const [{ filename }] = JSON.parse(
    await run(checkout, 'npm', ['pack', '--ignore-scripts', '--json', '--pack-destination', home]),
  )
  return join(home, filename)
}

const versionOf = (name) => JSON.parse(readFileSync(join(checkout, 'node_modules', name, 'package.json'))).version

export const pinned = (...names) => names.map((name) => `${name}@${versionOf(name)}`)

export const EXAMPLE_PACKAGES = pinned('vite', '@vitejs/plugin-react', 'react', 'react-dom', 'sass-embedded')

export function emptyProject(name) {
  const root = join(home, name)
  mkdirSync(root)
  writeFileSync(join(root, 'package.json'), '{ "private": true, "type": "module" }')
  return root
}

export function exampleProject(name) {
  const root = emptyProject(name)
  cpSync(join(checkout, 'examples/react'), root, { recursive: true, filter: (path) => !path.endsWith('node_modules') })
  return root
}

/** Checks the example's page, after `ready(server)`. Gives the stopped server, and whether packs served it. */
export async function visitExample(root, ready = (server) => server.startLine()) {
  const [profile, port] = [await newProfile(), await freePort()]
  const server = new Server({ root, port, installation: root, env: { PATH: ENV.PATH } })
  try {
    await server.listening()
    const page = await profile.newPage()
    const { scripts } = await new Tab(page).goto(`http://127.0.0.1:${port}/`)
    expect(await page.textContent('h1')).toBe('Preheated to 180 °C')
    expect(await page.$eval('h1', (h1) => getComputedStyle(h1).color)).toBe('rgb(194, 65, 12)')
    await ready(server)
    const has = (part) => scripts.some((url) => url.includes(part))
    return { server, isPacked: has('/@preheat/') && !has('App.tsx') }
  } finally {
    await profile.close()
    await server.stop()
  }
}

/** Each entry gives the same things to `import` and to `require`, and the addon works. */
export async function expectBothLoaders(root, entries = ['', '/api', '/env']) {
  const script = `(async () => {
    for (const name of ${JSON.stringify(entries.map((entry) => `vite-plugin-preheat${entry}`))}) {
      const [required, imported] = [require(name), await import(name)]
      console.log(Object.keys(imported).length > 0 && Object.entries(imported).every(([key, value]) => required[key] === value))
      if (imported.default) console.log(Array.isArray(required()))
    }
    console.log(require('vite-plugin-preheat/api').transformSync('a.ts', 'let a: 1').code)
  })()`
  const checks = entries.length + Number(entries.includes(''))
  expect(await run(root, process.execPath, ['--input-type=commonjs', '-e', script])).toBe(
    `${'true\n'.repeat(checks)}let a;\n\n`,
  )
}
