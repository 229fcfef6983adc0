// A project outside the checkout, with a chosen Vite at the top of its node_modules, or with none.
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { execute, folderWith, install } from '../env/rig.js'
import { checkout, installed } from '../harness/packages.js'
import { withPage } from '../harness/project.js'
import { freePort, Server } from '../harness/server.js'
import { until } from '../harness/until.js'

export const other = (name) => join(installed('versions/others'), 'node_modules', name)
export const supported = (major) =>
  join(major === 8 ? checkout : installed(`versions/vite${major}`), 'node_modules/vite')

/** With `PLAIN` set, the config has no Preheat. */
export const configWith = (options = '', rest = '') => `import preheat from 'vite-plugin-preheat'
  export default { clearScreen: false, plugins: process.env.PLAIN ? [] : [preheat(${options})], ${rest} }`

export const preheatLines = (output) => output.match(/\[preheat\].*/g) ?? []

export const asideLine = (version) =>
  expect.stringMatching(
    `stepping aside: it knows Vite .*, and this is ${version.replaceAll('.', '\\.')}\\.\\d+\\. Upgrade ${Number.parseInt(version) < 6 ? 'Vite to 6 or later' : 'Preheat'} to use it$`,
  )

export class MixedProject {
  /** `packages` gives the folder of each package by its name. */
  constructor(packages, files) {
    this.root = folderWith()
    install(this.root)
    for (const [name, folder] of Object.entries(packages))
      symlinkSync(folder, join(this.root, 'node_modules', name), 'junction')
    this.write(withPage({ 'package.json': '{ "type": "module" }', ...files }))
  }

  write(files) {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(this.root, name)), { recursive: true })
      writeFileSync(join(this.root, name), text)
    }
  }

  node(args, env) {
    return execute(process.execPath, args, this.root, env)
  }

  build(env) {
    return this.node(['node_modules/vite/bin/vite.js', 'build'], env)
  }

  preheat(...args) {
    return this.node(['node_modules/vite-plugin-preheat/dist/cli.js', ...args])
  }

  /** The text of each file in a folder, by name. */
  readAll(folder) {
    const entries = readdirSync(join(this.root, folder), { recursive: true, withFileTypes: true })
    const files = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name))
    return Object.fromEntries(files.map((file) => [file.slice(this.root.length), readFileSync(file, 'utf8')]))
  }

  async dev({ script, args = [], env } = {}) {
    const port = await freePort()
    const address = script ? ['--host', '127.0.0.1', '--port', port] : []
    const server = new Server({
      root: this.root,
      port,
      installation: this.root,
      script,
      args: [...args, ...address],
      env,
    })
    onTestFinished(() => server.stop())
    await until('the address', () => !server.isRunning || server.output.includes(`:${port}/`))
    if (!server.isRunning) throw new Error(server.output)
    return Object.assign(server, { url: `http://127.0.0.1:${port}/` })
  }
}
