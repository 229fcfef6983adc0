// Hears how Vite resolves the imports of stylesheets, so that a cached result can be checked by resolving them again.
import { posix } from 'node:path'
import { normalizePath, type ResolvedConfig } from 'vite'

type CreateResolver = ResolvedConfig['createResolver']

/** A resolver's options as JSON, an importer, a specifier, and the file that it gave. */
export type Resolution = [options: string, importer: string, specifier: string, file: string | null]

export class StyleResolutions {
  private readonly heard = new Map<string, Map<string, Resolution>>()
  private readonly createResolver: CreateResolver
  private readonly resolvers = new Map<string, ReturnType<CreateResolver>>()
  private readonly answers = new Map<string, Promise<string | null>>()

  constructor(config: ResolvedConfig) {
    this.createResolver = config.createResolver.bind(config)
    const listening: CreateResolver = (options) => {
      const resolve = this.createResolver(options)
      if (!options?.mainFields?.includes('style')) return resolve
      const json = JSON.stringify(options, (_, value: unknown) =>
        value instanceof RegExp ? { pattern: value.source } : value,
      )
      return async (specifier, importer, ...rest) => {
        const file = await resolve(specifier, importer, ...rest)
        if (importer) {
          const from = normalizePath(importer)
          const resolutions = this.heard.get(from) ?? new Map<string, Resolution>()
          this.heard.set(from, resolutions.set(json + specifier, [json, from, specifier, file ?? null]))
        }
        return file
      }
    }
    Object.assign(config, { createResolver: listening })
  }

  /** All that was resolved from `files`, and from the files that those led to. */
  from(files: Iterable<string>): Resolution[] {
    const importers = new Set(files)
    const resolutions: Resolution[] = []
    for (const importer of importers) {
      for (const resolution of this.heard.get(importer)?.values() ?? []) {
        resolutions.push(resolution)
        if (resolution[3]) importers.add(resolution[3])
      }
    }
    return resolutions
  }

  async stillHolds([options, importer, specifier, file]: Resolution): Promise<boolean> {
    const question = `${options}\n${posix.dirname(importer)}\n${specifier}`
    let answer = this.answers.get(question)
    if (!answer) {
      answer = this.resolverFor(options)(specifier, importer).then(
        (found) => found ?? null,
        () => null,
      )
      this.answers.set(question, answer)
    }
    return (await answer) === file
  }

  /** A file has come or gone. Resolvers remember the disk, so they go too. */
  forget(): void {
    this.answers.clear()
    this.resolvers.clear()
  }

  private resolverFor(options: string): ReturnType<CreateResolver> {
    const revive = (_: string, value: { pattern?: string } | null): unknown =>
      value?.pattern ? new RegExp(value.pattern) : value
    const resolver = this.resolvers.get(options) ?? this.createResolver(JSON.parse(options, revive))
    this.resolvers.set(options, resolver)
    return resolver
  }
}
