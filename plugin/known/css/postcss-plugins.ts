// The PostCSS plugins whose inputs are known in full, by their packages.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { ancestors, textOf } from '../../memo/location.js'
import { Unknown } from '../../memo/unknown.js'
import type { GeneratorClass } from './generator.js'

export interface PostcssEntry {
  /** The first known version, and the first that is no longer known. */
  versions: [from: string, below: string]
  /** With one of these options, at any depth, it reads or writes files. */
  refused?: string[]
  usesBrowserslist?: true
  /** Its plugin holds no options of its own, so they are known only from a config that names it. */
  hidesOptions?: true
  /** It finds nothing to do after Vite's own copy. A sheet for which it does read a file is not stored. */
  isRedundant?: true
  /** Throws `Unknown` for declared options. Gives the other packages that they make it load. */
  packagesFor?(options: Record<string, unknown>): string[]
  generator?(): Promise<GeneratorClass>
}

const FILES = ['importFrom', 'exportTo']
const BROWSERSLIST = ['stats', 'path', 'config']
const CSSNANO_CONFIGS = ['.cssnanorc', '.cssnanorc.json', '.cssnanorc.js', 'cssnano.config.js', '.cssnanorc.config.js']

function cssnanoPresetOf({ preset }: Record<string, unknown>): string[] {
  const hasConfig = (folder: string): boolean =>
    CSSNANO_CONFIGS.some((name) => existsSync(join(folder, name))) ||
    /"cssnano"\s*:\s*(?:[[{]|"[a-z.])/.test(textOf(join(folder, 'package.json')) ?? '')
  if (!preset && ancestors(process.cwd()).some(hasConfig)) throw new Unknown('cssnano has a config file')
  const name = String([preset ?? 'default'].flat()[0]).replace('cssnano-preset-', '')
  if (!['default', 'lite', 'advanced'].includes(name)) throw new Unknown("Preheat does not know cssnano's preset")
  return name === 'default' ? [] : [`cssnano-preset-${name}`]
}

export const POSTCSS_ENTRIES = new Map<string, PostcssEntry>([
  [
    '@tailwindcss/postcss',
    { versions: ['4.0', '4.4'], generator: async () => (await import('./tailwind/postcss-plugin.js')).Tailwind4 },
  ],
  ['autoprefixer', { versions: ['10.0', '10.8'], usesBrowserslist: true, refused: ['stats'] }],
  [
    'cssnano',
    {
      versions: ['5.0', '7.2'],
      usesBrowserslist: true,
      hidesOptions: true,
      refused: [...BROWSERSLIST, 'configFile', 'plugins'],
      packagesFor: cssnanoPresetOf,
    },
  ],
  ['postcss-custom-media', { versions: ['8.0', '12.1'], refused: FILES }],
  ['postcss-dark-theme-class', { versions: ['1.0', '2.1'] }],
  ['postcss-flexbugs-fixes', { versions: ['5.0', '5.1'] }],
  ['postcss-import', { versions: ['14.0', '16.3'], isRedundant: true }],
  ['postcss-mixins', { versions: ['9.0', '12.2'], refused: ['mixinsDir', 'mixinsFiles'] }],
  ['postcss-nested', { versions: ['5.0', '7.1'] }],
  ['postcss-nesting', { versions: ['10.0', '14.1'] }],
  ['postcss-preset-env', { versions: ['7.0', '11.7'], usesBrowserslist: true, refused: [...FILES, 'stats'] }],
  ['postcss-preset-mantine', { versions: ['1.0', '1.19'], hidesOptions: true }],
  ['postcss-pxtorem', { versions: ['6.0', '6.2'] }],
  ['postcss-simple-vars', { versions: ['6.0', '7.1'] }],
  [
    'tailwindcss',
    { versions: ['3.3', '3.5'], generator: async () => (await import('./tailwind/version-3.js')).Tailwind3 },
  ],
  ['tailwindcss/nesting', { versions: ['3.3', '3.5'], packagesFor: refuseOptions }],
])

/** Its option names the plugin that it runs. */
function refuseOptions(options: object): string[] {
  if (Object.keys(options).length > 0) throw new Unknown('tailwindcss/nesting runs another plugin')
  return []
}
