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

  constructor({ files = styledApp(), options } = {}) {
    this.project = new Project({ files: withPage(files), options })
    this.root = this.project.root
    this.cache = join(this.root, 'node_modules/.cache/preheat')
    onTestFinished(async () => {
      await Promise.all(this.#hosts.map((host) => host.kill()))
      if (!process.env.E2E_KEEP) this.project.remove()
    })
  }

  host(launcher) {
    this.#hosts.push(new Host(launcher))
    return this.#hosts.at(-1)
  }

  /** The modules of a start without a cache. */
  async uncached() {
    this.#oracle ??= this.host()
    const modules = await this.#oracle.call('uncached', this.root, ENTRY, {})
    expect(Object.values(modules).filter(({ code }) => code).length).toBeGreaterThan(MODULES)
    return modules
  }

  cacheSize() {
    return readdirSync(this.cache).reduce((sum, name) => sum + statSync(join(this.cache, name)).size, 0)
  }
}
