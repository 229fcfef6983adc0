// The Vite plugins for a project's frameworks, and their options.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { PluginOption } from 'vite'
import { isOlder } from '../../versions.js'
import { declared, packageFolder, requireFrom, versionOf } from '../packages.js'
import type { Project } from '../project/project.js'
import { pluginsFor, type FrameworkPlugin } from '../requirements.js'

export function optionsFor(
  plugin: FrameworkPlugin,
  { root, manifest, vueOptions }: Project,
  mayHaveJsx = true,
): object {
  if (plugin === '@vitejs/plugin-react') {
    const folder = packageFolder(root, 'react')
    const isClassic =
      (folder && !existsSync(join(folder, 'jsx-runtime.js'))) || process.env.DISABLE_NEW_JSX_TRANSFORM === 'true'
    // An older React would take a Fast Refresh and show nothing of it.
    return {
      ...(isClassic && { jsxRuntime: 'classic' }),
      ...(isOlder(versionOf(root, 'react'), '16.9') && { exclude: /./ }),
    }
  }
  const template = Object.entries(vueOptions).filter(([, value]) => Object.keys(value ?? {}).length > 0)
  // Vue CLI takes JSX in any script, but then a type assertion in angle brackets does not parse.
  const takesJsx = mayHaveJsx && plugin === '@vitejs/plugin-vue' && !declared(manifest).typescript
  return {
    ...(template.length > 0 && { template: Object.fromEntries(template) }),
    // Vue takes the plain name out of the list.
    ...(takesJsx && { script: { babelParserPlugins: [['jsx']] } }),
  }
}

export const frameworkPlugins = (project: Project): Promise<PluginOption[]> =>
  Promise.all(
    pluginsFor(project).map(async (plugin): Promise<PluginOption> => {
      const loaded = await import(pathToFileURL(requireFrom(project.root).resolve(plugin)).href)
      return loaded.default(optionsFor(plugin, project))
    }),
  )
