/** A page with a counter, and an element for each custom property. */
const main = (imports, names) => `${imports}
  const button = Object.assign(document.createElement('button'), { textContent: '0' })
  button.dataset.shows = 'counter'
  button.onclick = () => button.textContent++
  document.body.innerHTML = ${JSON.stringify(names)}
    .map((name) => '<p class="' + classes.it + '" data-shows="' + name + '" data-style="--' + name + '"></p>')
    .join('')
  document.body.append(button)`

const showsPrefix = `import text from './prefix.css?inline'
  queueMicrotask(() => document.body.insertAdjacentHTML('beforeend', '<p data-shows="prefix">' + text.includes('-moz-user-select')))`

const PREFIX = 'p { user-select: none }'

export const lessAndPostcss = {
  config: `export default {
    css: { preprocessorOptions: { less: { globalVars: { option: process.env.CHANGED ? 'new' : 'old' } } } },
  }`,
  files: {
    'postcss.config.js': `export default { plugins: { 'postcss-nested': { unwrap: [process.env.UNWRAP ?? 'none'] }, autoprefixer: {} } }`,
    'main.js': main(
      `import './sheet.less'; import './reads.less'; import './nested.css'; import classes from './it.module.less'; ${showsPrefix}`,
      ['partial', 'option', 'module', 'read', 'nested', 'unwrapped'],
    ),
    'sheet.less': `@import './parts/outer'; p { --partial: @word; --option: @option }`,
    'parts/outer.less': `@import 'inner';`,
    'parts/inner.less': '@word: old;',
    'it.module.less': '.it { --module: old }',
    'reads.less': `@text: data-uri('text/plain', 'word.txt'); p { --read: @text }`,
    'word.txt': 'old',
    'nested.css': 'body { p { --nested: old } } p { @media all { --unwrapped: old } }',
    'prefix.css': PREFIX,
    '.browserslistrc': 'chrome 120',
  },
  page: {
    counter: '0',
    partial: 'old',
    option: 'old',
    module: 'old',
    read: 'url("data:text/plain,old")',
    nested: 'old',
    unwrapped: 'old',
    prefix: 'false',
  },
  hits: [/sheet\.less/, /it\.module/, /nested/, /prefix/],
  live: [/reads\.less/],
  edits: [{ files: { 'parts/inner.less': ['old', 'new'] }, page: { partial: 'new' } }],
  changes: [
    {
      files: { 'parts/inner.less': ['old', 'deep'], 'word.txt': 'new' },
      page: { partial: 'deep', read: 'url("data:text/plain,new")' },
      hits: [/it\.module/],
    },
    { env: { CHANGED: '1' }, page: { option: 'new' }, hits: [/nested/] },
    { files: { '.browserslistrc': 'firefox 50' }, page: { prefix: 'true' } },
    { env: { UNWRAP: 'media' }, misses: [/nested/] },
  ],
}

export const lightning = {
  config: `export default {
    css: { transformer: 'lightningcss', lightningcss: { targets: { firefox: (process.env.CHANGED ? 50 : 120) << 16 } } },
  }`,
  files: {
    'main.js': main(`import './sheet.css'; import classes from './it.module.css'; ${showsPrefix}`, [
      'imported',
      'module',
    ]),
    'sheet.css': `@import './part.css';`,
    'part.css': 'p { --imported: old }',
    'it.module.css': `.it { composes: base from './base.module.css' }`,
    'base.module.css': '.base { --module: old }',
    'prefix.css': PREFIX,
  },
  page: { counter: '0', imported: 'old', module: 'old', prefix: 'false' },
  hits: [/sheet/, /it\.module/, /prefix/],
  edits: [{ files: { 'part.css': ['old', 'new'] }, page: { imported: 'new' } }],
  changes: [
    {
      files: { 'part.css': ['old', 'deep'], 'base.module.css': ['old', 'new'] },
      page: { imported: 'deep', module: 'new' },
      hits: [/prefix/],
    },
    { env: { CHANGED: '1' }, page: { prefix: 'true' } },
  ],
}

export const tailwind3 = {
  files: {
    'postcss.config.js': `export default { plugins: { tailwindcss3: { content: ['./classes.js'] } } }`,
    'main.js': main(`import './sheet.css'; import classes from './classes.js'`, ['mark', 'own']),
    'classes.js': `export default { it: '[--mark:old]' }`,
    'sheet.css': '@tailwind utilities; p { --own: old }',
  },
  page: { counter: '0', mark: 'old', own: 'old' },
  hits: [/sheet/],
  edits: [{ files: { 'sheet.css': ['old', 'new'] }, page: { own: 'new' } }],
  changes: [{ files: { 'classes.js': ['old', 'new'] }, page: { mark: 'new' } }],
}

/** It wraps every hook. */
export const inspected = {
  config: `import inspect from 'vite-plugin-inspect'; export default { plugins: [inspect()] }`,
  files: {
    'main.js': main(`import './sheet.css'; import classes from './it.module.css'`, ['own', 'module']),
    'it.module.css': '.it { --module: old }',
    'sheet.css': 'p { --own: old }',
  },
  page: { counter: '0', own: 'old', module: 'old' },
  hits: [/\.css/],
  edits: tailwind3.edits,
}
