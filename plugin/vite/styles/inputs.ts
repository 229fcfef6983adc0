// What the result of Vite's CSS hook depends on, besides the stylesheet's text, and when that cannot be known.
import { existsSync } from 'node:fs'
import { isAbsolute, posix, relative, resolve } from 'node:path'
import { isCSSRequest, normalizePath, type Environment } from 'vite'
import { studyPostcss, type PostcssConfig } from '../../known/postcss.js'
import { describe } from '../../memo/describe.js'
import { textOf } from '../../memo/location.js'
import { hashOf, type Memo } from '../../memo/memo.js'
import { Unknown } from '../../memo/unknown.js'
import { VITE_MAJOR } from '../internals.js'
import type { Resolution } from './resolutions.js'
import { fileOf, isRemote, joinUrl, moduleUrlOf, urlsIn } from '../urls.js'

export type Language = 'css' | 'scss' | 'sass' | 'less'

interface LanguageOptions {
  additionalData?: string | ((source: string, file: string) => unknown)
  loadPaths?: string[]
  javascriptEnabled?: boolean
}

/** One run of the hook. */
interface Compilation {
  language: Language
  /** What it was given, besides files. */
  texts: string[]
  code: string
  watched: string[]
  resolutions: Resolution[]
}

const TOOLS: Record<Language, string[]> = {
  css: [],
  scss: ['sass-embedded', 'sass'],
  sass: ['sass-embedded', 'sass'],
  less: ['less'],
}

