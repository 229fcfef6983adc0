import { test } from 'vitest'
import { withInstall } from '../harness/packages.js'
import { checkInputs } from './rig.js'
import { declared, inline, mixinsFromFiles, presetsInJson, unknownPlugin } from './setups/postcss.js'
import { oldPostcssPlugin, oldVitePlugin, postcssPlugin, version3, vitePlugin } from './setups/tailwind.js'

const DEV = { builds: false }

test.for([
  ['@tailwindcss/vite', vitePlugin],
  ['@tailwindcss/vite 4.0', oldVitePlugin, DEV],
  ['@tailwindcss/postcss', postcssPlugin],
  ['@tailwindcss/postcss 4.0, inline', oldPostcssPlugin, DEV],
  ['Tailwind 3', version3],
  ['plugins that a config names', declared],
  ['plugins that a config makes', inline, DEV],
  ['the presets of Mantine, cssnano and postcss-preset-env 7', presetsInJson],
  ['mixins from files', mixinsFromFiles, DEV],
  ['an unknown plugin', unknownPlugin],
])('under %s, a sheet follows each input', { timeout: withInstall() }, ([, setup, how]) => checkInputs(setup, how))
