import { withLess } from '../../robustness/rig/less.js'

const sheet = (text) => ({ text })

/** One for each plugin. */
const SHEETS = {
  'imports.css': {
    text: `@import './part.css';`,
    files: { 'part.css': 'p { top: 0 }' },
    change: { 'part.css': 'i { top: 0 }' },
  },
  'variables.css': sheet('p { color: $own }'),
  'mixins.css': sheet('p { @mixin own }'),
  'media.css': sheet('@custom-media --small (max-width: 30em); @media (--small) { p { top: 0 } }'),
  'pixels.css': sheet('p { font-size: 32px }'),
  'dark.css': sheet('@media (prefers-color-scheme: dark) { p { top: 0 } }'),
  'flex.css': sheet('p { flex: 1 }'),
  'nesting.css': sheet('p { & i { top: 0 } }'),
  'preset.css': sheet('p { place-items: center }'),
  'prefix.css': sheet('p { user-select: none }'),
  'near/prefix.css': { text: 'p { user-select: none }', change: { 'near/.browserslistrc': 'firefox 50' } },
}

/** With `CHANGED`, each has another option. */
const OPTIONS = `const changed = (process.env.CHANGED ?? '').split(' ')
  const is = (name) => changed.includes(name)
  const options = {
    'postcss-import': {},
    'postcss-mixins': { mixins: { own: { top: is('mixins') ? '1em' : '2em' } } },
    'postcss-simple-vars': { variables: { own: is('variables') ? 'blue' : 'red' } },
    'postcss-custom-media': { preserve: is('media') },
    'postcss-pxtorem': { rootValue: is('pixels') ? 8 : 16, exclude: /node_modules\\/other/ },
    'postcss-dark-theme-class': { darkSelector: is('dark') ? '.night' : '.dark' },
    'postcss-flexbugs-fixes': { bug4: !is('flex'), bug6: !is('flex') },
    'postcss-nesting': {},
    'postcss-preset-env': { features: { 'custom-media-queries': false, 'place-properties': is('preset') } },
  }`

/** Each keeps those before it, so one option alone differs from the start before. */
const changed = (...names) =>
  names.map((name, at) => ({ env: { CHANGED: names.slice(0, at + 1).join(' ') }, shows: `${name}.css` }))

const MANIFEST = (browserslist) => JSON.stringify({ name: 'site', type: 'module', browserslist })

export const declared = {
  files: {
    'postcss.config.js': `${OPTIONS}\nexport default { plugins: { ...options } }`,
    'package.json': MANIFEST(['chrome 120']),
  },
  sheets: SHEETS,
  restarts: [
    ...changed('preset'),
    { files: { 'package.json': MANIFEST(['firefox 50']) }, shows: 'prefix.css' },
    { env: { BROWSERSLIST: 'chrome 120' }, shows: 'prefix.css' },
  ],
}

export const inline = {
  config: `${OPTIONS}
    const plugins = []
    for (const [name, own] of Object.entries(options)) plugins.push((await import(name)).default(own))
    export default { css: { postcss: { plugins } } }`,
  files: { '.browserslistrc': 'chrome 120' },
  sheets: {
    ...SHEETS,
    'font.css': {
      text: `@font-face { src: url('./icons.woff2?t=1671895108120') }`,
      files: { 'icons.woff2': 'font' },
    },
  },
  restarts: changed('mixins', 'variables', 'media', 'pixels', 'dark', 'flex', 'preset'),
}

const presets = (preset) =>
  JSON.stringify({ plugins: { 'postcss-preset-mantine': {}, 'postcss-preset-env-7': {}, cssnano: { preset } } })

export const presetsInJson = {
  files: { '.postcssrc.json': presets('default'), '.browserslistrc': 'chrome 120' },
  sheets: {
    'mantine.css': sheet('/* note */ p { top: rem(16px); @mixin hover { top: 0 } }'),
    'near/prefix.css': SHEETS['near/prefix.css'],
  },
  restarts: [{ files: { '.postcssrc.json': presets(['default', { discardComments: false }]) }, shows: 'mantine.css' }],
}

const live = (sheets) =>
  Object.fromEntries(Object.entries(sheets).map(([name, it]) => [name, { ...it, warm: 'uncached' }]))

export const mixinsFromFiles = {
  files: { 'postcss.config.js': `export default { plugins: { 'postcss-mixins': { mixinsDir: 'mixins' } } }` },
  sheets: live({
    'mixins.css': {
      text: 'p { @mixin own }',
      files: { 'mixins/own.css': '@define-mixin own { top: 1px }' },
      change: { 'mixins/own.css': '@define-mixin own { top: 2px }' },
    },
  }),
}

export const unknownPlugin = {
  config: `export default { css: { preprocessorOptions: { scss: { loadPaths: ['one', 'two'], additionalData: '$added: ' + process.env.ADDED + ';' } } } }`,
  env: { ADDED: '1px', WORD: 'old' },
  files: {
    ...withLess(),
    'postcss.config.js': `export default { plugins: [{ postcssPlugin: 'own', Once: (root) => void root.append('b { --mark: ' + process.env.WORD + ' }') }] }`,
  },
  sheets: live({
    'partial.scss': {
      text: `@use 'parts/v'; p { top: v.$n; left: $added }`,
      files: { 'parts/_v.scss': '$n: 1px;' },
      change: { 'parts/_v.scss': '$n: 2px;' },
    },
    'searched.module.scss': {
      text: `@use 'w'; .it { top: w.$n }`,
      files: { 'two/_w.scss': '$n: 1px;' },
      change: { 'one/_w.scss': '$n: 2px;' },
    },
    'partial.less': {
      text: `@import 'parts/x'; p { top: @n }`,
      files: { 'parts/x.less': '@n: 1px;' },
      change: { 'parts/x.less': '@n: 2px;' },
    },
    'inlines.less': {
      text: `@import (inline) 'inlined.css';`,
      files: { 'inlined.css': 'p { top: 1px }' },
      change: { 'inlined.css': 'p { top: 2px }' },
    },
  }),
  restarts: [
    { env: { WORD: 'new' }, shows: 'partial.scss' },
    { env: { ADDED: '2px' }, shows: 'partial.scss' },
  ],
}
