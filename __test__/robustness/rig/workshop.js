import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { generatedApp, MODULES } from '../../fixtures/generated-app.js'
import { Project, withPage } from '../../harness/project.js'
import { Host } from './host.js'

export const ENTRY = '/main.ts'

/** Scripts, which the addon stores, and a style sheet, which is memoized. */
export function styledApp() {
  const files = generatedApp()
  return {
    ...files,
    'main.ts': `import './src/sheet.scss'\n${files['main.ts']}`,
    'src/sheet.scss': `@use 'part';`,
    'src/_part.scss': 'body { --mark: sass }',
  }
}

/** A project and the processes that serve it. All go when the test ends. */
export class Workshop {
  #hosts = []
  #oracle

  constructor({ files = styledApp(), options, config } = {}) {
    this.project = new Project({ files: withPage(files), options, config })
    this.root = this.project.root
    this.cache = join(this.root, 'node_modules/.cache/preheat')
    onTestFinished(async () => {
      await Promise.all(this.#hosts.map((host) => host.kill()))
      if (!process.env.E2E_KEEP) this.project.remove()
    })
  }

  host(launcher, more) {
    const { installation, plugin } = this.project
    this.#hosts.push(new Host({ launcher, installation, plugin, ...more }))
    return this.#hosts.at(-1)
  }

  /** The modules that plain Vite gives. */
  async plain() {
    this.#oracle ??= this.host([], { isPlain: true })
    const modules = await this.#oracle.modules(this.root, ENTRY)
    expect(Object.values(modules).filter(({ code }) => code).length).toBeGreaterThan(MODULES)
    return modules
  }

  cacheSize() {
    return readdirSync(this.cache).reduce((sum, name) => sum + statSync(join(this.cache, name)).size, 0)
  }
}
