// From `REACT_APP_` and `VUE_APP_` to `VITE_`.
import { readdirSync, readFileSync, statSync } from 'node:fs'
import { basename, join } from 'node:path'
import type { Project } from '../project/project.js'
import { some, type MigrationPlan } from './plan.js'
import type { Sources } from './sources.js'

const KEY = /^(?:\xEF\xBB\xBF)?[ \t]*(?:export[ \t]+)?([\w.]+)[ \t]*[=:]/gm

export class EnvNames {
  readonly prefix: string | undefined
  /** The keys of each env file. */
  readonly keys = new Map<string, string[]>()
  /** Why the names stay as they are, if they do. */
  readonly obstacle: string | undefined
  /** Old names that the page reads through `import.meta.env` from now on, and those that it does not. */
  readonly moved = new Set<string>()
  readonly staying = new Set<string>()
  private readonly texts = new Map<string, string>()

  constructor(
    private readonly project: Project,
    private readonly sources: Sources,
  ) {
    const { root, envPrefix } = project
    this.prefix = envPrefix
    for (const { name } of readdirSync(root, { withFileTypes: true }).filter(
      (it) => /^\.env(?:\.|$)/.test(it.name) && !it.isDirectory(),
    )) {
      // Latin-1 keeps each byte.
      this.texts.set(name, readFileSync(join(root, name), 'latin1'))
      this.keys.set(
        name,
        [...this.texts.get(name)!.matchAll(KEY)].map(([, key]) => key!),
      )
    }
    this.obstacle = envPrefix && this.findObstacle()
  }

  private findObstacle(): string | undefined {
    const { project, sources } = this
    const whole = sources.own.find(
      ({ file, idioms, fault }) =>
        sources.loaded.has(file) &&
        (fault || idioms.some((it) => it.kind === 'env' && it.name === undefined && !it.destructured)),
    )
    if (whole)
      return `${project.relative(whole.file)} ${whole.fault ? 'does not parse' : 'takes process.env as a whole'}`
    const all = [...this.keys.values()].flat()
    const taken = all.find((key) => key.startsWith('VITE_') && all.includes(this.prefix + key.slice(5)))
    if (taken) return `${taken} is taken`
    const odd = [...this.texts].find(
      ([name, text]) => text.includes('\0') || !sources.files.some((it) => project.relative(it) === name),
    )
    return odd && `${odd[0]} is a link, or is not in UTF-8`
  }

  hasPrefix(name: string): boolean {
    return this.prefix !== undefined && name.startsWith(this.prefix)
  }

  rename(name: string): string {
    return this.hasPrefix(name) && !this.obstacle ? `VITE_${name.slice(this.prefix!.length)}` : name
  }

  /** For text that is no code. */
  renameIn(text: string): string {
    return this.prefix ? text.replace(new RegExp(`\\b${this.prefix}\\w+`, 'g'), (name) => this.rename(name)) : text
  }

  addTo(plan: MigrationPlan): void {
    const { prefix, project, obstacle } = this
    if (!prefix) return
    for (const mode of project.tool === 'Create React App' ? ['development', 'production'] : []) {
      const both = this.keys.get(`.env.${mode}`)?.filter((key) => this.keys.get('.env.local')?.includes(key)) ?? []
      if (both.length > 0)
        plan.manualSteps.add(
          `In Vite, .env.${mode} wins over .env.local. Move ${some(both.map((it) => this.rename(it)))} to .env.${mode}.local`,
        )
    }
    if (obstacle)
      return void plan.manualSteps.add(
        `The names keep ${prefix}, because ${obstacle}. Vite takes them through envPrefix`,
      )
    for (const [name, text] of this.texts) {
      const renamed = text.replace(
        new RegExp(`(?<=^(?:\xEF\xBB\xBF)?[ \\t#]*(?:export[ \\t]+)?|\\$\\{?)${prefix}`, 'gm'),
        'VITE_',
      )
      const summary = `${prefix}* becomes VITE_*`
      plan.add({ from: name, to: name, content: Buffer.from(renamed, 'latin1'), summary, isPrivate: true })
    }
    const isSeenTo = (file: string): boolean =>
      /(?<!\.d)\.(?:[cm]?[jt]sx?|vue)$/.test(file) || plan.changes.some(({ from }) => from === project.relative(file))
    const others = this.sources.files.filter(
      (file) =>
        !isSeenTo(file) &&
        basename(file) !== 'package.json' &&
        statSync(file).size < 200_000 &&
        readFileSync(file).includes(prefix),
    )
    const where = others.length > 0 ? `, and in ${some(others.map((file) => project.relative(file)))}` : ''
    if (where || [...this.moved, ...this.staying].some((name) => this.hasPrefix(name)))
      plan.manualSteps.add(`Rename ${prefix}* to VITE_* where CI, your host or a teammate's .env.local sets it${where}`)
  }
}
