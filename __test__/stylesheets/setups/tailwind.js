import { dependency } from '../../harness/project.js'

const inPackage = (name, files, manifest) =>
  Object.fromEntries(Object.entries(dependency(name, files, manifest)).map(([path, text]) => [path.slice(1), text]))

const plugin = (word) => `export default ({ addBase }) => addBase({ p: { '--mark': ${word} } })`
const utilitiesOf = (folder) =>
  `@import 'tailwindcss/utilities.css' source(none); @source './${folder}'; @theme { --unused: 0 }`

const SHEETS_4 = {
  'plain.css': { text: 'p { --mark: old }', change: { 'plain.css': 'p { --mark: new }' } },
  'kept.css': { text: 'p { --mark: kept }' },
  'all.css': {
    text: `@import 'tailwindcss';`,
    files: { 'view.html': '<p class="flex">' },
    change: { 'view.html': '<p class="flex underline">' },
  },
  'edited.css': {
    text: utilitiesOf('edited'),
    files: { 'edited/a.html': 'grid' },
    change: { 'edited/a.html': 'grid table' },
  },
  'added.css': { text: utilitiesOf('added'), files: { 'added/a.html': 'grid' }, change: { 'added/b.html': 'block' } },
  'imports.css': {
    text: `@import './parts/outer.css'; p { color: theme(--color-own) }`,
    files: { 'parts/outer.css': `@import './inner.css';`, 'parts/inner.css': '@theme { --color-own: red }' },
    change: { 'parts/inner.css': '@theme { --color-own: blue }' },
  },
  'refers.css': {
    text: `@reference './parts/utility.css'; p { @apply own }`,
    files: { 'parts/utility.css': '@utility own { top: 1px }' },
    change: { 'parts/utility.css': '@utility own { top: 2px }' },
  },
  'config.css': {
    text: `@config './scripts/config.cjs'; p { color: theme(colors.own) }`,
    files: {
      'scripts/config.cjs': `module.exports = { theme: { colors: require('./colors.cjs') } }`,
      'scripts/colors.cjs': `module.exports = { own: 'red' }`,
    },
    change: { 'scripts/colors.cjs': `module.exports = { own: 'blue' }` },
  },
  'rival.css': {
    text: `@plugin './scripts/rival';`,
    files: { 'scripts/rival/index.js': plugin(`'old'`) },
    change: { 'scripts/rival.js': plugin(`'new'`) },
  },
  'package.css': {
    text: `@plugin 'marker';`,
    files: inPackage('marker', {
      'index.js': `import word from './word.js'; ${plugin('word')}`,
      'word.js': `export default 'old'`,
    }),
    change: { 'node_modules/marker/word.js': `export default 'new'` },
  },
  'variable.css': {
    text: `@plugin './scripts/variable.js';`,
    files: { 'scripts/variable.js': plugin('process.env.WORD') },
  },
  'reads.css': {
    text: `@plugin './scripts/reads.js';`,
    files: {
      'scripts/reads.js': `import fs from 'node:fs'; ${plugin(`fs.readFileSync('word.bin', 'utf8')`)}`,
      'word.bin': 'old',
    },
    change: { 'word.bin': 'new' },
    warm: 'uncached',
  },
}

const TAILWIND_4 = {
  sheets: SHEETS_4,
  env: { WORD: 'old' },
  restarts: [{ env: { WORD: 'new' }, shows: 'variable.css' }],
}

export const vitePlugin = {
  ...TAILWIND_4,
  config: `import tailwind from '@tailwindcss/vite'
    export default { plugins: [tailwind()], resolve: { alias: { '@theme': import.meta.dirname + '/' + (process.env.THEME ?? 'one') } } }`,
  sheets: {
    ...SHEETS_4,
    'aliased.css': {
      text: `@import '@theme/a.css'; p { color: theme(--color-own) }`,
      files: { 'one/a.css': '@theme { --color-own: red }', 'two/a.css': '@theme { --color-own: blue }' },
    },
  },
  restarts: [...TAILWIND_4.restarts, { env: { THEME: 'two' }, shows: 'aliased.css' }],
}

export const postcssPlugin = {
  ...TAILWIND_4,
  files: { 'postcss.config.js': `export default { plugins: { '@tailwindcss/postcss': {} } }` },
  restarts: [
    ...TAILWIND_4.restarts,
    {
      files: { 'postcss.config.js': `export default { plugins: { '@tailwindcss/postcss': { base: 'added' } } }` },
      shows: 'all.css',
    },
  ],
}

export const oldVitePlugin = { ...vitePlugin, links: { '@tailwindcss/vite': 'tailwindcss-vite-4.0' }, restarts: [] }

export const oldPostcssPlugin = {
  ...TAILWIND_4,
  config: `import tailwind from '@tailwindcss/postcss'; export default { css: { postcss: { plugins: [tailwind()] } } }`,
  links: {
    '@tailwindcss/postcss': 'tailwindcss-postcss-4.0',
    tailwindcss: 'tailwindcss-postcss-4.0/node_modules/tailwindcss',
  },
  restarts: [],
}

const main3 = (top) => `@tailwind components; @tailwind utilities; @layer components { .card { top: ${top}px } }`

export const version3 = {
  // A build would take the sheets in any order.
  config: `let open
    const isDone = new Promise((resolve) => (open = resolve))
    export default { plugins: [{
      name: 'order',
      async load(id) { if (id.endsWith('borrows.css')) await isDone },
      transform(_, id) { if (id.endsWith('main.css')) open() },
    }] }`,
  links: { tailwindcss: 'tailwindcss3' },
  env: { WORD: 'red' },
  files: {
    'postcss.config.js': `export default { plugins: { 'tailwindcss/nesting': {}, tailwindcss: {}, autoprefixer: {} } }`,
    'tailwind.config.cjs': `module.exports = {
      content: ['./views/*.html'],
      theme: { colors: { ...require('./colors.cjs'), named: process.env.WORD } },
      plugins: [require('tailwindcss/plugin')(() => {})],
    }`,
    'colors.cjs': `module.exports = { own: 'red' }`,
  },
  sheets: {
    'main.css': { text: main3(1), files: { 'views/a.html': 'flex' }, change: { 'views/a.html': 'flex grid' } },
    'borrows.css': { text: 'p { @apply card }', change: { 'borrows.css': 'i { @apply card }' } },
    'theme.css': { text: `p { color: theme('colors.own'); fill: theme('colors.named') }` },
    'plain.css': { text: 'p { top: 0 }' },
  },
  restarts: [
    { files: { 'borrows.css': 'b { @apply card }' }, shows: 'borrows.css' },
    { files: { 'main.css': main3(2) }, shows: 'borrows.css' },
    { files: { 'views/b.html': 'table' }, shows: 'main.css' },
    { files: { 'colors.cjs': `module.exports = { own: 'blue' }` }, shows: 'theme.css' },
    { env: { WORD: 'green' }, shows: 'theme.css' },
    {
      files: { 'tailwind.config.js': `export default { theme: { colors: { own: 'tan', named: 'tan' } } }` },
      shows: 'theme.css',
    },
  ],
}
