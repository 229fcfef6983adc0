// Why a module did not come from the cache. The cache goes by content and keeps no history of a path, so a miss is
// explained by the first of its inputs that changed after the cache was last used.
import { readdirSync, statSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { normalizePath, type ResolvedConfig } from 'vite'
import { lockfilesOf } from '../memo/packages.js'
import { addon } from '../addon/binary.js'
import { type CacheLocation } from '../addon/session.js'
import { relativeId } from '../paths.js'
import { fileOf } from '../vite/urls.js'
import type { Visit } from './measure.js'

/** The cache as it was before the start: one reason for every miss, or the time of its last use. */
export type LastRun = { reason: string } | { reason?: undefined; lastUse: number }

export function lastRunOf(config: ResolvedConfig, location: CacheLocation | undefined, isCold: boolean): LastRun {
  if (!location) return { reason: 'the cache is off' }
  if (isCold) return { reason: '--cold starts with an empty cache' }
  if (config.optimizeDeps.force) return { reason: 'optimizeDeps.force empties the cache' }
  try {
    const files = readdirSync(location.dir).filter((name) => /\.sqlite(?:-wal)?$/.test(name))
    const written = files.map((name) => statSync(join(location.dir, name))).filter(({ size }) => size > 0)
    if (addon().cacheInfo(location).entries > 0) return { lastUse: Math.max(...written.map(({ mtimeMs }) => mtimeMs)) }
  } catch {
    // There is none, or the server will warn of its fault.
  }
  return { reason: 'the cache was empty' }
}

export class Misses {
  private readonly changes = new Map<string, boolean>()
  /** What every entry's key may depend on, each with the words for its change. */
  private readonly shared: [file: string, reason: string][]

  constructor(
    private readonly config: ResolvedConfig,
    private readonly lastRun: LastRun,
  ) {
    this.shared = [
      [fileURLToPath(import.meta.url), 'Preheat was installed anew'],
      ...config.configFileDependencies.map((file): [string, string] => [file, this.changeOf(file)]),
      ...lockfilesOf(config.root).map((file): [string, string] => [file, `${basename(file)} changed`]),
    ]
  }

  /** `inputs` are the other files that it was made from, and `makers` the live plugins that loaded or changed it. */
  explain({ id, load }: Visit, inputs: string[], makers: string[]): string | null {
    if (!load || load.outcome.cache === 'hit') return null
    if (load.outcome.cache === 'uncached') {
      const declined = load.found && !load.found.facts && load.found.declined
      const maker = makers[0] && `${makers[0]} is live, and makes or changes it`
      return load.outcome.whyUncached ?? maker ?? `only Vite's own hooks take it${declined ? `: ${declined}` : ''}`
    }
    if (this.lastRun.reason !== undefined) return this.lastRun.reason
    if (this.hasChanged(fileOf(id))) return 'it is new, or was edited'
    const tsconfig = load.found?.facts?.tsconfig
    const others = [...inputs.map((file) => resolve(this.config.root, file)), ...(tsconfig ? [tsconfig] : [])]
    const changed = others.find((file) => this.hasChanged(file))
    if (changed) return this.changeOf(changed)
    const [, reason] = this.shared.find(([file]) => this.hasChanged(file)) ?? []
    return reason ?? 'no earlier start loaded it with these settings, or the cache was full'
  }

  private changeOf(file: string): string {
    return `${relativeId(this.config.root, normalizePath(file))} changed`
  }

  private hasChanged(file: string): boolean {
    if (!this.changes.has(file)) {
      let time = 0
      try {
        time = statSync(file).ctimeMs
      } catch {
        // It is a virtual module, or a file that was looked for.
      }
      this.changes.set(file, this.lastRun.reason === undefined && time > this.lastRun.lastUse)
    }
    return this.changes.get(file)!
  }
}
