// What the result of Vite's CSS hook depends on, besides the stylesheet's text, and when that cannot be known.
import { existsSync, readFileSync } from 'node:fs'
import { join, posix, relative, resolve } from 'node:path'
import { isCSSRequest, normalizePath, searchForWorkspaceRoot } from 'vite'
import { ancestors } from '../memo/location.js'
import { isData, type Memo } from '../memo/memo.js'
import type { Environment } from './internals.js'
import { fileOf, isRemote, joinUrl, moduleUrlOf, urlsIn } from './urls.js'

export type Language = 'css' | 'scss' | 'sass'

export interface SassOptions {
  additionalData?: string | ((source: string, file: string) => unknown)
  loadPaths?: string[]
}

const POSTCSS_CONFIGS = [
  ...['', '.json', '.yaml', '.yml', '.ts', '.cts', '.mts', '.js', '.cjs', '.mjs'].map(
    (extension) => `.postcssrc${extension}`,
  ),
  ...['ts', 'cts', 'mts', 'js', 'cjs', 'mjs'].map((extension) => `postcss.config.${extension}`),
]

export class StyleInputs {
  private readonly settings = new Map<Language, Promise<unknown[] | string>>()

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
  ) {}

  sassOptions(language: Language): SassOptions {
    return (
      (language !== 'css' &&
        (this.environment.config.css.preprocessorOptions?.[language] as SassOptions | undefined)) ||
      {}
    )
  }

  /** The settings and tools, for a key. Gives the reason when code that Preheat does not know takes part. */
  settingsFor(language: Language): Promise<unknown[] | string> {
    if (!this.settings.has(language)) this.settings.set(language, this.describe(language))
    return this.settings.get(language)!
  }

  /**
   * The files whose coming would change how the URLs in `css` resolve. `undefined` when a URL led to no file,
   * or has a timestamp, for then it is not known what it depends on.
   */
  urlProbes(css: string, files: string[]): string[] | undefined {
    const { root, base, publicDir, server } = this.environment.config
    const prefix = joinUrl((server.origin ?? '') + base, '')
    const assets = files.filter((file) => !isCSSRequest(file)).map((file) => moduleUrlOf(file, root, false))
    const probes = publicDir ? assets.map((url) => publicDir + url) : []
    if (/image-set\((?!\s*url\()/.test(css)) return undefined
    for (const url of urlsIn(css)) {
      const isOurs = url.startsWith(`${prefix}/`) && !url.startsWith('//')
      if (!isOurs && (isRemote(url) || url.startsWith('#'))) continue
      const path = fileOf(url.slice(prefix.length))
      if (!isOurs || /[?&]t=\d/.test(url)) return undefined
      if (assets.includes(path)) continue
      if (!publicDir || !existsSync(publicDir + path)) return undefined
      probes.push(publicDir + path)
    }
    return probes
  }

  /** Sass searches its load paths by itself. These are the files that it could prefer to `file`. */
  loadPathProbes(language: Language, file: string): string[] {
    const folders = (this.sassOptions(language).loadPaths ?? []).map((folder) => normalizePath(resolve(folder)))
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

  private async describe(language: Language): Promise<unknown[] | string> {
    const { root, base, css, dev, build, server, publicDir } = this.environment.config
    if (css.transformer === 'lightningcss') return 'Lightning CSS is on'
    if (this.hasPostcssConfig()) return 'PostCSS has a config'
    const { additionalData: _, loadPaths, ...sass } = this.sassOptions(language)
    const options = [css.modules, sass, build.assetsInlineLimit]
    if (!isData(options)) return 'a CSS option is a function'
    if (language !== 'css' && process.env.SASS_PATH) return 'SASS_PATH is set'
    const tools = ['vite', 'postcss', ...(language === 'css' ? [] : ['sass-embedded', 'sass'])]
    // Class names of CSS modules may be made from a file's path, as seen from the working directory.
    const folders = [css.modules ? process.cwd() : '', publicDir, ...(loadPaths ?? [])].map(
      (folder) => folder && relative(root, folder),
    )
    const maps = [css.devSourcemap, dev.sourcemap]
    // A URL that Sass puts together is not resolved again, so what could move it is in the key.
    const aliases = this.environment.config.resolve.alias.map(({ find, replacement }) => [
      String(find),
      this.memo.relative(String(replacement).replace(/^\/@fs/, '')),
    ])
    return [
      options,
      folders,
      maps,
      aliases,
      base,
      server.origin,
      await this.memo.digest(tools.flatMap((name) => this.memo.filesOf(name))),
    ]
  }

  private hasPostcssConfig(): boolean {
    const { root, css } = this.environment.config
    if (typeof css.postcss === 'object') return !isData(css.postcss) || (css.postcss.plugins?.length ?? 0) > 0
    if (css.postcss !== undefined) return true
    const workspace = resolve(searchForWorkspaceRoot(root))
    return ancestors(resolve(root))
      .filter((dir) => dir.startsWith(workspace))
      .some(
        (dir) =>
          POSTCSS_CONFIGS.some((name) => existsSync(join(dir, name))) || hasPostcssField(join(dir, 'package.json')),
      )
  }
}

function hasPostcssField(manifest: string): boolean {
  try {
    return 'postcss' in JSON.parse(readFileSync(manifest, 'utf8').replace(/^\uFEFF/, ''))
  } catch {
    return false
  }
}
