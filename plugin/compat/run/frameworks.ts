// The Vite plugins and compilers that a project needs, and the one command that installs those it lacks.
import { existsSync, readdirSync } from 'node:fs'
import { dirname, isAbsolute, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { PluginOption } from 'vite'
import { declared, installCommand, packageFolder, requireFrom, versionOf } from '../packages.js'
import type { Project } from '../project/project.js'

export interface Framework {
  /** Its plugin's package. */
  plugin: string
  /** What a config calls that plugin. */
  name: string
  options: object | undefined
}

export function frameworksOf({ root, manifest, vueOptions, tool }: Project): Framework[] {
  const packages = declared(manifest)
  const frameworks: Framework[] = []
  if (packages.react || tool === 'Create React App') {
    const folder = packageFolder(root, 'react')
    const isClassic = folder && !existsSync(join(folder, 'jsx-runtime.js'))
    const options = isClassic || process.env.DISABLE_NEW_JSX_TRANSFORM === 'true' ? { jsxRuntime: 'classic' } : undefined
    frameworks.push({ plugin: '@vitejs/plugin-react', name: 'react', options })
  }
  if (packages.vue || tool === 'Vue CLI') {
    const isVue2 = (versionOf(root, 'vue') ?? 3) < 3
    const template = Object.entries(vueOptions).filter(([, value]) => Object.keys(value ?? {}).length > 0)
    // Vue CLI takes JSX in any script, but then a type assertion in angle brackets does not parse.
    const script = !isVue2 && !packages.typescript && { script: { babelParserPlugins: ['jsx'] } }
    const options = { ...(template.length > 0 && { template: Object.fromEntries(template) }), ...script }
    frameworks.push({ plugin: `@vitejs/plugin-vue${isVue2 ? '2' : ''}`, name: 'vue', options })
  }
  return frameworks
}

/** What must be installed or updated, each with the reason. */
export function missingPackages(project: Project): Map<string, string> {
  const { root, manifest } = project
  const missing = new Map<string, string>()
  for (const { plugin } of frameworksOf(project)) if (!packageFolder(root, plugin)) missing.set(plugin, `${plugin} is missing`)
  if (declared(manifest).vue && versionOf(root, 'vue')! < 2.007) {
    missing.set('vue@2.7', 'Vite needs Vue 2.7, which runs code for older Vue 2 as it is')
    if (declared(manifest)['vue-template-compiler']) missing.set('vue-template-compiler@2.7', '')
  }
  // The plugin for Vue 2 compiles TypeScript with it.
  if ((versionOf(root, 'vue') ?? 3) < 3 && declared(manifest).typescript && !packageFolder(root, 'esbuild'))
    missing.set('esbuild', 'esbuild is missing')
  const hasSass = packageFolder(root, 'sass-embedded') || (packageFolder(root, 'sass') && versionOf(root, 'sass')! >= 1.07)
  if (!hasSass && (declared(manifest).sass || declared(manifest)['node-sass']) && hasSassFiles(project))
    missing.set('sass-embedded', 'Vite needs Sass 1.70 or later')
  return missing
}

function hasSassFiles({ entries }: Project): boolean {
  const folders = Object.values(entries).flatMap((files) => files.filter((file) => isAbsolute(file)).map(dirname))
  const has = (folder: string): boolean =>
    readdirSync(folder, { withFileTypes: true }).some((entry) =>
      entry.isDirectory() ? entry.name !== 'node_modules' && has(join(folder, entry.name)) : /\.(?:s[ac]ss|vue)$/.test(entry.name),
    )
  return folders.some(has)
}

export async function frameworkPlugins(project: Project): Promise<PluginOption[]> {
  const { root, manifest } = project
  const missing = missingPackages(project)
  if (missing.size > 0) {
    // An install that passes over peers would take Vite out, unless the project lists it.
    const names = [...missing.keys(), ...(declared(manifest).vite ? [] : ['vite'])]
    throw new Error(`${[...missing.values()].filter(Boolean).join('. ')}. Run:\n\n  ${installCommand(root, names)}\n`)
  }
  const plugins = frameworksOf(project).map(async ({ plugin, options }): Promise<PluginOption> => {
    const loaded = await import(pathToFileURL(requireFrom(root).resolve(plugin)).href)
    return loaded.default(options)
  })
  return Promise.all(plugins)
}
