// The stand-ins for Node's modules that webpack 4 adds by itself.
import { normalizePath } from 'vite'
import { packageFolder, requireFrom } from '../packages.js'
import type { Project } from './project.js'

/** `settings` is webpack's `node` option. */
export function addNodePolyfills(project: Project, settings: Record<string, unknown>, ...through: string[]): void {
  const folder = packageFolder(project.root, 'node-libs-browser', ...through, 'webpack')
  if (!folder) return
  const files: Record<string, string | null> = requireFrom(folder)(folder)
  const { provide, externals } = project.compat
  for (const [name, file] of Object.entries(files)) {
    if (settings[name] === false || project.alias.some(({ find }) => name.replace(find, '') === '')) continue
    project.polyfills.add(name)
    if (settings[name] === 'empty') externals[name] ??= '{}'
    else if (file) project.alias.push({ find: new RegExp(`^${name}$`), replacement: normalizePath(file) })
  }
  if (!provide.Buffer) project.polyfills.add('Buffer')
  if (settings.process !== false) provide.process ??= 'process'
  if (settings.Buffer !== false) provide.Buffer ??= ['buffer', 'Buffer']
}

/** Babel's runtime transform gives it to packages that take it for a global. */
export function addRegenerator(project: Project, ...through: string[]): void {
  const [name, global] = ['regenerator-runtime', 'regeneratorRuntime']
  const folder = packageFolder(project.root, name, ...through)
  if (!folder || project.compat.provide[global]) return
  project.polyfills.add(name).add(global)
  project.compat.provide[global] = name
  if (packageFolder(project.root, name) !== folder)
    project.alias.push({ find: /^regenerator-runtime$/, replacement: normalizePath(folder) })
}
