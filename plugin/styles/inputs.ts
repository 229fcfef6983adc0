// The settings and tools that the result of Vite's CSS hook depends on, and when those cannot be known.
import { relative } from 'node:path'
import type { Environment } from 'vite'
import { analysePostcss, type PostcssConfig } from '../known/postcss.js'
import { describe } from '../memo/describe.js'
import { hashOf, type Memo } from '../memo/memo.js'
import { digestVite } from '../memo/packages.js'
import { Unknown } from '../memo/unknown.js'
import { isSass, optionsOf, TOOLS, type Language } from './languages.js'

export class StyleInputs {
  private readonly settings = new Map<Language, Promise<string>>()
  private postcss: Promise<(file: string) => unknown> | undefined

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly postcssConfig: () => Promise<PostcssConfig | null>,
  ) {}

  /** The settings and tools, for a key. Throws `Unknown` when code that Preheat does not know takes part. */
  async settingsFor(language: Language, file: string): Promise<unknown[]> {
    const postcss = await (this.postcss ??= this.analysePostcss())
    if (!this.settings.has(language)) this.settings.set(language, this.describe(language))
    return [await this.settings.get(language), postcss(file)]
  }

  private async analysePostcss(): Promise<(file: string) => unknown> {
    const postcss = await this.postcssConfig()
    return postcss ? analysePostcss(postcss, this.environment.config, this.memo) : () => null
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
    const { additionalData: _, loadPaths, ...own } = optionsOf(this.environment, language)
    const isLightning = css.transformer === 'lightningcss'
    const options = describe({
      css: { modules: css.modules, lightningcss: isLightning && css.lightningcss, [language]: own },
      build: { assetsInlineLimit: build.assetsInlineLimit },
    })
    if (isSass(language) && process.env.SASS_PATH) throw new Unknown('SASS_PATH is set')
    if (isSass(language) && own.api === 'legacy') throw new Unknown("Sass's legacy API searches by itself")
    const tools = [isLightning ? 'lightningcss' : 'postcss', ...TOOLS[language]]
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
    const code = [await digestVite(this.memo), await this.memo.digest(tools.flatMap((tool) => this.memo.filesOf(tool)))]
    const where = [name, config.consumer, config.command]
    return hashOf(this.memo.portable([options, folders, maps, aliases, base, server.origin, code, where]))
  }
}
