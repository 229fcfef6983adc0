// Results of JavaScript hooks in the cache. No absolute path and no env value gets into it.
import { randomUUID } from 'node:crypto'
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join, posix } from 'node:path'
import { version, type ResolvedConfig } from 'vite'
import { stateOf } from '../env/state.js'
import type { Engine } from '../native.js'
import { ancestors } from './location.js'

const ROOT_MARK = '/__preheat_root__/'

/** Shorter values turn up in code by chance. */
const MIN_SECRET_LENGTH = 8
const SECRET_NAME = /key|token|secret|pass|auth|credential/i

export interface Recalled<T> {
  value: T
  /** An earlier run stored it. */
  hit: boolean
}

export class Memo {
  private readonly run = randomUUID()
  private secrets: string[] | undefined

  constructor(
    private readonly engine: Engine,
    private readonly config: ResolvedConfig,
  ) {}

  /** `owner` names the hook and the module. Its latest entry is kept when the cache is full. */
  async recall<T>(owner: string, key: unknown[]): Promise<Recalled<T> | undefined> {
    const stored = await this.engine.recall(owner, JSON.stringify([version, key]))
    if (stored === null) return undefined
    const [run, value]: [string, T] = JSON.parse(stored.replaceAll(ROOT_MARK, () => this.rootInJson()))
    return { value, hit: run !== this.run }
  }

  /**
   * `value` was made from `key` and from `files`, absent ones too, by work that began at `started`.
   * Gives the reason when it must not be stored.
   */
  async remember(
    key: unknown[],
    value: unknown,
    files: Iterable<string>,
    started: number,
  ): Promise<string | undefined> {
    const json = JSON.stringify([this.run, value])
    const stored = json.replaceAll(this.rootInJson(), ROOT_MARK)
    const topFolder = /^[^/]*\/[^/]+\//.exec(`${this.config.root}/`)?.[0] ?? '/'
    const startsPath = (before: string): boolean => !/[\w.-]/.test(before.at(-1) ?? '')
    if (json.includes(ROOT_MARK) || stored.split(topFolder).slice(0, -1).some(startsPath))
      return 'its result holds an absolute path'
    if (this.secretValues().some((secret) => json.includes(secret))) return 'its result holds an env value'
    const inputs = [...new Set(files)].map((file) => this.relative(file))
    await this.engine.remember(JSON.stringify([version, key]), stored, inputs, started)
    return undefined
  }

  relative(path: string): string {
    return path.startsWith('\0') || !/^(?:[a-z]:)?\//i.test(path) ? path : posix.relative(this.config.root, path)
  }

  absolute(path: string): string {
    return posix.join(this.config.root, path)
  }

  digest(files: string[]): Promise<string> {
    return this.engine.digest(files)
  }

  /** The manifest and the entry file of a package as the project or Vite would load it; none when it is not installed. */
  filesOf(name: string): string[] {
    for (const from of [join(this.config.root, 'package.json'), createRequire(import.meta.url).resolve('vite')]) {
      try {
        const entry = createRequire(from).resolve(name)
        return [
          entry,
          ...ancestors(dirname(entry))
            .map((dir) => join(dir, 'package.json'))
            .filter(existsSync)
            .slice(0, 2),
        ]
      } catch {
        // It may be beside Vite.
      }
    }
    return []
  }

  private rootInJson(): string {
    return JSON.stringify(`${this.config.root}/`).slice(1, -1)
  }

  private secretValues(): string[] {
    const { env } = this.config
    // The env plugins have read the files, once: one may be a pipe.
    const { variables = [], secrets = [] } = stateOf(this.config)?.project ?? {}
    this.secrets ??= [
      ...Object.entries(process.env),
      ...[...variables].map(([name, { value }]) => [name, value] as const),
    ]
      .filter(([name]) => name in env || !(name in process.env) || SECRET_NAME.test(name))
      .map(([, value = '']) => value)
      .concat([...secrets].flatMap(([, texts]) => texts))
      .filter(({ length }) => length >= MIN_SECRET_LENGTH)
      .map((value) => JSON.stringify(value).slice(1, -1))
    return this.secrets
  }
}

/** Whether JSON says all about `value`. */
export function isData(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return typeof value !== 'function'
  return (
    (Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype) && Object.values(value).every(isData)
  )
}
