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

/** The installed version, or else the one that the project asks for, as major + minor / 1000. */
export function versionOf(root: string, name: string, ...through: string[]): number | undefined {
  const folder = packageFolder(root, name, ...through)
  const asked = (): string | undefined =>
    existsSync(join(root, 'package.json')) ? declared(readManifest(root))[name] : undefined
  const [, major, minor = 0] = /(\d+)(?:\.(\d+))?/.exec((folder ? readManifest(folder).version : asked()) ?? '') ?? []
  return major === undefined ? undefined : Number(major) + Number(minor) / 1000
}

export const requireFrom = (folder: string): NodeJS.Require => createRequire(join(folder, 'package.json'))

/** Loads a package that the project's own tool brings. `purpose` completes "… needs it". */
export function borrow<Exports>(root: string, purpose: string, name: string, ...through: string[]): Exports {
  const folder = packageFolder(root, name, ...through)
  if (!folder) throw new Error(`${purpose} needs ${name}. Run: ${installCommand(root, [name])}`)
  return requireFrom(root)(folder)
}

export function packageManager(root: string): 'npm' | 'pnpm' | 'yarn' | 'bun' {
  const lockfiles = {
    'package-lock.json': 'npm',
    'pnpm-lock.yaml': 'pnpm',
    'yarn.lock': 'yarn',
    'bun.lock': 'bun',
  } as const
  for (const folder of ancestors(root))
    for (const [file, manager] of Object.entries(lockfiles)) if (existsSync(join(folder, file))) return manager
  return 'npm'
}

/**
 * The peer ranges of old projects, and of the plugin for Vue 2, would make npm refuse. `--legacy-peer-deps` would take
 * out the peers that npm has installed by itself, so a project that has any gets `--force`.
 */
export function installCommand(root: string, names: string[]): string {
  const manager = packageManager(root)
  if (manager !== 'npm') return `${manager} add -D ${names.join(' ')}`
  const lockfile = ancestors(root)
    .map((folder) => join(folder, 'package-lock.json'))
    .find(existsSync)
  const hasPeers = lockfile && readText(lockfile).includes('"peer": true')
  return `npm install -D ${hasPeers ? '--force' : '--legacy-peer-deps'} ${names.join(' ')}`
}
