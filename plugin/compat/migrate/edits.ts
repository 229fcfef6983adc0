// The changes to the project's scripts. Each replaces a span that the addon found, and all else stays byte for byte.
import { isUtf8 } from 'node:buffer'
import { existsSync } from 'node:fs'
import { posix } from 'node:path'
import { tagsIn } from '../../addon/markup.js'
import type { Idiom } from '../addon.js'
import type { Project } from '../project/project.js'
import type { EnvNames } from './env-names.js'
import { ADAPTER, adapterCode, globFor } from './globs.js'
import { some, type MigrationPlan } from './plan.js'
import type { Source, Sources } from './sources.js'

interface Edit {
  start: number
  end: number
  text: string
  /** For the plan. */
  summary: string
}

const KEPT: Partial<Record<Idiom['kind'], string>> = {
  require: 'require',
  ensure: 'require',
  context: 'require.context',
  template: 'computed requests',
  hot: 'module.hot',
  svgComponent: 'ReactComponent',
}

export class SourceEdits {
  /** The `.js` files that become `.jsx`. */
  readonly renamed = new Set<string>()
  /** For each idiom that stays, the files that have it. */
  readonly kept = new Map<string, string[]>()
  private readonly adapter: string
  private needsAdapter = false

  constructor(
    private readonly project: Project,
    private readonly sources: Sources,
    private readonly env: EnvNames,
    /** Names without the prefix that the config defines. */
    private readonly defined: Set<string>,
    /** Of the first entry. */
    folder: string,
  ) {
    // The keys of a context have the extension in them.
    const members = new Set(
      sources.own.flatMap(({ contexts }) => [...contexts.values()].flatMap((it) => [...it.members.values()])),
    )
    for (const { file, hasJsx } of sources.own) {
      const hasTwin = (): boolean =>
        ['jsx', 'ts', 'tsx', 'json', 'vue'].some((end) => existsSync(file.replace(/js$/, end)))
      const isPinned = members.has(file) || sources.config.resolve.alias.some(({ replacement }) => replacement === file)
      if (hasJsx && file.endsWith('.js') && !isPinned && !hasTwin()) this.renamed.add(file)
    }
    const isTypeScript = sources.own.some(({ file, contexts }) => contexts.size > 0 && /\.tsx?$/.test(file))
    this.adapter = `${folder}/${ADAPTER}.${isTypeScript ? 'ts' : 'js'}`
  }

  newName(file: string): string {
    return this.renamed.has(file) ? `${file}x` : file
  }

  addTo(plan: MigrationPlan): void {
    const { project, sources } = this
    for (const source of sources.own.filter(({ file }) => !project.configFiles.includes(file))) {
      const { file, bytes, fault } = source
      const from = project.relative(file)
      if (fault && sources.loaded.has(file))
        plan.manualSteps.add(`${from}:${fault.line} does not parse, and is left as it is: ${fault.message}`)
      for (const idiom of source.idioms)
        if (idiom.kind === 'unsupported' && sources.loaded.has(file)) plan.manualSteps.add(`${from}: ${idiom.message}`)
      const edits = this.editsOf(source).toSorted((a, b) => a.start - b.start || a.end - b.end)
      if (edits.length > 0 && !isUtf8(bytes)) throw new Error(`${from} is not in UTF-8. Save it as that first`)
      if (edits.length === 0 && !this.renamed.has(file)) continue
      const parts = edits.flatMap(({ start, text }, index) => [
        bytes.subarray(edits[index - 1]?.end ?? 0, start),
        Buffer.from(text),
      ])
      const content = Buffer.concat([...parts, bytes.subarray(edits.at(-1)?.end ?? 0)])
      const summary = some([...(this.renamed.has(file) ? ['JSX'] : []), ...edits.map((edit) => edit.summary)])
      plan.add({ from, to: project.relative(this.newName(file)), content, summary })
    }
    if (this.needsAdapter)
      plan.add({
        to: project.relative(this.adapter),
        content: adapterCode(this.adapter.endsWith('.ts')),
        summary: 'gives a glob keys()',
      })
  }

