// The settings and tools that the result of Vite's CSS hook depends on, and when those cannot be known.
import { relative } from 'node:path'
import type { Environment } from 'vite'
import type { PostcssConfig } from '../known/css/declared-config.js'
import { analysePostcss, type Postcss } from '../known/postcss.js'
import { describe } from '../memo/describe.js'
import { hashOf, type Memo } from '../memo/memo.js'
import { digestVite } from '../memo/packages.js'
import { Unknown } from '../memo/unknown.js'
import { isSass, optionsOf, TOOLS, type Language } from './languages.js'

export class StyleInputs {
  private readonly settings = new Map<string, Promise<string>>()
  private analysis: Promise<Postcss> | undefined

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly postcssConfig: () => Promise<PostcssConfig | null>,
  ) {}

  /** The settings and tools, for a key. Throws `Unknown` when code that Preheat does not know takes part. */
  async settingsFor(language: Language, file: string): Promise<unknown[]> {
    const [postcss, settings] = await Promise.all([this.postcss(), this.settingsOf(language, true)])
    return [settings, postcss.inputsFor(file)]
  }

  /** The same for the step of Sass or Less alone. */
  preprocessorSettings(language: Language): Promise<string> {
    return this.settingsOf(language, false)
  }

  postcss(): Promise<Postcss> {
    return (this.analysis ??= analysePostcss(this.postcssConfig, this.environment.getTopLevelConfig(), this.memo))
  }

  private settingsOf(language: Language, isWhole: boolean): Promise<string> {
    const name = `${language} ${isWhole}`
    if (!this.settings.has(name)) this.settings.set(name, this.describe(language, isWhole))
    return this.settings.get(name)!
  }

  private async describe(language: Language, isWhole: boolean): Promise<string> {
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
      css: { ...(isWhole && { modules: css.modules, lightningcss: isLightning && css.lightningcss }), [language]: own },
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
