// The Babel plugins that are not Babel's own, and what each reads besides its options and the module.
import { existsSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'
import type { Call } from '../memo/call.js'
import { ancestors, textOf } from '../memo/location.js'
import { hashOf } from '../memo/memo.js'
import { findPackage, type Origin } from '../memo/packages.js'
import { Unknown } from '../memo/unknown.js'
import type { Subject } from './entry.js'

export const COMPILER = 'babel-plugin-react-compiler'

interface BabelPlugin {
  versions: Origin['versions']
  inputsOf(home: string, options: object, subject: Pick<Subject<unknown>, 'vary'>): unknown
}

interface LinguiConf {
  getConfig(options: { skipValidation: true }): Record<string, unknown>
}

/** For each folder, the package that it was first found in. */
const owners = new Map<string, string>()

/** Class names are hashes of the package's name and of the path in it. Labels and source maps may show all of the path. */
function placeOf({ id, file }: Call): string {
  const folder = dirname(file)
  const manifest = ancestors(folder)
    .map((it) => join(it, 'package.json'))
    .find(existsSync)
  const name: unknown = manifest && JSON.parse(textOf(manifest) ?? '{}').name
  const owner = JSON.stringify([manifest, name])
  if (!owners.has(folder)) owners.set(folder, owner)
  // Emotion reads the manifest with `require`, which keeps it.
  const required = manifest && createRequire(import.meta.url).cache[manifest]
  if (owners.get(folder) !== owner || (required && required.exports.name !== name))
    throw new Unknown('its package has changed since Node started')
  return hashOf(id + owner)
}

const readsPlace: BabelPlugin['inputsOf'] = (_home, _options, { vary }) => vary(placeOf)

/** The config is a program, so its result counts. Lingui keeps that until Node ends. */
function linguiConfigOf(home: string, options: object): unknown {
  if ('linguiConfig' in options && options.linguiConfig) return null
  const conf: LinguiConf = createRequire(join(home, 'package.json'))('@lingui/conf')
  const config = conf.getConfig({ skipValidation: true })
  // It warns of the keys that it does not know.
  return [config.macro, config.runtimeConfigModule, Object.keys(config)]
}

export const BABEL_PLUGINS = new Map<string, BabelPlugin>([
  // The compiler works another way where it finds Reanimated.
  [
    COMPILER,
    { versions: ['1.0', '1.1'], inputsOf: (home) => findPackage('react-native-reanimated', home) !== undefined },
  ],
  ['@emotion/babel-plugin', { versions: ['11.10', '11.14'], inputsOf: readsPlace }],
  ['@lingui/babel-plugin-lingui-macro', { versions: ['5', '6.14'], inputsOf: linguiConfigOf }],
  ['babel-plugin-styled-components', { versions: ['2.1', '2.5'], inputsOf: readsPlace }],
])
