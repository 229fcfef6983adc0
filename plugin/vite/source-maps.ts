// Source maps that cost nothing until somebody reads them.
import { readFileSync } from 'node:fs'
import { dirname, isAbsolute, relative, resolve } from 'node:path'
import { normalizePath } from 'vite'
import type { Draft } from '../addon/found.js'
import type { TransformKind } from '../addon/session.js'
import type { Environment, HookContext, SourceMap } from './internals.js'
import { fileOf, isInstalled } from './urls.js'

export function draftMap(draft: Draft, kind: TransformKind): SourceMap | null {
  return kind === 'json' ? { mappings: '' } : JSON.parse(draft.sourceMap() ?? 'null')
}

/** For a hook's result: Vite keeps it in a chain, and looks inside only when it combines the chain. */
export function lazyMap(make: () => SourceMap | null): object {
  let made = false
  const filled = (target: object): object => {
    if (!made) Object.assign(target, make() ?? { mappings: '' })
    made = true
    return target
  }
  return new Proxy(
    {},
    {
      get: (target, key) => Reflect.get(filled(target), key),
      has: (target, key) => Reflect.has(filled(target), key),
      ownKeys: (target) => Reflect.ownKeys(filled(target)),
      getOwnPropertyDescriptor: (target, key) => Reflect.getOwnPropertyDescriptor(filled(target), key),
    },
  )
}

/** Takes the chain of maps out of a finished transform, which would otherwise combine it at once. */
export function deferChain(context: HookContext): () => SourceMap | null {
  const { sourcemapChain, combinedMap } = context
  Object.assign(context, { sourcemapChain: [], combinedMap: null })
  let combined: SourceMap | null | undefined
  return () => (combined ??= Object.assign(context, { sourcemapChain, combinedMap })._getCombinedSourcemap())
}

/** As Vite serves it: sources are relative to the module, have their content, and may be on the ignore list. */
export function forBrowser(map: SourceMap | null, id: string, { config }: Environment): SourceMap | null {
  const file = fileOf(id)
  if (!map || !('sources' in map) || !isAbsolute(file)) return map && { ...map }
  const paths = map.sources.map((source) => resolve(dirname(file), fileOf(source ?? '')))
  const ignoreList = paths.flatMap((path, index) =>
    config.server.sourcemapIgnoreList(path, `${file}.map`) ? index : [],
  )
  return {
    ...map,
    sources: map.sources.map((source) =>
      source && isAbsolute(source) ? normalizePath(relative(dirname(file), source)) : source,
    ),
    sourcesContent: paths.map((path, index) => map.sourcesContent?.[index] ?? contentOf(normalizePath(path), file)),
    ...(ignoreList.length > 0 && { ignoreList, x_google_ignoreList: ignoreList }),
  } as SourceMap
}

function contentOf(source: string, file: string): string | null {
  // An installed package's map must not be a way to read the files around it.
  const packageDir = /^.*\/node_modules\/(?:@[^/]+\/)?[^/]+\//.exec(file)?.[0]
  if (isInstalled(file) && !(packageDir && source.startsWith(packageDir))) return null
  try {
    return readFileSync(source, 'utf8')
  } catch {
    return null
  }
}
