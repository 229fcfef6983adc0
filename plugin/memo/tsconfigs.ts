// The files from which Vite's compilers may take a module's TypeScript options. Too many do no harm.
import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import type { ResolvedConfig } from 'vite'
import { ancestors, textOf } from './location.js'
import { findPackage } from './packages.js'

const chains = new Map<string, string[]>()

/** Good for as long as none of the files changes, and a result is stored only until then. */
export function tsconfigsOf(file: string, { root, tsconfig }: ResolvedConfig): string[] {
  const starts = ancestors(dirname(file)).map((folder) => join(folder, 'tsconfig.json'))
  if (typeof tsconfig === 'string') starts.push(resolve(root, tsconfig))
  return starts.flatMap((start) => chains.get(start) ?? chains.set(start, chainOf(start)).get(start)!)
}

function chainOf(start: string): string[] {
  const files = new Set([start])
  for (const file of files) {
    for (const [, value] of (textOf(file) ?? '').matchAll(/"(?:extends|path)"\s*:([^"[]*(?:"[^"]*"|\[[^\]]*\]))/g))
      for (const [, specifier] of value!.matchAll(/"([^"]*)"/g))
        for (const candidate of candidatesFor(specifier!, dirname(file))) files.add(candidate)
  }
  return [...files]
}

function candidatesFor(specifier: string, from: string): string[] {
  const [, name, rest] = /^((?:@[^/]+\/)?\w[^/]*)(.*)$/.exec(specifier) ?? []
  const folder = name && findPackage(name, from)
  const paths = [resolve(from, specifier)]
  if (folder) {
    const place = ancestors(from)
      .map((it) => join(it, 'node_modules', name))
      .find(existsSync)!
    // The manifest's `exports` or `tsconfig` may lead to any of the JSON files that it names.
    const named = [...textOf(join(folder, 'package.json'))!.matchAll(/"([^"]+\.json)"/g)]
    paths.push(place + rest, join(place, 'package.json'), ...named.map(([, path]) => join(place, path!)))
  }
  return paths.flatMap((path) => (path.endsWith('.json') ? path : [path, `${path}.json`, join(path, 'tsconfig.json')]))
}
