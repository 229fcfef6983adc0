// What a migration would change. Nothing touches the project before `write`.
import { chmodSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { packageFolder, readManifest } from '../packages.js'

/** Paths are relative to the root. */
export interface Change {
  /** A new file has none. */
  from?: string
  to: string
  content: string | Buffer
  summary: string
  /** It may hold secrets, so no diff shows it. */
  isPrivate?: boolean
}

export class MigrationPlan {
  readonly changes: Change[] = []
  /** What is left to do by hand. */
  readonly manualSteps = new Set<string>()
  /** Packages that the project will use by name. Those that only its old tool has brought must be declared. */
  readonly packages = new Map<string, string>()

  constructor(readonly root: string) {}

  add(change: Change): void {
    const { from, to, content } = change
    if (from === to && readFileSync(join(this.root, to)).equals(Buffer.from(content))) return
    if (from !== to && (existsSync(join(this.root, to)) || this.changes.some((other) => other.to === to)))
      throw new Error(`${to} exists already, and the migration would write over it. Move it away first`)
    this.changes.push(change)
  }

  /** Keeps a package at the version that it has. `through` is as for `packageFolder`. */
  use(name: string, ...through: string[]): void {
    const folder = packageFolder(this.root, name, ...through)
    this.packages.set(name, folder ? `^${readManifest(folder).version}` : '*')
  }

  /** Each old file is set aside until all new ones are in place, so that a failure can be undone. */
  write(): void {
    const undo: (() => void)[] = []
    const spares: string[] = []
    try {
      for (const { from, to, content } of this.changes) {
        const [source, target] = [from && join(this.root, from), join(this.root, to)]
        const mode = source && statSync(source).mode
        if (source) {
          const spare = `${source}.before-${process.pid}`
          renameSync(source, spare)
          spares.push(spare)
          undo.push(() => renameSync(spare, source))
        }
        const made = mkdirSync(dirname(target), { recursive: true })
        undo.push(() => rmSync(made ?? target, { recursive: true, force: true }))
        writeFileSync(target, content)
        if (mode) chmodSync(target, mode)
      }
    } catch (cause) {
      for (const step of undo.toReversed()) step()
      throw new Error(`nothing was changed, for a write failed: ${(cause as Error).message}`, { cause })
    }
    for (const spare of spares) rmSync(spare)
  }
}

/** The first few, and how many more there are. */
export function some(items: Iterable<string>, most = 5): string {
  const all = [...new Set(items)]
  return all.slice(0, most).join(', ') + (all.length > most ? ` and ${all.length - most} more` : '')
}
