// Records how Vite resolves the imports of stylesheets, so that a cached result can be checked by resolving them again.
import { readFile } from 'node:fs/promises'
import { posix } from 'node:path'
import { normalizePath, type Environment, type ResolvedConfig } from 'vite'
import type { Patches } from '../vite/patches.js'
import { fileOf, isRemote, urlsIn } from '../vite/urls.js'
import { noteConfig } from './css-hook.js'

type CreateResolver = ResolvedConfig['createResolver']

/** A resolver's options and its `ssr` flag as JSON, an importer, a specifier, and the file that it gave. */
export type Resolution = [options: string, importer: string, specifier: string, file: string | null]

const URL_RESOLVER = JSON.stringify([{ preferRelative: true, tryIndex: false, extensions: [] }, false])

/** In milliseconds. The watcher does not see all files that come and go. */
const ANSWER_TIME = 500

/** For any other environment, Vite makes its resolvers where no plugin can listen. */
export const isRecorded = ({ name }: Environment): boolean => name === 'client' || name === 'ssr'

/** With each path made relative, or absolute again. */
export const moved = (resolutions: Resolution[], move: (path: string) => string): Resolution[] =>
  resolutions.map(([options, importer, specifier, file]) => [options, move(importer), specifier, file && move(file)])

export class StyleResolutions {
  /** Sass and Less resolve for all environments in the one that used them first. */
  recordsPreprocessors = true
  private readonly recorded = new Map<string, Map<string, Resolution>>()
  private readonly createResolver: CreateResolver
  private readonly resolvers = new Map<string, ReturnType<CreateResolver>>()
  private readonly answers = new Map<string, Promise<string | null>>()
  private answersExpire = 0
  private isListening = false

  /** Vite makes its resolvers when a sheet first needs one, which may be before the probes. */
  constructor(config: ResolvedConfig, patches: Patches) {
    noteConfig(config)
    this.createResolver = config.createResolver.bind(config)
    const listening: CreateResolver = (options) => {
      const resolve = this.createResolver(options)
      if (!options?.mainFields?.includes('style')) return resolve
      const [client, server] = [false, true].map((ssr) =>
        JSON.stringify([options, ssr], (_, value: unknown) =>
          value instanceof RegExp ? { pattern: value.source } : value,
        ),
      )
      return async (specifier, importer, aliasOnly, ssr) => {
        const file = await resolve(specifier, importer, aliasOnly, ssr)
        // Vite's own CSS hook never asks for aliases alone.
        if (this.isListening && importer && !aliasOnly)
          this.record([ssr ? server! : client!, normalizePath(importer), specifier, file ?? null])
        return file
      }
    }
    patches.wrap(config, 'createResolver', () => listening)
    patches.onUndo(() => (this.isListening = false))
  }

  listen(): void {
    this.isListening = true
  }

  /** Vite makes its resolver for `url()` before any plugin can listen. So the URLs in `sheets` are resolved again here. */
  async recordUrls(sheets: [file: string, text?: string][]): Promise<void> {
    for (const [file, given] of sheets) {
      const text = given ?? (await readFile(file, 'utf8').catch(() => ''))
      for (const url of urlsIn(text).filter((it) => !isRemote(it) && !/^#|[$]|#\{/.test(it))) {
        const specifier = url.split('#')[0]!
        this.record([URL_RESOLVER, file, specifier, await this.answer(URL_RESOLVER, file, specifier)])
      }
    }
  }

  /** All that was resolved from `files`, and from the files that those led to. */
  from(files: string[]): Resolution[] {
    const importers = new Set(files)
    // Less, and `@import` before Vite 8, name only the importer's folder. Those that led to other files are other sheets'.
    const folders = new Set(files.map((file) => `${posix.dirname(fileOf(file))}/*`))
    const resolutions = [...folders]
      .flatMap((folder) => [...(this.recorded.get(folder)?.values() ?? [])])
      .filter(([, , , file]) => file === null || importers.has(file))
    for (const importer of importers) {
      for (const resolution of this.recorded.get(importer)?.values() ?? []) {
        resolutions.push(resolution)
        if (resolution[3]) importers.add(resolution[3])
      }
    }
    return resolutions
  }

  async stillHold(resolutions: Resolution[]): Promise<boolean> {
    const checks = resolutions.map(
      async ([options, importer, specifier, file]) => (await this.answer(options, importer, specifier)) === file,
    )
    return (await Promise.all(checks)).every(Boolean)
  }

  /** A file has come or gone. Resolvers remember the disk, so they go too. */
  forget(): void {
    this.answers.clear()
    this.resolvers.clear()
  }

  private record(resolution: Resolution): void {
    const [options, importer, specifier] = resolution
    this.recorded.set(
      importer,
      (this.recorded.get(importer) ?? new Map<string, Resolution>()).set(options + specifier, resolution),
    )
  }

  private answer(options: string, importer: string, specifier: string): Promise<string | null> {
    if (performance.now() > this.answersExpire) {
      this.answers.clear()
      this.answersExpire = performance.now() + ANSWER_TIME
    }
    const question = `${options}\n${posix.dirname(importer)}\n${specifier}`
    const answer =
      this.answers.get(question) ??
      this.resolverFor(options)(specifier, importer).then(
        (found) => found ?? null,
        () => null,
      )
    this.answers.set(question, answer)
    return answer
  }

  private resolverFor(options: string): ReturnType<CreateResolver> {
    const revive = (_: string, value: { pattern?: string } | null): unknown =>
      value?.pattern ? new RegExp(value.pattern) : value
    const create = ([settings, ssr]: [Parameters<CreateResolver>[0], boolean]): ReturnType<CreateResolver> => {
      const resolve = this.createResolver(settings)
      // Vite sets a resolver up at its first call, and again for each call that overlaps that one.
      let first: Promise<unknown> | undefined
      return async (specifier, importer) => {
        if (first) await first
        const answer = resolve(specifier, importer, false, ssr)
        first ??= answer.catch(() => {})
        return answer
      }
    }
    const resolver = this.resolvers.get(options) ?? create(JSON.parse(options, revive))
    this.resolvers.set(options, resolver)
    return resolver
  }
}
