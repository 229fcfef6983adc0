// Projects that have the built package in their own node_modules, as a user's has.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { extname, join } from 'node:path'
import { stripVTControlCharacters } from 'node:util'
import { onTestFinished } from 'vitest'
import { checkout, installed, nodeOf } from '../harness/packages.js'
import { Project, withPage } from '../harness/project.js'
import { freePort, listen, Server } from '../harness/server.js'

export const packages = join(installed('env'), 'node_modules')

export const VITES = { 6: join(packages, 'vite6'), 7: join(packages, 'vite'), 8: join(checkout, 'node_modules/vite') }
/** Each runs on the Vite beside it. */
const VITESTS = {
  3: () => join(packages, 'vitest3'),
  4: () => join(checkout, 'node_modules/vitest'),
  5: () => join(installed('versions/vitest5'), 'node_modules/vitest'),
}
const PACKAGE = 'node_modules/vite-plugin-preheat'

/** A folder outside the checkout, from which no package resolves. */
export function folderWith(files = {}) {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), 'preheat-env-')))
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }))
  for (const [name, content] of Object.entries(files)) writeFileSync(join(dir, name), content)
  return dir
}

export function install(root, { addon = true } = {}) {
  const target = join(root, PACKAGE)
  mkdirSync(target, { recursive: true })
  for (const name of ['dist', 'package.json', 'index.d.ts'])
    cpSync(join(checkout, name), join(target, name), { recursive: true })
  for (const name of readdirSync(checkout))
    if (addon && name.endsWith('.node')) symlinkSync(join(checkout, name), join(target, name))
}

/** Runs a program with no variable of this process but PATH. */
export async function execute(program, args, cwd, env) {
  const child = spawn(program, args, { cwd, env: { PATH: process.env.PATH, NO_COLOR: '1', ...env } })
  const streams = { stdout: '', stderr: '' }
  for (const name of Object.keys(streams)) child[name].setEncoding('utf8').on('data', (text) => (streams[name] += text))
  const [status] = await once(child, 'close')
  return { status, stdout: streams.stdout, output: stripVTControlCharacters(streams.stdout + streams.stderr) }
}

export const envCommand = (root, args, env) =>
  execute(process.execPath, [join(root, PACKAGE, 'dist/cli.js'), 'env', ...args], root, env)

/** The source of an `env.ts`. */
export const schema = (fields, imports = '') =>
  `import { defineEnv, is } from 'vite-plugin-preheat/env'\n${imports}\nexport default defineEnv(${fields})`

export const config = (options = '', rest = '', imports = '') =>
  `import preheat from 'vite-plugin-preheat'\n${imports}
  export default { clearScreen: false, cacheDir: 'node_modules/.vite', plugins: [preheat({ env: { ${options} } })], ${rest} }`

export class EnvProject extends Project {
  constructor(files, { vite = 8, vitest = 4, addon } = {}) {
    super({ packages: 'env', files: withPage({ 'vite.config.js': config(), ...files }) })
    onTestFinished(() => this.remove())
    install(this.root, { addon })
    symlinkSync(VITES[vite], join(this.root, 'node_modules/vite'), 'junction')
    symlinkSync(VITESTS[vitest](), join(this.root, 'node_modules/vitest'), 'junction')
    this.nodeOfVitest = nodeOf(vitest === 5 ? 24 : undefined)
  }

  node(args, env) {
    return execute(process.execPath, args, this.root, env)
  }

  vite(args, env) {
    return this.node(['node_modules/vite/bin/vite.js', ...args], env)
  }

  vitest(env) {
    return execute(this.nodeOfVitest, ['node_modules/vitest/vitest.mjs', 'run'], this.root, env)
  }

  env(args, env) {
    return envCommand(this.root, args, env)
  }

  read(name) {
    return readFileSync(join(this.root, name), 'utf8')
  }

  /** The text of each file in a folder, by name. */
  readAll(folder) {
    const entries = readdirSync(join(this.root, folder), { recursive: true, withFileTypes: true })
    const files = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name))
    return Object.fromEntries(
      files.map((file) => [file.slice(this.root.length + folder.length + 2), readFileSync(file, 'utf8')]),
    )
  }

  async dev(env) {
    const server = new Server({ root: this.root, port: await freePort(), installation: this.root, env })
    onTestFinished(() => server.stop())
    await server.listening().catch((error) => Promise.reject(new Error(`${error.message}\n${server.output}`)))
    return Object.assign(server, { url: `http://127.0.0.1:${server.port}/` })
  }
}

/** Serves a built app at `base`, under a policy that allows no inline script and no `eval`. */
export async function host(dist, base = '/') {
  const { origin, close } = await listen((request, response) => {
    const name = request.url.slice(base.length) || 'index.html'
    try {
      const body = readFileSync(join(dist, name))
      const type = extname(name) === '.html' ? 'text/html' : 'text/javascript'
      response.writeHead(200, {
        'content-type': type,
        'cache-control': 'no-cache',
        'content-security-policy': "default-src 'self' data:",
      })
      response.end(body)
    } catch {
      response.writeHead(404).end()
    }
  })
  onTestFinished(close)
  return origin + base
}
