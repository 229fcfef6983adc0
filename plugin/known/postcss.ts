// What the result of a project's PostCSS config depends on.
import { existsSync, statSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import type { ResolvedConfig } from 'vite'
import { describe } from '../memo/describe.js'
import { textOf } from '../memo/location.js'
import { hashOf, type Memo } from '../memo/memo.js'
import { digestPackages, findPackage, lockfilesOf } from '../memo/packages.js'
import { Unknown } from '../memo/unknown.js'
import { isWithin } from '../versions.js'
import { browserslistInputsFor, checkBrowserslist } from './css/browserslist.js'
import { declaredConfigOf, type DeclaredConfig, type PostcssConfig } from './css/declared-config.js'
import type { Generator, PostcssPlugin } from './css/generator.js'
import { POSTCSS_ENTRIES, type PostcssEntry } from './css/postcss-plugins.js'
import { packageNameOf } from './css/script-inputs.js'
import { foldersOf } from './entry.js'

export interface Postcss {
  /** For the key of a sheet. Throws `Unknown`. */
  inputsFor(file: string): unknown
  /** Throws `Unknown` if a result for `file` must not be stored. */
  check(file: string): void
  isLoaded(): boolean
  /** With its place among the plugins. */
  generator?: [Generator, number] | undefined
}

interface Identified {
  name: string
  entry: PostcssEntry
  /** Its package, and those that it loads besides its dependencies. */
  folders: [string, ...string[]]
  options: unknown
}

/** A package may be installed under another name. */
function entryAt(specifier: string, from: string): [name: string, entry: PostcssEntry, home: string] {
  const installedAs = packageNameOf(specifier)
  const home = specifier.startsWith('.') ? undefined : findPackage(installedAs, from)
  const manifest = JSON.parse((home && textOf(join(home, 'package.json'))) ?? '{}')
  const name = manifest.name + specifier.slice(installedAs.length)
  const entry = POSTCSS_ENTRIES.get(name)
  if (!entry || !home) throw new Unknown(`Preheat does not know the PostCSS plugin ${specifier}`)
  const [oldest, below] = entry.versions
  if (!isWithin(manifest.version, entry.versions))
    throw new Unknown(`Preheat knows ${name} from ${oldest} to before ${below}, and this is ${manifest.version}`)
  return [name, entry, home]
}

function identifyDeclared({ file, plugins }: DeclaredConfig): Identified[] {
  return plugins.map(([specifier, options]) => {
    const [name, entry, home] = entryAt(specifier, dirname(file))
    const others = (entry.packagesFor?.(options) ?? []).flatMap((it) => findPackage(it, home) ?? [])
    return { name, entry, folders: [home, ...others], options }
  })
}

async function identify(given: unknown, config: ResolvedConfig): Promise<Identified> {
  const plugin = instanceOf(given)
  const specifier = String(plugin.postcssPlugin ?? (plugin as { name?: string }).name ?? 'without a name')
  const from = foldersOf(config).find((folder) => findPackage(packageNameOf(specifier), folder)) ?? config.root
  const [name, entry, home] = entryAt(specifier, from)
  if (entry.hidesOptions) throw new Unknown(`${name} shows its options only in a config that names it`)
  const { optionsOf } = await import('./css/plugin-options.js')
  return { name, entry, folders: [home], options: await optionsOf(given, specifier, from, entry.isRedundant ?? false) }
}

/** PostCSS itself calls a plugin that was given without options. */
export const instanceOf = (given: unknown): PostcssPlugin =>
  typeof given === 'function' && 'postcss' in given && given.postcss === true ? given() : (given as PostcssPlugin)

/** `load` gives the config with its plugins. Throws `Unknown`. */
export async function analysePostcss(
  load: () => Promise<PostcssConfig | null>,
  config: ResolvedConfig,
  memo: Memo,
): Promise<Postcss> {
  const declared = await declaredConfigOf(config)
  const loaded = declared ? undefined : await load()
  const plugins = declared
    ? identifyDeclared(declared)
    : await Promise.all((loaded?.plugins ?? []).map((it) => identify(it, config)))

  const options = plugins.map(({ name, entry, options: own }) => {
    const text = JSON.stringify(own ?? null)
    const refused = entry.refused?.find((option) => new RegExp(`"${option}":(?!"undefined undefined")`).test(text))
    if (refused) throw new Unknown(`${name} has the option \`${refused}\``)
    return [name, describe(own)]
  })
  const generators = plugins.filter(({ entry }) => entry.generator)
  if (generators.length > 1) throw new Unknown('Tailwind runs twice')
  const manifests = plugins.flatMap(({ folders }) => folders.map((folder) => join(folder, 'package.json')))
  const signs = declared ? [...manifests, ...lockfilesOf(config.root).filter(existsSync)] : []
  const installTimes = (): string => signs.map((it) => statSync(it, { throwIfNoEntry: false })?.mtimeMs).join()
  const installed = installTimes()
  const code = await Promise.all(plugins.map(({ folders }) => digestPackages(memo, { whole: folders, alone: [] })))
  const ambientInputs = plugins.length > 0 && [process.env.NODE_ENV, relative(config.root, process.cwd())]
  // The config's loader adds the working directory, which PostCSS does not read.
  const own = declared ? 'declared' : loaded && describe({ ...loaded.options, cwd: undefined })
  const text = memo.portable([own, options, code, ambientInputs])
  const settings = hashOf(text)
  const usesBrowserslist = plugins.some(({ entry }) => entry.usesBrowserslist)

  const [first] = generators
  return {
    inputsFor: (file) => [settings, usesBrowserslist && browserslistInputsFor(file, text)],
    check(file) {
      // The plugins may have been loaded long after their code was hashed.
      if (installTimes() !== installed) throw new Unknown('its packages have changed since Node started')
      if (usesBrowserslist) checkBrowserslist(file)
    },
    isLoaded: () => declared?.isLoaded() ?? true,
    generator: first && [new (await first.entry.generator!())(first.folders[0], memo), plugins.indexOf(first)],
  }
}
