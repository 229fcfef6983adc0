// The builds of a project, with its pages and the files that it copies.
import { cpSync, existsSync } from 'node:fs'
import { isAbsolute, join, posix, relative, resolve } from 'node:path'
import { createFilter, type Plugin, type Rolldown, type UserConfig } from 'vite'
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
    writeBundle({ dir }, bundle) {
      const made = new Set(Object.keys(bundle).map((name) => join(dir!, name)))
      for (const { from, to, ignore } of project.copies.filter((it) => existsSync(it.from))) {
        const isWanted = createFilter(
          undefined,
          ignore.map((glob) => (glob.includes('/') ? glob : `**/${glob}`)),
          { resolve: from },
        )
        const filter = (source: string, target: string): boolean =>
          isWanted(source) && !made.has(target) && !pages.some(({ template }) => template === source)
        if (from !== join(dir!, to)) cpSync(from, join(dir!, to), { recursive: true, dereference: true, filter })
      }
    },
  }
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
