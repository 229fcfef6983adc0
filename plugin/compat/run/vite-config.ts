// The options that Vite gets for a project, in a run and in a migration alike.
import { resolve } from 'node:path'
import type { UserConfig } from 'vite'
import { isOlder } from '../../versions.js'
import { aliasesOf } from '../idioms/paths.js'
import { versionOf } from '../packages.js'
import type { Project } from '../project/project.js'

/** They come from a newer Sass than the project was written for. */
const DEPRECATIONS = ['import', 'global-builtin', 'color-functions', 'slash-div']

/** Vite's compiler would pass over `.js` files. */
const DECORATORS = { decorator: { legacy: true }, include: /\.m?[jt]sx?$/, exclude: /node_modules/ }

export const publicFolder = ({ copies, served, root }: Project): string | undefined =>
  [...copies, ...served].find(({ from, to }) => to === '' && from !== root)?.from

export function viteConfig(project: Project): UserConfig {
  const { root, base, css, extensions, server, define, outDir, assetsDir, sourcemap } = project
  const sassVersion = versionOf(root, 'sass-embedded') ?? versionOf(root, 'sass') ?? '0'
  const quiet = { quietDeps: true, ...(!isOlder(sassVersion, '1.80') && { silenceDeprecations: DEPRECATIONS }) }
  const { scss, sass, ...others } = css.preprocessorOptions ?? {}
  const preprocessorOptions = { ...others, scss: { ...quiet, ...scss }, sass: { ...quiet, ...sass } }
  return {
    base,
    publicDir: publicFolder(project) ?? false,
    define: { ...define },
    resolve: {
      alias: [...project.alias, ...aliasesOf(root, { folders: project.moduleFolders, paths: [] })],
      ...(extensions && { extensions }),
    },
    css: { ...css, preprocessorOptions: preprocessorOptions as never },
    ...(project.hasDecorators && { oxc: DECORATORS }),
    server: { ...server },
    build: {
      outDir: resolve(root, outDir),
      assetsDir,
      sourcemap,
      emptyOutDir: project.emptiesOutDir,
      ...(!project.minifies && { minify: false }),
    },
  }
}
