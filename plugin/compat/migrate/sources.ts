// The project's scripts, their idioms, and which of them the page loads.
import { readdirSync, readFileSync } from 'node:fs'
import { isAbsolute, join, resolve } from 'node:path'
import { normalizePath, resolveConfig, type ResolvedConfig } from 'vite'
import { tagsIn } from '../../addon/markup.js'
import { fileOf, isInstalled } from '../../vite/urls.js'
import { createRewriter, scan, type Fault, type Idiom, type Scan } from '../addon.js'
import { configFor } from '../idioms/config.js'
import { folderOf, membersOf } from '../idioms/contexts.js'
import { fileFinder } from '../idioms/paths.js'
import type { Project } from '../project/project.js'
import { viteConfig } from '../run/vite-config.js'

export interface Source extends Scan {
  file: string
  bytes: Buffer
  /** The file that each specifier names. */
  targets: Map<string, string>
  /** The folder of each context, and its files by their keys. */
  contexts: Map<Idiom, { folder: string; members: Map<string, string> }>
  fault?: Fault
}

const SOURCE = /\.(?:[cm]?[jt]sx?|vue)$/

export class Sources {
  /** All the project's own files but its output. */
  readonly files: string[]
  readonly own: Source[] = []
  /** What the page loads. It has the packages' files only where Node's modules have stand-ins. */
  readonly loaded = new Map<string, Source>()
  private readonly known = new Map<string, Promise<Source>>()
  private readonly find: ReturnType<typeof fileFinder>
  private readonly rewriter: ReturnType<typeof createRewriter>

  private constructor(
    private readonly project: Project,
    readonly config: ResolvedConfig,
  ) {
    const output = normalizePath(resolve(project.root, project.outDir))
    const list = (folder: string): string[] =>
      readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
        const path = normalizePath(join(folder, entry.name))
        if (!entry.isDirectory()) return entry.isFile() ? [path] : []
        return path === output || /^(?:node_modules|coverage|\.(?!github|circleci|storybook).*)$/.test(entry.name)
          ? []
          : list(path)
      })
    this.files = list(project.root)
    this.find = fileFinder(config)
    const provide = Object.entries(project.compat.provide).map(([name, from]) => [name, [from].flat()])
    this.rewriter = createRewriter({ provide: Object.fromEntries(provide) })
  }

  static async of(project: Project, entries: string[]): Promise<Sources> {
    const config = { root: project.root, resolve: viteConfig(project).resolve }
    configFor(config, {})
    const sources = new Sources(
      project,
      await resolveConfig({ ...config, configFile: false, envDir: false, logLevel: 'silent' }, 'serve'),
    )
    const copied = [...project.copies, ...project.served]
      .filter(({ from }) => from !== project.root)
      .map(({ from }) => `${normalizePath(from)}/`)
    const starts = await Promise.all(entries.map((entry) => sources.find(entry, join(project.root, 'index.html'))))
    await Promise.all(starts.map((file) => file && sources.load(file)))
    const isOwn = (file: string): boolean =>
      SOURCE.test(file) && (sources.loaded.has(file) || !copied.some((it) => file.startsWith(it)))
    sources.own.push(...(await Promise.all(sources.files.filter(isOwn).map((file) => sources.read(file)))))
    return sources
  }

  private async load(file: string): Promise<void> {
    if (!SOURCE.test(file) || (isInstalled(file) && this.project.polyfills.size === 0)) return
    const source = await this.read(file)
    if (this.loaded.has(file)) return
    this.loaded.set(file, source)
    const members = [...source.contexts.values()].flatMap(({ members }) => [...members.values()])
    await Promise.all([...source.targets.values(), ...members].map((target) => this.load(target)))
  }

  private read(file: string): Promise<Source> {
    if (!this.known.has(file)) this.known.set(file, this.parse(file))
    return this.known.get(file)!
  }

  private async parse(file: string): Promise<Source> {
    const bytes = readFileSync(file)
    const source: Source = {
      file,
      bytes,
      format: 'module',
      hasJsx: false,
      idioms: [],
      free: [],
      targets: new Map(),
      contexts: new Map(),
    }
    for (const { id, start, end } of scriptsIn(file, bytes)) {
      const found = await scan(this.rewriter, id, bytes.toString('utf8', start, end))
      if (!('format' in found)) return { ...source, fault: found }
      source.idioms.push(
        ...found.idioms.map((idiom) => ({ ...idiom, start: idiom.start + start, end: idiom.end + start })),
      )
      source.free.push(...found.free)
      source.hasJsx ||= found.hasJsx
      if (id === file) source.format = found.format
    }
    const provided = source.free.flatMap((name) => [this.project.compat.provide[name] ?? []].flat().slice(0, 1))
    const named = source.idioms.flatMap((idiom) =>
      idiom.kind === 'import' || idiom.kind === 'require' ? idiom.specifier : [],
    )
    for (const specifier of new Set([...named, ...provided])) {
      const id = await this.find(specifier, file).catch(() => undefined)
      if (id && isAbsolute(id)) source.targets.set(specifier, fileOf(id))
    }
    for (const idiom of source.idioms.filter((it) => 'context' in it)) {
      const folder = folderOf(idiom.context.directory, file, this.config.resolve)
      if (folder) source.contexts.set(idiom, { folder, members: membersOf(folder, idiom.context, this.config.resolve) })
    }
    return source
  }
}

/** In Latin-1 a character is a byte, which is what the addon counts. */
function scriptsIn(file: string, bytes: Buffer): { id: string; start: number; end: number }[] {
  if (!file.endsWith('.vue')) return [{ id: file, start: 0, end: bytes.length }]
  const text = bytes.toString('latin1').replace(/^\xEF\xBB\xBF/, '  \n')
  // One that is indented belongs to the template.
  const blocks = tagsIn(text, 'script').filter(({ start }) => start === 0 || /[\r\n]/.test(text[start - 1]!))
  return blocks.map(({ attributes: { lang = '' }, contentStart: start, contentEnd: end }) => ({
    id: `${file}.${/^tsx?$/.test(lang) ? lang : 'js'}`,
    start,
    end,
  }))
}