  private editsOf(source: Source): Edit[] {
    const { file, format, idioms } = source
    const isLoaded = this.sources.loaded.has(file)
    // What Node may run too has no `import.meta.env`.
    const isModule =
      isLoaded && (format === 'module' || (format === 'script' && !idioms.some(({ kind }) => kind === 'require')))
    const keep = (idiom: string): void =>
      void (
        isLoaded && this.kept.set(idiom, [...(this.kept.get(idiom) ?? []), this.project.relative(this.newName(file))])
      )
    if (format === 'commonjs' || format === 'mixed') keep('module.exports')
    let keys: string[] = []
    const edits = idioms.flatMap((idiom): Edit[] => {
      const { start, end } = idiom
      if (idiom.kind === 'envKey') {
        keys.push(idiom.name)
        const renamed = this.env.rename(idiom.name)
        const text = idiom.shorthand ? `${renamed}: ${idiom.name}` : textOf(source, idiom).replace(idiom.name, renamed)
        return renamed === idiom.name ? [] : [{ start, end, text, summary: 'env' }]
      }
      if (idiom.kind === 'env') {
        const names = idiom.name === undefined ? keys : [idiom.name]
        keys = []
        const edit = this.envEdit(source, idiom, names, isModule)
        if (isLoaded)
          for (const name of names) this.env[edit?.text.startsWith('import.meta') ? 'moved' : 'staying'].add(name)
        return edit ? [edit] : []
      }
      if (idiom.kind === 'modeTest' && isModule && /^(?:production|development)$/.test(idiom.mode))
        return [
          {
            start,
            end,
            text: `import.meta.env.${(idiom.mode === 'production') === idiom.negated ? 'DEV' : 'PROD'}`,
            summary: 'env',
          },
        ]
      const found = isModule && source.contexts.get(idiom)
      const glob = idiom.kind === 'context' && found && globFor(idiom.context, found, file, this.project, this.sources)
      if (glob) return [{ start, end, text: glob, summary: 'import.meta.glob' }]
      if (KEPT[idiom.kind]) keep(KEPT[idiom.kind]!)
      if ((idiom.kind !== 'import' && idiom.kind !== 'require') || !idiom.specifier.endsWith('.js')) return []
      const text = textOf(source, idiom).replace(/\.js(?=["'`][^"'`]*$)/, '.jsx')
      return this.renamed.has(source.targets.get(idiom.specifier)!)
        ? [{ start, end, text, summary: 'imports of .jsx' }]
        : []
    })
    return edits.some(({ summary }) => summary === 'import.meta.glob') ? [this.adapterImport(source), ...edits] : edits
  }

  private envEdit(
    source: Source,
    idiom: Idiom & { kind: 'env' },
    names: string[],
    isModule: boolean,
  ): Edit | undefined {
    const { env, project } = this
    const { start, end, name } = idiom
    const edit = (text: string, more = 0): Edit => ({ start, end: end + more, text, summary: 'env' })
    const moves = isModule && names.length > 0 && names.every((it) => env.hasPrefix(it) || this.defined.has(it))
    if (name === undefined) return moves ? edit('import.meta.env') : undefined
    const old = textOf(source, idiom)
    const renamed = old.replace(name, env.rename(name))
    if (moves) return edit(renamed.replace(/^process\s*\??\.\s*env\b/, 'import.meta.env'))
    if (isModule && name === 'BASE_URL' && project.tool === 'Vue CLI') return edit('import.meta.env.BASE_URL')
    if (isModule && name === 'PUBLIC_URL' && project.tool === 'Create React App') {
      // Vite's base ends with the slash that most code adds.
      const [joint] = /^(?:\s*\+\s*["'`]|\})(?=\/)/.exec(source.bytes.toString('latin1', end, end + 80)) ?? []
      return joint
        ? edit(`import.meta.env.BASE_URL${joint}`, joint.length + 1)
        : edit('import.meta.env.BASE_URL.slice(0, -1)')
    }
    return renamed === old ? undefined : edit(renamed)
  }

  /** It goes on a line of its own before the first import, or else at the start of the script. */
  private adapterImport({ file, bytes, idioms }: Source): Edit {
    this.needsAdapter = true
    const text = bytes.toString('latin1')
    const glob = idioms.find(({ kind }) => kind === 'context')!
    const blocks = file.endsWith('.vue') ? tagsIn(text, 'script') : []
    const top = blocks.findLast(({ start }) => start < glob.start)?.contentStart ?? 0
    const first = idioms.find(({ kind, start }) => kind === 'import' && start > top)
    const line = first && /(?<=^|^\xEF\xBB\xBF)import\b/m.exec(text.slice(top, first.start))
    const start = top + (line?.index ?? (top > 0 ? /^\s*/ : /^(?:\xEF\xBB\xBF)?/).exec(text.slice(top))![0].length)
    const path = posix
      .relative(posix.dirname(file), this.adapter)
      .replace(/\.ts$/, '')
      .replace(/^(?!\.\.)/, './')
    const quote = first && text[first.start] === '"' ? '"' : "'"
    const end = `${/;\r?$/m.test(text.slice(top, glob.end + 2)) ? ';' : ''}${text.includes('\r\n') ? '\r\n' : '\n'}`
    return {
      start,
      end: start,
      text: `import { globContext } from ${quote}${path}${quote}${end}`,
      summary: 'import.meta.glob',
    }
  }
}

const textOf = ({ bytes }: Source, { start, end }: Idiom): string => bytes.toString('utf8', start, end)
