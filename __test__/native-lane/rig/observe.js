import { execFile } from 'node:child_process'
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { BLOCKING, COMMAND_ENV } from '../../harness/command.js'
import { checkout, installationFor, installed } from '../../harness/packages.js'

/** The folder in `__test__` that has each version. */
export const VITES = { 6.4: 'versions/vite6', 7.3: 'versions/vite7', '8.0': 'native-lane', 8.4: undefined }

/** The folder of a Vite of `versions/minors`, by its whole version. */
export const minorOf = (version) => join(installed('versions/minors'), `node_modules/vite-${version}`)

/** Node's usual stack is too small to parse what a browser can. */
const FLAGS = ['--experimental-vm-modules', '--stack-size=4000']

const runtime = (name) => `
  export const Fragment = '${name}.Fragment'
  export const jsx = (tag, props, key) => ['${name}', tag, props, key], jsxs = jsx
  export const jsxDEV = (tag, props, key, isStatic, at) => ['${name} dev', tag, props, key, isStatic, tag !== Fragment && at.lineNumber]
  export const createElement = (tag, { __self, __source, ...props }, ...children) => ['${name} element', tag, props, children]`

const INSTALLED = Object.fromEntries(
  ['react', 'own-jsx', 'prebundled'].flatMap((name) => [
    [`node_modules/${name}/package.json`, JSON.stringify({ name, type: 'module' })],
    ...['index', 'jsx-runtime', 'jsx-dev-runtime'].map((file) => [`node_modules/${name}/${file}.js`, runtime(name)]),
  ]),
)

/** A value is text, JSON, or `{ target }` for a symlink. */
function write(root, files) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(root, name)
    mkdirSync(dirname(path), { recursive: true })
    if (content.target) symlinkSync(join(dirname(path), content.target), path, 'junction')
    else writeFileSync(path, typeof content === 'string' ? content : JSON.stringify(content))
  }
}

/**
 * Gives each case, which is `{ files, entry }`, a folder of one project, and each side a server of its own.
 * `config` is JSON, in which `<root>` stands for the root. The result has a row for each case, with an item for each side.
 */
export async function observe(version, config, cases, sides = ['vite', 'preheat']) {
  const { installation, plugin } = installationFor(VITES[version] ? installed(VITES[version]) : checkout)
  // No tsconfig or package.json may be above it.
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'preheat-lane-')))
  try {
    write(root, { 'package.json': {}, ...INSTALLED })
    cases.forEach(({ files }, index) => write(join(root, `case-${index}`), files))
    const script = join(import.meta.dirname, 'observe-process.js')
    const options = { ...BLOCKING, env: { ...COMMAND_ENV, DEBUG: 'preheat' }, maxBuffer: 2 ** 28 }
    const running = promisify(execFile)(process.execPath, [...FLAGS, script], options)
    const folder = version in VITES ? join(installation, 'node_modules/vite') : minorOf(version)
    const vite = pathToFileURL(join(folder, 'dist/node/index.js')).href
    const entries = cases.map(({ entry }, index) => `/case-${index}/${entry}`)
    const request = JSON.stringify({ vite, plugin, root, config, entries, sides })
    running.child.stdin.end(request.replaceAll('<root>', root.replaceAll('\\', '/')))
    const results = JSON.parse((await running).stdout)
    return cases.map((_, index) => results.map((side) => side[index]))
  } finally {
    if (!process.env.E2E_KEEP) rmSync(root, { recursive: true, force: true, maxRetries: 5 })
  }
}

/** Whether the addon compiled each of the case's own modules, and resolved each import. */
export function isNative({ lanes, asksVite }) {
  const own = Object.entries(lanes).filter(([url]) => !url.includes('/node_modules/'))
  return own.length > 0 && !asksVite && own.every(([, lane]) => lane.startsWith('native'))
}
