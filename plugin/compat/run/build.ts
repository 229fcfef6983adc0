// The builds of a project, with its pages and the files that it copies.
import { cpSync, readdirSync, realpathSync, statSync } from 'node:fs'
import { isAbsolute, join, posix, relative, resolve } from 'node:path'
import type { Plugin, Rolldown, UserConfig } from 'vite'
import { exposes } from '../project/exposure.js'
import type { Page, Project } from '../project/project.js'
import { entryId } from './entries.js'
import { renderPage, tag } from './template.js'

/** Pages that are no templates load each entry as one classic script, and so each needs a build. */
export function buildConfigs(project: Project): UserConfig[] {
  const { root, outDir, bundleNames, emptiesOutDir } = project
  const inside = relative(resolve(root, outDir), root)
  if (emptiesOutDir && !inside.startsWith('..') && !isAbsolute(inside))
    throw new Error(`the output folder ${resolve(root, outDir)} holds the project, and a build would empty it`)
  const names = Object.keys(project.entries)
  const inputOf = (wanted: string[]): Record<string, string> =>
    Object.fromEntries(wanted.map((it) => [it, entryId(project, it)]))
  // As in webpack, an import of a name that is not exported is undefined.
  const shared = { shimMissingExports: true }
  if (project.pages.some((page) => !page.isStatic))
    return [
      {
        plugins: [outputPlugin(project)],
        build: { copyPublicDir: false, rolldownOptions: { ...shared, input: inputOf(names) } },
      },
    ]

  return names.map((name, index) => {
    const fileName = (pattern: string): string =>
      pattern.replace('[name]', name).replace(/\[\w*hash(:\d+)?\]/g, '[hash]')
    const assetFileNames = ({ names: [first] }: Rolldown.PreRenderedAsset): string =>
      bundleNames.style && first?.endsWith('.css')
        ? fileName(bundleNames.style)
        : `${project.assetsDir}/[name]-[hash][extname]`
    const output = { format: 'iife' as const, entryFileNames: fileName(bundleNames.script), assetFileNames }
    return {
      plugins: [outputPlugin(project)],
      build: {
        copyPublicDir: false,
        emptyOutDir: emptiesOutDir && index === 0,
        cssCodeSplit: !bundleNames.style,
        rolldownOptions: { ...shared, input: inputOf([name]), output },
      },
    }
  })
}

function outputPlugin(project: Project): Plugin {
  const pages = project.pages.filter((page) => !page.isStatic)
  return {
    name: 'preheat:pages',
    generateBundle: {
      order: 'post',
      async handler(_, bundle) {
        for (const page of pages)
          this.emitFile({ type: 'asset', fileName: page.filename, source: await render(project, page, bundle) })
      },
    },
    async writeBundle({ dir }, bundle) {
      const made = new Set(Object.keys(bundle).map((name) => join(dir!, name)))
      for (const copy of project.copies) {
        const folder = join(dir!, copy.to)
        if (copy.from === folder) continue
        for (const source of filesIn(copy.from, dir!)) {
          const target = join(folder, relative(copy.from, source))
          if (made.has(target) || pages.some(({ template }) => template === source)) continue
          if (await exposes(copy, source)) cpSync(source, target, { dereference: true })
        }
      }
    },
  }
}

/** It follows links, but none into a folder that it is in, and stays out of the output. */
function filesIn(path: string, output: string, above: string[] = []): string[] {
  const stats = statSync(path, { throwIfNoEntry: false })
  if (!stats?.isDirectory()) return stats?.isFile() ? [path] : []
  const real = realpathSync(path)
  if (above.includes(real) || (path === output && above.length > 0)) return []
  return readdirSync(path).flatMap((name) => filesIn(join(path, name), output, [...above, real]))
}

function render(project: Project, page: Page, bundle: Rolldown.OutputBundle): Promise<string> {
  const chunks = Object.values(bundle).filter((file) => file.type === 'chunk')
  const entries = page.entries.flatMap((name) => chunks.find((chunk) => chunk.isEntry && chunk.name === name) ?? [])
  const reached = new Set<Rolldown.OutputChunk>()
  const styles = new Set<string>()
  const visit = (chunk: Rolldown.OutputChunk | Rolldown.OutputAsset | undefined): void => {
    if (chunk?.type !== 'chunk' || reached.has(chunk)) return
    reached.add(chunk)
    for (const name of chunk.imports) visit(bundle[name])
    for (const name of chunk.viteMetadata?.importedCss ?? []) styles.add(name)
  }
  entries.forEach(visit)
  const base = project.base === './' ? `${posix.relative(posix.dirname(page.filename), '.') || '.'}/` : project.base
  const links = [
    ...[...reached]
      .filter((it) => !entries.includes(it))
      .map((it) => ({ rel: 'modulepreload', href: base + it.fileName })),
    ...[...styles].map((name) => ({ rel: 'stylesheet', href: base + name })),
  ]
  const scripts = entries.map(({ fileName }) => base + fileName)
  return renderPage(project, page, {
    base,
    head: links.map((link) => tag('link', link)).join(''),
    body: scripts.map((src) => tag('script', { type: 'module', src })).join(''),
    scripts,
    styles: [...styles].map((name) => base + name),
  })
}
