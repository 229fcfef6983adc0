import { site } from '../harness/compare.js'
import { dependency } from '../harness/project.js'

const word = (text) => `export default '${text}'`

/** An entry that reports the default export of each specifier. */
const reporting = (...specifiers) =>
  specifiers.map((specifier, index) => `import value${index} from '${specifier}'; report(value${index})`).join('\n')

const config = `
export default {
  resolve: {
    tsconfigPaths: true,
    alias: [
      { find: '@lib', replacement: process.cwd() + '/alias/lib' },
      { find: 'rooted', replacement: '/alias/lib/rooted.js' },
      { find: /^~(\\w+)$/, replacement: process.cwd() + '/pattern/$1.alias.js' },
    ],
  },
  optimizeDeps: { exclude: ['unbundled'] },
}`

site('resolution', { config }, [
  {
    name: 'extensions, index files and .js for .ts',
    files: {
      'both.js': word('js'),
      'both.ts': word('ts'),
      'folder/index.tsx': word('index'),
      'typed.ts': word('typed'),
      'dotted.name.mts': word('dotted'),
      '/from-root.js': word('root'),
      'main.ts': reporting('./both', './folder', './typed.js', './dotted.name', '/from-root.js'),
    },
    expected: ['js', 'index', 'typed', 'dotted', 'root'],
  },
  {
    name: 'a string alias matches whole segments and gives one instance',
    dir: 'alias',
    files: {
      ...dependency('@library/other', { 'index.js': word('package') }),
      'lib/one.ts': `report('ran'); ${word('one')}`,
      'lib/rooted.js': word('rooted'),
      'main.js': reporting('@lib/one', './lib/one.ts', 'rooted', '@library/other'),
    },
    expected: ['ran', 'one', 'one', 'rooted', 'package'],
  },
  {
    name: 'a regex alias fills in its groups',
    dir: 'pattern',
    files: { 'name.alias.js': word('pattern'), 'main.js': reporting('~name') },
    expected: ['pattern'],
  },
  {
    name: 'tsconfig paths, through extends and with a fallback',
    files: {
      'tsconfig.json': `{ /* comment */ "extends": "./tsconfig.base.json", }`,
      'tsconfig.base.json': JSON.stringify({
        compilerOptions: { paths: { '$app/*': ['./first/*', './second/*'], exact: ['./first/a.ts'] } },
      }),
      'first/a.ts': word('first a'),
      'second/a.ts': word('second a'),
      'second/b.ts': word('second b'),
      'main.ts': reporting('$app/a', '$app/b', 'exact'),
    },
    expected: ['first a', 'second b', 'first a'],
  },
  {
    name: 'package exports pick the browser and development conditions',
    files: {
      ...dependency(
        'conditional',
        {
          'node.js': word('node'),
          'dev.js': word('development'),
          'other.js': word('other'),
          'parts/a.js': word('part'),
        },
        {
          exports: {
            '.': { node: './node.js', browser: { development: './dev.js' }, default: './other.js' },
            './*': './parts/*.js',
          },
        },
      ),
      'main.js': reporting('conditional', 'conditional/a'),
    },
    expected: ['development', 'part'],
  },
  {
    name: 'package imports',
    files: {
      'package.json': JSON.stringify({
        type: 'module',
        imports: { '#side': { browser: './web.js', default: './other.js' }, '#in/*': './in/*.js' },
      }),
      'web.js': word('web'),
      'other.js': word('other'),
      'in/deep.js': word('deep'),
      'main.js': reporting('#side', '#in/deep'),
    },
    expected: ['web', 'deep'],
  },
  {
    name: 'a linked package outside the root is compiled as source, once',
    files: {
      '/../linked/package.json': JSON.stringify({ name: 'linked', type: 'module', exports: './index.ts' }),
      '/../linked/index.ts': `export { default } from './inner'; report(import.meta.url.includes('/@fs/'))`,
      '/../linked/inner.ts': `export default 'linked' as string`,
      '/node_modules/linked': { target: '../../linked' },
      'main.js': reporting('linked', '../../linked/index.ts'),
    },
    expected: [true, 'linked', 'linked'],
  },
  {
    name: 'a dependency left out of the optimizer has one instance',
    files: {
      ...dependency('unbundled', {
        'index.js': `export { default } from './inner.js'`,
        'inner.js': `report('ran'); ${word('inner')}`,
      }),
      'main.js': reporting('unbundled', 'unbundled/inner.js'),
    },
    ownUrl: ['unbundled/index.js', 'unbundled/inner.js'],
    expected: ['ran', 'inner', 'inner'],
  },
])

const commonJs = {
  ...dependency(
    'classic',
    { 'index.js': `module.exports = Object.assign(function () { return 'called' }, { named: 'named' })` },
    { type: 'commonjs' },
  ),
  ...dependency(
    'flagged',
    { 'index.js': `exports.__esModule = true; exports.default = 'default'; exports.named = 'named'` },
    { type: 'commonjs' },
  ),
}
const flaggedDefault = `import value from 'flagged'; report(typeof value)`

site('CommonJS interop', { files: commonJs }, [
  {
    name: 'default and named imports',
    files: {
      'main.js': `import call, { named, named as renamed, absent } from 'classic'; report(call(), named, renamed, typeof absent)`,
    },
    expected: ['called', 'named', 'named', 'undefined'],
  },
  {
    name: 'a namespace import',
    files: { 'main.js': `import * as space from 'classic'; report(space.default(), space.named)` },
    expected: ['called', 'named'],
  },
  {
    name: 're-exports',
    files: {
      'relay.js': `export { default, named, default as call } from 'classic'`,
      'main.js': `import first, { named, call } from './relay.js'; report(first(), named, call === first)`,
    },
    expected: ['called', 'named', true],
  },
  {
    name: 'a dynamic import',
    files: { 'main.js': `const space = await import('classic'); report(space.default(), space.named); export {}` },
    expected: ['called', 'named'],
  },
  {
    name: 'an import below its first use',
    files: { 'main.js': `report(named)\nimport { named } from 'classic'` },
    expected: ['named'],
  },
  {
    name: '__esModule is ignored by an importer in a type: module package',
    files: { 'main.js': flaggedDefault },
    expected: ['object'],
  },
  {
    name: '__esModule is honoured by an importer in a package with no type',
    files: { 'package.json': '{}', 'main.js': flaggedDefault },
    expected: ['string'],
  },
])
