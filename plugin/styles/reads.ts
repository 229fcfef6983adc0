// The files that one run of Vite's CSS hook read or looked for, and when that is not known in full.
import { existsSync } from 'node:fs'
import { dirname, isAbsolute, posix, resolve } from 'node:path'
import { isCSSRequest, normalizePath, type Environment } from 'vite'
import { textOf } from '../memo/location.js'
import { Unknown } from '../memo/unknown.js'
import { servedVite } from '../vite/running.js'
import { fileOf, isRemote, joinUrl, moduleUrlOf, urlsIn } from '../vite/urls.js'
import { isOlder } from '../versions.js'
import { isSass, languageOf, optionsOf, type Language } from './languages.js'
import { isRecorded, type Resolution, type StyleResolutions } from './resolutions.js'
import type { Trace } from './trace.js'

/** One run of the hook. */
export interface Compilation {
  language: Language
  file: string
  /** What it was given, besides files. */
  texts: string[]
  code: string
  trace: Trace
  resolutions: Resolution[]
}

/** With these, Less runs code or reads a file, and tells nobody. */
const LESS_READS = /@plugin\b|\b(?:data-uri|image-(?:size|width|height))\(/i

/** Less reports an import with no options or with these. A comment may stand before others. */
const LESS_UNREPORTED = /@import\??\s*(?:\/[/*]|\((?!(?:[\s,]|reference|less|css|once|multiple)*\)))/

const SASS_ENDS = ['.scss', '.sass', '.css', '.import.scss', '.import.sass']

const isLocal = (url: string): boolean => !isRemote(url) && !url.startsWith('#')

export const hasLocalUrls = (css: string, watched: string[]): boolean =>
  urlsIn(css).some(isLocal) || css.includes('image-set(') || !watched.every((file) => isCSSRequest(file))

const resolvedBy = ({ resolutions }: Compilation): string[] =>
  resolutions.flatMap(([, , , file]) => (file ? fileOf(file) : []))

const readBy = (compilation: Compilation): string[] => [
  ...new Set([...compilation.trace.watched, ...resolvedBy(compilation), ...compilation.trace.publicFiles]),
]

function refuseIf(holds: boolean, reason: string): void {
  if (holds) throw new Unknown(reason)
}

export class StyleReads {
  constructor(
    private readonly environment: Environment,
    private readonly resolver: StyleResolutions,
  ) {}

  /** The files, absent ones too, that a result depends on. Throws `Unknown` when they are not known in full. */
  filesOf(compilation: Compilation): string[] {
    const { code, trace } = compilation
    const imports = this.importsOf(compilation)
    // The name of an anonymous layer is a hash of the absolute path.
    refuseIf(code.includes('vite--anon-layer'), 'it imports into a layer without a name')
    const read = readBy(compilation)
    this.checkUnrecorded(compilation, read)
    return [
      ...imports,
      // In Vite 6 an asset is watched with its query.
      ...trace.watched.map(fileOf),
      ...this.publicProbes(compilation),
      ...this.mapProbes(compilation, read),
    ]
  }

  /** Those of them that Sass or Less alone depends on. Throws `Unknown` likewise. */
  importsOf(compilation: Compilation): string[] {
    const { language, trace } = compilation
    const { watched } = trace
    refuseIf(trace.failed, 'its compiler reported an error')
    // That takes other settings, which are not in the key.
    refuseIf(trace.preprocessorRuns > Number(language !== 'css'), 'a CSS import leads to Sass, Less or Stylus')
    refuseIf(!watched.every(isAbsolute), 'it imports what is no file')
    const read = readBy(compilation)
    if (language === 'less') this.checkLess(compilation, read)
    return [...read, ...this.searchProbes(compilation, resolvedBy(compilation))]
  }

  /** What Vite does not resolve, Less looks for in places of its own. */
  private checkLess({ texts, resolutions }: Compilation, read: string[]): void {
    const options = optionsOf(this.environment, 'less')
    const imported = new Set(resolutions.flatMap(([, importer, , file]) => (importer.endsWith('/*') ? [file] : [])))
    refuseIf(imported.has(null), "Less looked for a file that Vite's resolver does not find")
    const sheets = read.filter((file) => isCSSRequest(file) || imported.has(file))
    const { globalVars, modifyVars, banner } = options
    const added = [
      banner ?? '',
      ...Object.entries({ ...globalVars }).flat(),
      ...Object.entries({ ...modifyVars }).flat(),
    ]
    for (const text of [...texts, ...added.map(String), ...sheets.map((file) => textOf(file) ?? '')]) {
      refuseIf(LESS_UNREPORTED.test(text), 'Less does not report the file of an inline or optional import')
      const runsCode = Boolean(options.javascriptEnabled) && text.includes('`')
      refuseIf(runsCode || LESS_READS.test(text), 'Less runs code, or reads a file through a function')
    }
  }

  /** Reads that show neither among the watched files nor among the resolutions. */
  private checkUnrecorded({ file, texts, resolutions }: Compilation, read: string[]): void {
    // Lightning CSS takes what was not resolved for a path from the working directory.
    if (this.environment.config.css.transformer === 'lightningcss')
      for (const [, , specifier, found] of resolutions)
        refuseIf(found === null && existsSync(specifier), 'an import is found only from the working directory')
    if (isRecorded(this.environment) || !file.includes('.module.')) return
    const all = [...texts, ...read.filter((it) => isCSSRequest(it)).map((it) => textOf(it) ?? '')]
    const mayImport = (text: string): boolean => /\bcomposes\b|\bcompose-with\b|@value\b|:import\b/i.test(text)
    refuseIf(all.some(mayImport), 'what a CSS module imports is not known in this environment')
  }

  /** Each imported sheet must have come from Vite's resolver, the public folder or a search by Sass. */
  private searchProbes({ language, trace, resolutions }: Compilation, resolved: string[]): string[] {
    const { publicDir } = this.environment.config
    const missed = resolutions.flatMap(([, , specifier, file]) => (file === null ? specifier : []))
    const loadPaths = isSass(language) ? (optionsOf(this.environment, language).loadPaths ?? []) : []
    const folders = loadPaths.map((folder) => normalizePath(resolve(folder)))
    const probes = sassCandidates(folders, missed)
    for (const file of trace.watched.filter((it) => isCSSRequest(it))) {
      refuseIf(!languageOf(file), 'it imports Stylus or SugarSS')
      // In Vite 6 Sass searches the importer's folder too. A probe of that would have to start Sass.
      const own =
        isOlder(servedVite()?.version, '7') && isSass(language)
          ? [file.replace(/\/[^/]+\/_?index\.\w+$|\/[^/]+$/, '')]
          : []
      const searched = [...folders, ...own]
      const stems = searched
        .filter((folder) => file.startsWith(`${folder}/`))
        .map((folder) => file.slice(folder.length + 1).replace(/(^|\/)_([^/]+)$/, '$1$2'))
        .map((name) => name.replace(/(?:\/index)?\.\w+$/, ''))
      const isSearched = stems.length > 0 && this.resolver.recordsPreprocessors
      const isPublic = Boolean(publicDir) && file.startsWith(`${publicDir}/`)
      refuseIf(!isSearched && !isPublic && !resolved.includes(file), 'it is not known how one of its imports was found')
      probes.push(...sassCandidates(searched, stems))
    }
    return probes
  }

  /** A file in the public folder wins over any other, for an import and for a `url()`. */
  private publicProbes({ code, texts, trace, resolutions }: Compilation): string[] {
    const { root, base, publicDir, server } = this.environment.config
    const prefix = joinUrl((server.origin ?? '') + base, '')
    const assets = trace.watched.filter((file) => !isCSSRequest(file)).map((it) => moduleUrlOf(fileOf(it), root, false))
    // Sass never looks there, and asks by absolute paths, which must stay out of the cache.
    const others = resolutions.filter(([options]) => !options.includes('".scss"'))
    const urls = [...assets, ...others.map(([, , specifier]) => fileOf(specifier))]
    refuseIf(/image-set\((?!\s*url\()/.test(code), 'it has an image-set() of strings')
    const isWritten = (stamp: string): boolean =>
      texts.some((text) => text.includes(stamp)) ||
      trace.watched.some((file) => isCSSRequest(file) && textOf(file)?.includes(stamp))
    for (const url of urlsIn(code)) {
      const isOurs = url.startsWith(`${prefix}/`) && !url.startsWith('//')
      if (!isOurs && !isLocal(url)) continue
      const path = fileOf(url.slice(prefix.length))
      // That of a hot update. Icon fonts come with one of their own.
      const stamps = url.match(/(?<=[?&])t=\d+/g) ?? []
      refuseIf(!stamps.every(isWritten), 'a url() has a timestamp')
      refuseIf(!isOurs || !(assets.includes(path) || trace.isPublic(path)), 'a url() leads to no file')
      urls.push(path)
    }
    if (!publicDir) return []
    const asked = [...new Set([...urls, ...trace.publicUrls])].filter((url) => url.startsWith('/'))
    // A dev server goes by its list of the folder, which only the watcher keeps true.
    const lags = (url: string): boolean => trace.isPublic(url) !== existsSync(publicDir + url)
    refuseIf(asked.some(lags), 'Vite has not yet seen a change in the public folder')
    return asked.map((url) => publicDir + url)
  }

  /** PostCSS reads the source map that a sheet names. */
  private mapProbes({ file, texts }: Compilation, read: string[]): string[] {
    const plain = read.filter((it) => languageOf(it) === 'css').map((it) => [it, textOf(it) ?? ''] as const)
    return [...texts.map((text) => [file, text] as const), ...plain].flatMap(([sheet, text]) =>
      [...text.matchAll(/# sourceMappingURL=\s*(?!data:)([^\s*]+)/g)].map(([, url]) => resolve(dirname(sheet), url!)),
    )
  }
}

/** The files that Sass tries for these names in these folders. */
function sassCandidates(folders: string[], names: string[]): string[] {
  const stems = names.map((name) => name.replace(/\.(?:s[ac]|c)ss$/, ''))
  const paths = folders.flatMap((folder) => stems.flatMap((stem) => [`${folder}/${stem}`, `${folder}/${stem}/index`]))
  const partials = paths.map((path) => `${posix.dirname(path)}/_${posix.basename(path)}`)
  return [...paths, ...partials].flatMap((path) => SASS_ENDS.map((end) => path + end))
}
