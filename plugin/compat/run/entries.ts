// An entry that is a list, or a package, becomes a module that imports each of its parts.
import { isAbsolute } from 'node:path'
import { normalizePath, type Plugin } from 'vite'
import type { Project } from '../project/project.js'

const PREFIX = 'preheat-entry:'

export function entryId({ entries, root }: Project, name: string): string {
  const [first, ...others] = entries[name]!
  const isPlain = first && others.length === 0 && isAbsolute(first) && first.startsWith(normalizePath(root))
  return isPlain && /\.[jt]sx?$/.test(first) ? first : PREFIX + name
}

export function entryUrl(project: Project, name: string): string {
  const id = entryId(project, name)
  return id.startsWith(PREFIX) ? `/@id/__x00__${id}` : encodeURI(`/${project.relative(id)}`)
}

export const entriesPlugin = ({ entries }: Project): Plugin => ({
  name: 'preheat:entries',
  enforce: 'pre',
  resolveId: { filter: { id: new RegExp(`^${PREFIX}`) }, handler: (id) => `\0${id}` },
  load: {
    filter: { id: new RegExp(`^\0${PREFIX}`) },
    handler: (id) => entries[id.slice(PREFIX.length + 1)]?.map((file) => `import ${JSON.stringify(file)}\n`).join(''),
  },
})
