// The project's package manager, and what to type for it.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { detect, resolveCommand, type Agent } from 'package-manager-detector'
import { ancestors } from '../memo/location.js'

export const packageManager = async (root: string): Promise<Agent> => (await detect({ cwd: root }))?.agent ?? 'npm'

function commandLine(agent: Agent, action: 'install' | 'add', words: string[] = []): string {
  const { command, args } = resolveCommand(agent, action, words)!
  return [command, ...args.map((word, index) => (index === 0 && word === 'i' ? 'install' : word))].join(' ')
}

export const installCommand = async (root: string): Promise<string> =>
  commandLine(await packageManager(root), 'install')

/**
 * The peer ranges of old projects, and of the plugin for Vue 2, would make npm refuse. `--legacy-peer-deps` would take
 * out the peers that npm has installed by itself, so a project that has any gets `--force`.
 */
export async function addCommand(root: string, names: string[]): Promise<string> {
  const agent = await packageManager(root)
  if (agent !== 'npm') return commandLine(agent, 'add', ['-D', ...names])
  const lockfile = ancestors(root)
    .map((folder) => join(folder, 'package-lock.json'))
    .find(existsSync)
  const hasPeers = lockfile && readFileSync(lockfile, 'utf8').includes('"peer": true')
  return commandLine(agent, 'add', ['-D', hasPeers ? '--force' : '--legacy-peer-deps', ...names])
}