/** With these, Less runs code or reads a file, and tells nobody. */
const LESS_READS = /@plugin\b|\b(?:data-uri|image-(?:size|width|height))\(/i

export function languageOf(id: string): Language | undefined {
  const extension = /\.(css|less|sass|scss|styl|stylus|pcss|postcss|sss)(?:$|\?)/.exec(id)?.[1] ?? ''
  const language = extension === 'pcss' || extension === 'postcss' ? 'css' : extension
  return language in TOOLS && !id.includes('html-proxy') ? (language as Language) : undefined
}

const isLocal = (url: string): boolean => !isRemote(url) && !url.startsWith('#')

export class StyleInputs {
  private readonly settings = new Map<Language, Promise<string>>()
  private postcss: Promise<(file: string) => unknown> | undefined

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly postcssConfig: () => Promise<PostcssConfig | null>,
  ) {}

  optionsOf(language: Language): LanguageOptions {
    const { preprocessorOptions } = this.environment.config.css
    return (language !== 'css' && (preprocessorOptions?.[language] as LanguageOptions | undefined)) || {}
  }

  /** Vite's CSS options for one run, in which `additionalData` gives `prelude` and Sass prints to `warn`. */
  cssOptionsFor(language: Language, id: string, prelude: unknown, warn: (message: string) => void): object {
    const { css } = this.environment.config
    const options: LanguageOptions & { logger?: object } = { ...this.optionsOf(language) }
    if (typeof options.additionalData === 'function') options.additionalData = () => prelude
    if (language !== 'less')
      options.logger = {
        warn: (message: string, { deprecation, stack }: { deprecation: boolean; stack?: string }) =>
          warn(
            `${deprecation ? 'DEPRECATION WARNING' : 'WARNING'}: ${message}\n${stack?.trimEnd().replace(/^/gm, '    ') ?? ''}`,
          ),
        debug: (message: string) => warn(`${this.memo.relative(id)} DEBUG: ${message}`),
      }
    return { ...css, preprocessorOptions: { ...css.preprocessorOptions, [language]: options } }
  }

  /** The settings and tools, for a key. Throws `Unknown` when code that Preheat does not know takes part. */
  async settingsFor(language: Language, file: string): Promise<unknown[]> {
    const postcss = await (this.postcss ??= this.studyPostcss())
    if (!this.settings.has(language)) this.settings.set(language, this.describe(language))
    return [await this.settings.get(language), postcss(file)]
  }

  /** The files, absent ones too, that a result depends on. `undefined` when they are not known in full. */
  filesOf({ language, texts, code, watched, resolutions }: Compilation): string[] | undefined {
    const { publicDir } = this.environment.config
    const sheets = watched.filter((file) => isCSSRequest(file))
    const resolved = resolutions.flatMap(([, , , file]) => (file ? fileOf(file) : []))
    const loadPathProbes = new Map(sheets.map((file) => [file, this.loadPathProbes(language, file)]))
    const isExplained = (file: string): boolean =>
      resolved.includes(file) ||
      loadPathProbes.get(file)!.length > 0 ||
      (!!publicDir && file.startsWith(`${publicDir}/`))
    // An `@import` compiles another language by that language's settings, which are not in the key.
    const isForeign = (file: string): boolean =>
      languageOf(file) !== 'css' && TOOLS[languageOf(file) ?? 'css'][0] !== (TOOLS[language][0] ?? '')
    const urlProbes = this.urlProbes(code, watched)
    if (!urlProbes || !watched.every(isAbsolute) || !sheets.every(isExplained) || sheets.some(isForeign))
      return undefined
    // The name of an anonymous layer is a hash of the absolute path.
    if (this.memo.namesCheckout(code) || code.includes('vite--anon-layer')) return undefined
    if (
      language === 'less' &&
      this.hasUnknownLess([...texts, ...sheets.map((file) => textOf(file) ?? '')], resolutions)
    )
      return undefined
    return [...watched, ...resolved, ...urlProbes, ...[...loadPathProbes.values()].flat()]
  }

  hasLocalUrls(css: string, watched: string[]): boolean {
    return urlsIn(css).some(isLocal) || css.includes('image-set(') || !watched.every((file) => isCSSRequest(file))
  }

  /** What Vite does not resolve, Less looks for in places of its own. */
  private hasUnknownLess(texts: string[], resolutions: Resolution[]): boolean {
    const options = this.optionsOf('less')
    const reads = (text: string): boolean =>
      LESS_READS.test(text) || (!!options.javascriptEnabled && text.includes('`'))
    const isLost = ([, importer, , file]: Resolution): boolean => file === null && importer.endsWith('/*')
    return [...texts, JSON.stringify(options)].some(reads) || resolutions.some(isLost)
  }

  /**
   * The files whose coming would change how the URLs in `css` resolve. `undefined` when a URL led to no file,
   * or has a timestamp, for then it is not known what it depends on.
   */
  private urlProbes(css: string, files: string[]): string[] | undefined {
    const { root, base, publicDir, server } = this.environment.config
    const prefix = joinUrl((server.origin ?? '') + base, '')
    const assets = files.filter((file) => !isCSSRequest(file)).map((file) => moduleUrlOf(file, root, false))
    const probes = publicDir ? assets.map((url) => publicDir + url) : []
    if (/image-set\((?!\s*url\()/.test(css)) return undefined
    for (const url of urlsIn(css)) {
      const isOurs = url.startsWith(`${prefix}/`) && !url.startsWith('//')
      if (!isOurs && !isLocal(url)) continue
      const path = fileOf(url.slice(prefix.length))
      if (!isOurs || /[?&]t=\d/.test(url)) return undefined
      if (assets.includes(path)) continue
      if (!publicDir || !existsSync(publicDir + path)) return undefined
      probes.push(publicDir + path)
    }
    return probes
  }

  /** Sass searches its load paths by itself, and in Vite 6 the importer's folder too. These are the files that it could prefer to `file`. */
  private loadPathProbes(language: Language, file: string): string[] {
    const folders = (this.optionsOf(language).loadPaths ?? []).map((folder) => normalizePath(resolve(folder)))
    if (VITE_MAJOR < 7 && TOOLS[language].includes('sass'))
      folders.push(file.replace(/\/[^/]+(?:\/_?index\.\w+)$|\/[^/]+$/, ''))
    const names = folders
      .filter((folder) => file.startsWith(`${folder}/`))
      .map((folder) => file.slice(folder.length + 1))
    const stems = names.map((name) => name.replace(/(^|\/)_([^/]+)$/, '$1$2').replace(/(?:\/index)?\.\w+$/, ''))
    const paths = folders.flatMap((folder) => stems.flatMap((stem) => [`${folder}/${stem}`, `${folder}/${stem}/index`]))
    const partials = paths.map((path) => `${posix.dirname(path)}/_${posix.basename(path)}`)
    return [...paths, ...partials].flatMap((path) =>
      ['.scss', '.sass', '.css', '.import.scss'].map((extension) => path + extension),
    )
  }

  private async studyPostcss(): Promise<(file: string) => unknown> {
    const postcss = await this.postcssConfig()
    return postcss ? studyPostcss(postcss, this.environment.config, this.memo) : () => null
  }

  private async describe(language: Language): Promise<string> {
    const { name, config } = this.environment
    const {
      root,
      base,
      css,
      dev,
      build,
      server,
      publicDir,
      resolve: { alias },
    } = config
    const { additionalData: _, loadPaths, ...own } = this.optionsOf(language)
    const isLightning = css.transformer === 'lightningcss'
    const options = describe({
      css: { modules: css.modules, lightningcss: isLightning && css.lightningcss, [language]: own },
      build: { assetsInlineLimit: build.assetsInlineLimit },
    })
    if (TOOLS[language].includes('sass') && process.env.SASS_PATH) throw new Unknown('SASS_PATH is set')
    const tools = ['vite', isLightning ? 'lightningcss' : 'postcss', ...TOOLS[language]]
    // Class names of CSS modules may be made from a file's path, as seen from the working directory.
    const folders = [css.modules ? process.cwd() : '', publicDir, ...(loadPaths ?? [])].map(
      (folder) => folder && relative(root, folder),
    )
    const maps = [css.devSourcemap, dev.sourcemap, build.sourcemap]
    // A URL that Sass puts together is not resolved again, so what could move it is in the key.
    const aliases = alias.map(({ find, replacement }) => [
      String(find),
      this.memo.relative(String(replacement).replace(/^\/@fs/, '')),
    ])
    const code = await this.memo.digest(tools.flatMap((tool) => this.memo.filesOf(tool)))
    const where = [name, config.consumer, config.command]
    return hashOf(this.memo.portable([options, folders, maps, aliases, base, server.origin, code, where]))
  }
}
