// All that Browserslist reads, without loading it and its data.
import { statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { textOf } from '../../memo/location.js'
import { LOADED } from '../../memo/memo.js'
import { Unknown } from '../../memo/unknown.js'

const FILES = ['browserslist', '.browserslistrc', 'browserslist-stats.json', 'package.json']

/** By folder: its configs and those above it. Browserslist too keeps them for as long as Node runs. */
const configs = new Map<string, string[]>()

function configIn(folder: string, name: string): string | undefined {
  const text = textOf(join(folder, name))
  if (name !== 'package.json') return text
  return text?.includes('"browserslist"') ? JSON.stringify(JSON.parse(text).browserslist) : undefined
}

function read(folder: string, above: (folder: string) => string[]): string[] {
  const own = FILES.flatMap((name) => {
    const text = configIn(folder, name)
    if (text === undefined) return []
    if (statSync(join(folder, name)).ctimeMs > LOADED) throw new Unknown(`${name} has changed since Node started`)
    return `${name} ${text}`
  })
  return dirname(folder) === folder ? own : [...own, ...above(dirname(folder))]
}

function remembered(folder: string): string[] {
  if (!configs.has(folder)) configs.set(folder, read(folder, remembered))
  return configs.get(folder)!
}

const current = (folder: string): string[] => read(folder, current)

/** Plugins ask for the browsers of a sheet, or of the working directory. */
const textsFor = (file: string, configsOf: (folder: string) => string[]): string[][] =>
  [dirname(file), process.cwd()].map((folder) => configsOf(folder))

/** `options` is the text of the plugins' options, which may hold queries. Throws `Unknown`. */
export function browserslistInputsFor(file: string, options: string): unknown {
  const variables = Object.entries(process.env).filter(([name]) => /^(?:BROWSERSLIST|AUTOPREFIXER_)/.test(name))
  const inputs = [textsFor(file, remembered), variables.toSorted()]
  const text = JSON.stringify(inputs) + options
  if (/extends |BROWSERSLIST_(?:CONFIG|STATS|ROOT_PATH)| in (?!my )\S+ stats/i.test(text))
    throw new Unknown('Browserslist reads a config or statistics from another place')
  const day = /years?\b|maintained|baseline/i.test(text) && new Date().toDateString()
  return [inputs, day, /current\s+node/i.test(text) && process.version]
}

/** Browserslist may have read them later than the key did. Throws `Unknown`. */
export function checkBrowserslist(file: string): void {
  if (JSON.stringify(textsFor(file, current)) !== JSON.stringify(textsFor(file, remembered)))
    throw new Unknown("Browserslist's config has changed since Node started")
}
