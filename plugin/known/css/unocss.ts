// UnoCSS tries each word of each module against all its rules, and few match. The words that matched none under the
// same config are remembered. All else is its own work, so its state, its hot updates and its sheet are as ever.
import { existsSync, readFileSync } from 'node:fs'
import type { Environment, Plugin } from 'vite'
import { describe } from '../../memo/describe.js'
import { hashOf, LOADED, type Memo } from '../../memo/memo.js'
import { digestPackages, findPackage } from '../../memo/packages.js'
import { variablesOf } from '../../memo/scopes.js'
import { Unknown } from '../../memo/unknown.js'
import { isWithin } from '../../versions.js'
import { patchesOf } from '../../vite/patches.js'
import { foldersOf } from '../entry.js'
import { scriptInputsOf, stampHolds, type ScriptStamp } from './script-inputs.js'

interface Config {
  envMode: string
  presets: { name: string; options?: { prefix?: string | string[] } }[]
  transformers?: { name: string }[]
}

interface Generator {
  version: string
  config: Config
  parseToken(token: string, alias?: string): Promise<unknown>
}

interface Context {
  ready: Promise<unknown>
  uno: Generator
  getConfigFileList(): string[]
}

interface Stored {
  /** Hashes, since a word may be an env value or a path. */
  unmatched: string[]
  scripts: ScriptStamp
  /** The packages of UnoCSS that the config imports, relative to the root, and the digest of their parts. */
  packages: string[]
  code: string
}

const VERSIONS = ['0.65', '66.14'] as const
const OWN_PACKAGE = /^(?:unocss$|@unocss\/)/
/** Those that take part in matching a word. */
const MATCHING_PACKAGE = /^@unocss\/(?:core|rule-utils|preset-)/
/** Others may add rules while the server runs. */
const TRANSFORMERS = /^@unocss\/transformer-(?:attributify-jsx|directives|variant-group)$/
const ICONS = '@unocss/preset-icons'
const MOST_WORDS = 200_000
/** In milliseconds. */
const QUIET_TIME = 500

/** That preset has functions, but a say only in words with its prefix, and those are never remembered. */
function withoutIcons(inline: unknown): unknown {
  const { presets }: Partial<Config> = Object(inline)
  if (!presets) return inline
  return { ...Object(inline), presets: presets.map((it) => (it?.name === ICONS ? [ICONS, it.options?.prefix] : it)) }
}

/** Each environment's modules go to one generator. `report` gets the outcome, for the debug line. */
export class UnmatchedWords {
  private readonly unmatched = new Set<string>()
  private timer: NodeJS.Timeout | undefined
  private save: (() => Promise<void>) | undefined
  private saving: Promise<void> | undefined

  constructor(
    private readonly environment: Environment,
    private readonly memo: Memo,
    private readonly report: (outcome: string) => void,
  ) {}

  /** Throws `Unknown`. */
  async attach(plugin: Plugin): Promise<void> {
    const context: Context = plugin.api.getContext()
    await context.ready
    const { uno } = context
    const { config } = uno
    const sources = context.getConfigFileList()
    const key = await this.keyOf(context)
    const stored = (await this.memo.recall<Stored>('unocss', key))?.value
    const holds =
      stored && (await stampHolds(stored.scripts, this.memo)) && stored.code === (await this.digest(stored.packages))
    if (holds) for (const hash of stored.unmatched) this.unmatched.add(hash)
    this.report(holds ? 'hit' : 'miss')

    // Whether an icon exists depends on files and on the network.
    const icons = config.presets.flatMap(({ name, options }) => (name === ICONS ? (options?.prefix ?? 'i-') : []))
    const answers = new Map<string, boolean>()
    const hashFor = (token: string): string => hashOf(token).slice(0, 16)
    patchesOf(this.environment.getTopLevelConfig()).wrap(uno, 'parseToken', (parse) => async (token, alias) => {
      // A config that has been loaded again is another object.
      if (alias || uno.config !== config || answers.get(token) === false) return parse.call(uno, token, alias)
      if (answers.get(token)) return undefined
      const hash = hashFor(token)
      answers.set(token, this.unmatched.has(hash))
      if (this.unmatched.has(hash)) return undefined
      const parsed = await parse.call(uno, token, alias)
      if (!parsed && uno.config === config && !icons.some((prefix) => token.includes(prefix))) {
        this.unmatched.add(hash)
        this.save = () => this.store(key, sources)
        this.timer = this.timer?.refresh() ?? setTimeout(() => void this.flush(), QUIET_TIME).unref()
      }
      return parsed
    })
  }

  async flush(): Promise<void> {
    const { save } = this
    this.save = undefined
    if (save) this.saving = save().catch((error: unknown) => this.report(`uncached: ${(error as Error).message}`))
    await this.saving
  }

  private async keyOf(context: Context): Promise<unknown[]> {
    const { config: vite } = this.environment
    const { version, config } = context.uno
    if (!isWithin(version, VERSIONS))
      throw new Unknown(`Preheat knows UnoCSS from ${VERSIONS[0]} to before ${VERSIONS[1]}, and this is ${version}`)
    if (config.presets.some(({ name }) => name === '@unocss/preset-wind4'))
      throw new Unknown('preset-wind4 notes the theme values of words that do not match')
    const other = config.transformers?.find(({ name }) => !TRANSFORMERS.test(name))
    if (other) throw new Unknown(`Preheat does not know ${other.name}`)
    const inline = describe(
      withoutIcons(variablesOf<{ configOrPath: unknown }>(context.getConfigFileList).configOrPath),
    )
    // Vite's config may give it defaults.
    const viteConfig = await this.memo.digest(vite.configFileDependencies.filter(existsSync))
    const sources = context.getConfigFileList()
    return ['unocss', this.memo.portable([version, inline, sources, config.envMode, process.env.NODE_ENV]), viteConfig]
  }

  private async store(key: unknown[], sources: string[]): Promise<void> {
    const { memo } = this
    const { files, stamp, passed } = await scriptInputsOf(sources, memo, (name) => OWN_PACKAGE.test(name))
    // The plugin's package has the default preset.
    const plugins = foldersOf(this.environment.config).flatMap((folder) => findPackage('unocss', folder) ?? [])
    const packages = [...new Set([...plugins, ...passed])].map((folder) => memo.relative(folder))
    const unmatched = [...this.unmatched].slice(-MOST_WORDS)
    const stored: Stored = { unmatched, scripts: stamp, packages, code: await this.digest(packages) }
    const reason = await memo.remember(key, stored, files, LOADED)
    if (reason) throw new Unknown(reason)
  }

  private async digest(packages: string[]): Promise<string> {
    const all = new Set(packages.map((folder) => this.memo.absolute(folder)))
    for (const folder of all) {
      if (!existsSync(folder)) return ''
      const { dependencies = {} } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'))
      for (const name of Object.keys(dependencies)) if (MATCHING_PACKAGE.test(name)) all.add(findPackage(name, folder)!)
    }
    return digestPackages(this.memo, { whole: [], alone: [...all] })
  }
}
