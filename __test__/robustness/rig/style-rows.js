// What a stylesheet's compiler reads or looks for. The fields are those of inputs.js.
const rule = (word) => `p { --mark: ${word} }`
const configOf = (settings) => `export default ${JSON.stringify(settings)}`
const LIGHTNING = configOf({ css: { transformer: 'lightningcss' } })
const SHARED = `{ builder: { sharedPlugins: true }, environments: { edge: { consumer: 'client' } } }`

export const STYLE_ROWS = [
  {
    name: 'a Less partial',
    subject: 'a.less',
    files: { 'a.less': `@import (reference) 'lib/v'; p { --mark: @word }`, 'lib/v.less': '@word: old;' },
    warm: 'hit',
    change: { 'lib/v.less': '@word: new;' },
  },
  {
    name: 'an inline Less import',
    subject: 'a.less',
    files: { 'a.less': `@import (inline) 'v.css';`, 'v.css': rule('old') },
    warm: 'uncached',
    change: { 'v.css': rule('new') },
  },
  {
    name: 'an inline Less import in a partial, that is deleted',
    subject: 'a.module.less',
    files: {
      'a.module.less': `@import 'lib/b';`,
      'lib/b.less': `@name: 'v'; @import (once, inline) '@{name}.txt';`,
      'lib/v.txt': '.old { top: 0 }',
    },
    warm: 'uncached',
    only: 'build',
    change: { 'lib/v.txt': null },
  },
  {
    name: 'an optional Less import that appears',
    subject: 'a.less',
    files: { 'a.less': `@import (optional) 'v'; i { top: 0 }` },
    warm: 'uncached',
    only: 'dev',
    change: { 'v.less': rule('new') },
  },
  {
    name: 'a public sheet that Lightning CSS imports through another',
    subject: 'a.css',
    config: LIGHTNING,
    files: { 'a.css': `@import '/u.css';`, 'public/u.css': `@import '/v.css';`, 'public/v.css': rule('old') },
    warm: 'hit',
    change: { 'public/v.css': rule('new') },
  },
  {
    name: 'a sheet that Lightning CSS finds from the working directory',
    subject: 'lib/a.css',
    config: LIGHTNING,
    files: { 'lib/a.css': `@import 'other/v.css';`, 'other/v.css': rule('old') },
    warm: 'uncached',
    only: 'dev',
    change: { 'other/v.css': rule('new') },
  },
  ...[
    ['PostCSS', undefined],
    ['Lightning CSS', LIGHTNING],
  ].map(([transformer, config]) => ({
    name: `a public sheet that appears and wins under ${transformer}`,
    subject: 'a.css',
    config,
    files: { 'a.css': `@import '/theme.css';`, 'theme.css': rule('old') },
    warm: 'hit',
    change: { 'public/theme.css': rule('new') },
  })),
  {
    name: 'a public image that appears and wins over one that is inlined',
    subject: 'a.css',
    files: { 'a.css': rule('url(/a.svg)'), 'a.svg': '<svg/>' },
    warm: 'hit',
    only: 'dev',
    change: { 'public/a.svg': '<svg></svg>' },
  },
  {
    name: 'a function for additionalData, and Sass that imports Sass through CSS',
    subject: 'a.scss',
    config: `export default { css: { preprocessorOptions: { scss: { additionalData: (code) => '$n: 1;' + code } } } }`,
    files: { 'a.scss': `@import 'v.css'; a { top: $n }`, 'v.css': `@import './b.scss';`, 'b.scss': rule('old') },
    warm: 'uncached',
    change: { 'b.scss': rule('new') },
  },
  {
    name: 'the options of indented Sass, which SCSS imports through CSS',
    subject: 'a.scss',
    config: `export default { css: { preprocessorOptions: { sass: { additionalData: '$mark: ' + process.env.WORD + '\\n' } } } }`,
    env: { WORD: 'old' },
    files: { 'a.scss': `@import 'v.css';`, 'v.css': `@import './b.sass';`, 'b.sass': 'p\n  top: $mark' },
    warm: 'uncached',
    only: 'dev',
    change: { env: { WORD: 'new' } },
  },
  {
    name: 'a partial of a Sass module that appears in an earlier load path',
    subject: 'a.module.scss',
    config: configOf({ css: { preprocessorOptions: { scss: { loadPaths: ['one', 'two'] } } } }),
    files: { 'a.module.scss': `@use 'v'; .it { top: v.$n }`, 'two/_v.scss': '$n: 1px;' },
    warm: 'hit',
    change: { 'one/v/_index.scss': '$n: 2px;' },
  },
  {
    name: 'the source map that an imported sheet names',
    subject: 'a.css',
    config: configOf({ css: { devSourcemap: true } }),
    files: { 'a.css': `@import './v.css';`, 'v.css': `${rule('old')}\n/*# sourceMappingURL=v.css.map */` },
    warm: 'hit',
    only: 'dev',
    change: {
      'v.css.map': JSON.stringify({ version: 3, sources: ['v.src'], sourcesContent: ['made'], mappings: 'AAAA,IAAI' }),
    },
  },
  {
    name: 'a Sass partial, where environments share their plugins',
    subject: 'a.module.scss',
    config: 'export default { builder: { sharedPlugins: true } }',
    files: { 'a.module.scss': `@use 'v'; .it { top: v.$n }`, '_v.scss': '$n: 1px;' },
    warm: 'hit',
    only: 'build',
    change: { '_v.scss': '$n: 2px;' },
  },
  {
    name: 'a composed sheet, in an environment of another name',
    subject: 'a.module.css',
    config: `export default ${SHARED}`,
    files: { 'a.module.css': `.it { composes: base from './v.css' }`, 'v.css': '.base { top: 1px }' },
    // The client's, which is built first.
    warm: 'hit',
    only: 'build',
    change: { 'v.css': '.base { top: 2px }' },
  },
]
