// The packages that a project needs on Vite, and the one command that installs those it lacks.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { isOlder } from '../versions.js'
import { addCommand } from './package-manager.js'
import { declared, packageFolder, readManifest, readText, versionOf } from './packages.js'
import type { Launch } from './project/project.js'

export type Known = Pick<Launch, 'root' | 'manifest' | 'tool'>

export interface Need {
  name: string
  range: string
  reason?: string
}

export const OWN_NAME = 'vite-plugin-preheat'
export const VITE: Need = { name: 'vite', range: '^8.0.0' }

const PLUGIN_RANGES = {
  '@vitejs/plugin-react': '^6.0.0',
  '@vitejs/plugin-vue': '^6.0.0',
  '@vitejs/plugin-vue2': '^2.0.0',
}

export type FrameworkPlugin = keyof typeof PLUGIN_RANGES

export function pluginsFor({ root, manifest, tool }: Known): FrameworkPlugin[] {
  const { react, vue } = declared(manifest)
  const plugins: FrameworkPlugin[] = react || tool === 'Create React App' ? ['@vitejs/plugin-react'] : []
  if (vue || tool === 'Vue CLI')
    plugins.push(isOlder(versionOf(root, 'vue'), '3') ? '@vitejs/plugin-vue2' : '@vitejs/plugin-vue')
  return plugins
}

export const pluginNeed = (name: FrameworkPlugin): Need => ({ name, range: PLUGIN_RANGES[name] })

/** The bundle's files are one folder down from the manifest. */
export const ownNeed = (): Need => ({
  name: OWN_NAME,
  range: `^${readManifest(join(import.meta.dirname, '..')).version}`,
})

/** Preheat finds Vite from its own folder, which is not in the project when npx has fetched it. */
export function ownNeeds(root: string): Need[] {
  const folder = packageFolder(import.meta.dirname, 'vite')
  const version = folder && readManifest(folder).version!
  if (version && !isOlder(version, '8')) return []
  const vite = { ...VITE, reason: version ? `This needs Vite 8, and has ${version}` : 'vite is missing' }
  return packageFolder(root, OWN_NAME) ? [vite] : [vite, ownNeed()]
}

export function projectNeeds(known: Known): Need[] {
  const { root, manifest } = known
  const packages = declared(manifest)
  const plugins = pluginsFor(known)
  const lacks = ({ name }: Need): boolean => !packageFolder(root, name)
  const needs = plugins.map(pluginNeed)
  // The plugin for Vue 2 compiles TypeScript with it.
  if (plugins.includes('@vitejs/plugin-vue2') && packages.typescript) needs.push({ name: 'esbuild', range: '^0.28.0' })
  const missing = needs.filter(lacks).map((need): Need => ({ ...need, reason: `${need.name} is missing` }))
  if (isOlder(versionOf(root, 'vue'), '2.7') && plugins.includes('@vitejs/plugin-vue2')) {
    missing.push({
      name: 'vue',
      range: '^2.7.16',
      reason: 'Vite needs Vue 2.7, which runs code for older Vue 2 as it is',
    })
    if (packages['vue-template-compiler']) missing.push({ name: 'vue-template-compiler', range: '^2.7.16' })
  }
  const hasSass = packageFolder(root, 'sass-embedded') || !isOlder(versionOf(root, 'sass') ?? '0', '1.70')
  if (!hasSass && (packages.sass || packages['node-sass']) && hasSassFiles(root))
    missing.push({ name: 'sass-embedded', range: '^1.0.0', reason: 'Vite needs Sass 1.70 or later' })
  return missing
}

export function hasSassFiles(folder: string, syntax = 's[ac]ss'): boolean {
  const [named, inComponent] = [new RegExp(`\\.${syntax}$`), new RegExp(`lang=["']?${syntax}`)]
  return readdirSync(folder, { withFileTypes: true }).some((entry) => {
    const path = join(folder, entry.name)
    if (entry.isDirectory()) return !/^\.|^node_modules$/.test(entry.name) && hasSassFiles(path, syntax)
    return named.test(path) || (path.endsWith('.vue') && inComponent.test(readText(path)))
  })
}

export async function throwIfAny(root: string, needs: Need[]): Promise<void> {
  if (needs.length === 0) return
  const packages = declared(readManifest(root))
  // An install that passes over peers would take Vite out, unless the project lists it.
  const all = packages.vite || needs.some(({ name }) => name === 'vite') ? needs : [VITE, ...needs]
  // A shell may read a caret.
  const names = all.map(({ name, range }) => `${name}@${/^\^(\d+(?:\.[1-9]\d*)?)/.exec(range)![1]}`)
  const reasons = needs.flatMap(({ reason }) => reason ?? [])
  throw new Error(`${reasons.join('. ')}. Run:\n\n  ${await addCommand(root, names)}\n`)
}
