import { mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { checkout, installationFor, installed } from './packages.js'

// Preheat is imported by a computed URL so that Vite's config loader does not bundle it.
const viteConfig = (options) => `
import settings from './settings.js'

globalThis.note = (value) => console.log('note ' + JSON.stringify(value).replaceAll(process.cwd(), ''))

const plugins = [...(settings.plugins ?? [])]
if (process.env.E2E_PLUGIN) {
  const { default: preheat } = await import(process.env.E2E_PLUGIN)
  plugins.push(preheat(${JSON.stringify(options) ?? ''}))
}
export default { cacheDir: 'node_modules/.vite', clearScreen: false, ...settings, plugins }
`

export const html = (body) => `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><body>${body}</body>`

/** Adds an index.html that loads `main.*`, unless the files bring their own. */
export function withPage(files) {
  const main = Object.keys(files).find((name) => /^main\.[jt]sx?$/.test(name))
  if (!main) return files
  return { 'index.html': html(`<div id="root"></div><script type="module" src="./${main}"></script>`), ...files }
}

/** The files of an installed package. */
export function dependency(name, files, manifest = {}) {
  const all = { 'package.json': JSON.stringify({ name, version: '1.0.0', type: 'module', ...manifest }), ...files }
  return Object.fromEntries(Object.entries(all).map(([file, text]) => [`/node_modules/${name}/${file}`, text]))
}

/** A Vite root under the checkout, where `vite` and `react` resolve upward. `../` is private to it too. */
export class Project {
  /** The folder of the Vite that is to serve it, if that is not the installed one. */
  viteFolder

  constructor({ files, config = 'export default {}', options, packages = process.env.E2E_PACKAGES }) {
    const folder = packages ? installed(packages) : checkout
    Object.assign(this, installationFor(folder))
    const scratch = join(folder, '.scratch', 'e2e')
    mkdirSync(scratch, { recursive: true })
    this.home = mkdtempSync(join(scratch, 'project-'))
    this.root = join(this.home, 'site')
    mkdirSync(join(this.root, 'node_modules'), { recursive: true })
    this.write({
      // These two end the upward searches that would otherwise find the checkout's own files.
      '../tsconfig.json': '{}',
      'node_modules/.package-lock.json': '{}',
      'package.json': '{ "name": "site", "type": "module" }',
      'vite.config.js': viteConfig(options),
      'settings.js': config,
      ...files,
    })
  }

  /** A value is the content, `{ target }` for a symlink, or `null` to delete the file. */
  write(files) {
    for (const [name, content] of Object.entries(files)) {
      const path = join(this.root, name)
      mkdirSync(dirname(path), { recursive: true })
      if (content === null) rmSync(path)
      else if (content.target) symlinkSync(content.target, path, 'junction')
      else {
        // A rename keeps the watcher from seeing a half-written file.
        const draft = join(this.home, 'draft')
        writeFileSync(draft, content)
        renameSync(draft, path)
      }
    }
  }

  move() {
    const home = `${this.home}-moved`
    renameSync(this.home, home)
    this.home = home
    this.root = join(home, 'site')
  }

  remove() {
    rmSync(this.home, { recursive: true, force: true, maxRetries: 5 })
  }
}
