// From `require.context` to `import.meta.glob`, where a glob takes the same files.
import { posix } from 'node:path'
import { isCSSRequest } from 'vite'
import type { Context } from '../addon.js'
import { takes } from '../idioms/loaders.js'
import { literal } from '../project/code.js'
import type { Project } from '../project/project.js'
import type { Sources } from './sources.js'

const ANY_PATH = /^(?:\^?\\\.\\?\/)?(?:\.[*+])?/
const ATOM = /\((?:\?:)?([\w|?-]+)\)(\??)|(\\\.|[\w-])(\??)/y

/** Every text that a pattern of letters, dots, choices and optional parts matches. */
function expand(pattern: string): string[] | undefined {
  let texts = ['']
  for (let index = 0; index < pattern.length;) {
    ATOM.lastIndex = index
    const [whole, group, mayLackGroup, char, mayLackChar] = ATOM.exec(pattern) ?? []
    if (!whole) return undefined
    const choices = group ? group.split('|').map(expand) : [[char!.at(-1)!]]
    if (choices.includes(undefined)) return undefined
    const ends = [...(mayLackGroup || mayLackChar ? [''] : []), ...(choices as string[][]).flat()]
    texts = texts.flatMap((text) => ends.map((end) => text + end))
    index += whole.length
  }
  return texts
}

export const ADAPTER = 'glob-context'

export const adapterCode = (
  isTypeScript: boolean,
): string => `/** Gives the result of import.meta.glob the shape of webpack's require.context. */
export function globContext${isTypeScript ? '(modules: Record<string, any>)' : '(modules)'} {
  const get = (key${isTypeScript ? ': string' : ''}) => {
    if (key in modules) return modules[key]
    throw Object.assign(new Error(\`Cannot find module '\${key}'\`), { code: 'MODULE_NOT_FOUND' })
  }
  return Object.assign(get, { keys: () => Object.keys(modules), resolve: (key${isTypeScript ? ': string' : ''}) => key })
}
`

/** `undefined` when no glob gives what the context does. */
export function globFor(
  { recursive, pattern, flags, lazy, query }: Context,
  { folder, members }: { folder: string; members: Map<string, string> },
  importer: string,
  project: Project,
  sources: Sources,
): string | undefined {
  const ends = pattern.endsWith('$') && !lazy && !query ? expand(pattern.slice(0, -1).replace(ANY_PATH, '')) : undefined
  if (!ends || !folder.startsWith(`${sources.config.root}/`)) return undefined
  const isSame = [...members].every(
    ([key, file]) => key === `.${file.slice(folder.length)}` && ends.some((end) => key.endsWith(end)),
  )
  // In webpack, `require` gives some modules whole, and of others the default export.
  const isValue = (file: string): boolean | undefined => {
    const rule = project.compat.loaders.find((it) => takes(it, project.root, file))
    if (rule) return !rule.esModule
    if (file.endsWith('.json') || sources.config.assetsInclude(file)) return true
    return isCSSRequest(file) || sources.loaded.get(file)?.format === 'module' ? false : undefined
  }
  const kinds = new Set([...members.values()].map(isValue))
  if (!isSame || kinds.size !== 1 || kinds.has(undefined) || /[^gi]/.test(flags)) return undefined
  const dot = ends.every((end) => end.startsWith('.')) ? '.' : ''
  const glob = `./${recursive ? '**/' : ''}*${ends.length > 1 ? `${dot}{${ends.map((end) => end.slice(dot.length)).join(',')}}` : ends[0]}`
  const base = posix.relative(posix.dirname(importer), folder)
  const options = [
    base && `base: ${literal(base.startsWith('..') ? base : `./${base}`)}`,
    'eager: true',
    kinds.has(true) && "import: 'default'",
  ]
  return `globContext(import.meta.glob(${literal(glob)}, { ${options.filter(Boolean).join(', ')} }))`
}
