// A project that is not on Vite, the `preheat` command in it, and its page in Chromium.
import { execFile, execFileSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { extname, join, relative } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { newProfile, Tab } from '../harness/browser.js'
import { COMMAND } from '../harness/command.js'
import { checkout } from '../harness/packages.js'
import { Project } from '../harness/project.js'
import { freePort, listen, Server } from '../harness/server.js'
import { until } from '../harness/until.js'

export const VITE = join(checkout, 'node_modules/vite/bin/vite.js')

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' }

export const json = (value) => `${JSON.stringify(value, null, 2)}\n`

/** A square that tells its file by its width. */
export const svg = (width) =>
  `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="1"><path class="shape" d="M0 0h1v1z"/></svg>\n`

/** A CommonJS package. */
export const installedAs = (name, files, manifest = {}) =>
  Object.fromEntries(
    Object.entries({ 'package.json': json({ name, version: '1.0.0', ...manifest }), ...files }).map(([file, text]) => [
      `node_modules/${name}/${file}`,
      text,
    ]),
  )

/** A backend that answers with the method and path that have reached it. */
export async function backend() {
  const server = await listen((request, response) => response.end(`backend ${request.method} ${request.url}`))
  onTestFinished(server.close)
  return server.origin
}

export class OldProject extends Project {
  constructor(files) {
    super({ files: {}, packages: 'compat' })
    onTestFinished(() => process.env.E2E_KEEP || this.remove())
    this.write({ 'vite.config.js': null, 'settings.js': null })
    this.write({
      '.gitignore': 'node_modules\n*.local\n',
      'node_modules/vite-plugin-preheat': { target: checkout },
      ...files,
    })
  }

  read(name) {
    return readFileSync(join(this.root, name), 'utf8')
  }

  has(name) {
    return existsSync(join(this.root, name))
  }

  /** The content of each of its own files. */
  snapshot(folder = this.root) {
    const entries = readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
      const path = join(folder, entry.name)
      if (/^(?:node_modules|\.git)$/.test(entry.name)) return []
      return entry.isDirectory()
        ? Object.entries(this.snapshot(path))
        : [[relative(this.root, path), readFileSync(path, 'latin1')]]
    })
    return Object.fromEntries(entries)
  }

  commit() {
    const git = (...args) => execFileSync('git', args, { cwd: this.root, stdio: 'pipe' })
    git('init')
    git('add', '.')
    git('-c', 'user.name=test', '-c', 'user.email=test@example.com', 'commit', '--no-gpg-sign', '-m', 'before')
    return this
  }

  run(args, { env, program = COMMAND } = {}) {
    const options = {
      cwd: this.root,
      env: { PATH: process.env.PATH, HOME: process.env.HOME, NO_COLOR: '1', ...env },
      timeout: 100_000,
    }
    return new Promise((done) =>
      execFile(process.execPath, [program, ...args], options, (error, stdout, stderr) =>
        done({ status: error ? error.code : 0, output: stdout + stderr }),
      ),
    )
  }

  /** Gives the output. */
  async succeed(args, how) {
    const { status, output } = await this.run(args, how)
    expect(status, output).toBe(0)
    return output
  }

  /** By default the port is named on the command line. `PORT` and `HOST` are set as well. */
  async serve({ program = COMMAND, args, env, protocol = 'http' } = {}) {
    const port = await freePort()
    args ??= ['dev', '--host', '127.0.0.1', '--port', port]
    const server = new Server({
      root: this.root,
      port,
      script: program,
      args,
      env: { HOST: '127.0.0.1', BROWSER: 'none', ...env },
    })
    onTestFinished(() => server.stop())
    await until('the server', () => !server.isRunning || server.output.includes(`:${port}/`))
    expect(server.isRunning, server.output).toBe(true)
    return Object.assign(server, { origin: `${protocol}://127.0.0.1:${port}` })
  }

  /** Serves a build as a plain web server would, under `base`. */
  async host(folder, base = '/') {
    const server = await listen(({ url }, response) => {
      const file = join(this.root, folder, url.slice(base.length).replace(/\?.*/, '') || 'index.html')
      if (!url.startsWith(base) || !statSync(file, { throwIfNoEntry: false })?.isFile())
        return response.writeHead(404).end()
      return response.writeHead(200, { 'content-type': TYPES[extname(file)] ?? 'text/plain' }).end(readFileSync(file))
    })
    onTestFinished(server.close)
    return server
  }
}

/** The page also has `widthOf(url)` for an image, and `textAt(url)`. */
export async function open({ origin }, path = '/') {
  const profile = await newProfile()
  onTestFinished(() => profile.close())
  await profile.addInitScript(() => {
    window.widthOf = (src) => {
      const image = Object.assign(new Image(), { src })
      return image.decode().then(
        () => image.naturalWidth,
        () => `no image at ${JSON.stringify(src)}`,
      )
    }
    window.textAt = async (url, options) => (await fetch(url, options)).text()
  })
  const tab = new Tab(await profile.newPage())
  tab.page.on(
    'console',
    (message) => message.type() === 'error' && tab.errors.push(`${message.text()} ${message.location().url}`),
  )
  await tab.page.goto(origin + path)
  return tab
}

/** The page's first report. It must come with no error, and from packs if the server is Preheat's. */
export async function visit(server, path, { packs = 'output' in server } = {}) {
  const tab = await open(server, path)
  await until('a report', async () => tab.errors.length > 0 || (await tab.read('reports.length'))).catch(() => {})
  expect(tab.errors, server.log?.replace(/\n+/g, '\n')).toEqual([])
  expect(
    tab.scripts.some((url) => url.includes('/@preheat/')),
    'a pack was requested',
  ).toBe(packs)
  tab.report = await tab.read('reports[0]')
  return tab
}
