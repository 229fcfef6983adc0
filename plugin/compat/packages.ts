// The packages that a project has installed.
import { existsSync, readFileSync, realpathSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { ancestors } from '../memo/location.js'

export interface Manifest {
  name?: string
  version?: string
  type?: string
  homepage?: string
  proxy?: unknown
  babel?: unknown
  vue?: object
  scripts?: Record<string, string>
  dependencies?: Record<string, string>
  devDependencies?: Record<string, string>
  peerDependencies?: Record<string, string>
  overrides?: Record<string, unknown>
  eslintConfig?: unknown
}

export const readText = (file: string): string => readFileSync(file, 'utf8').replace(/^\uFEFF/, '')

export function readManifest(folder: string): Manifest {
  const file = join(folder, 'package.json')
  try {
    return JSON.parse(readText(file))
  } catch (cause) {
    throw new Error(`${file} cannot be read as JSON in UTF-8: ${(cause as Error).message}`, { cause })
  }
}

export const declared = (manifest: Manifest): Record<string, string> => ({
  ...manifest.devDependencies,
  ...manifest.dependencies,
})

export const packageName = (specifier: string): string => /^(?:@[^/]+\/)?[^/?]*/.exec(specifier)![0]

/** `through` lists packages that may bring `name`, each the next, for installs that hoist nothing. */
export function packageFolder(from: string, name: string, ...through: string[]): string | undefined {
  const start = through.reduce((folder, owner) => packageFolder(folder, owner) ?? folder, from)
  const found = ancestors(start)
    .map((folder) => join(folder, 'node_modules', name))
    .find((folder) => existsSync(join(folder, 'package.json')))
  return found && realpathSync(found)
}

/** The first version that a range names. */
export const lowestOf = (range: string): string | undefined => /\d+(?:\.\d+){0,2}/.exec(range)?.[0]

/** The installed version, or else the one that the project asks for. */
export function versionOf(root: string, name: string, ...through: string[]): string | undefined {
  const folder = packageFolder(root, name, ...through)
  const asked = (): string | undefined =>
    existsSync(join(root, 'package.json')) ? declared(readManifest(root))[name] : undefined
  return folder ? readManifest(folder).version : lowestOf(asked() ?? '')
}

export const requireFrom = (folder: string): NodeJS.Require => createRequire(join(folder, 'package.json'))

/** Loads a package that the project's own tool brings. `purpose` completes "… needs it". */
export async function borrow<Exports>(
  root: string,
  purpose: string,
  name: string,
  ...through: string[]
): Promise<Exports> {
  const folder = packageFolder(root, name, ...through)
  if (folder) return requireFrom(root)(folder)
  const { addCommand } = await import('./package-manager.js')
  throw new Error(`${purpose} needs ${name}. Run: ${await addCommand(root, [name])}`)
}
