// Makes small projects from a seed. Most choices are usual ones, so that an odd one is seen by itself.
import { posix } from 'node:path'
import { JSON_TEXTS, JSX, PRAGMAS, TYPESCRIPT } from './syntax.js'

const leaf = (name) => (name.endsWith('.json') ? JSON.stringify(name) : `report('${name}'); export default '${name}'`)

export class Generator {
  /** `random` is a `Random`. */
  constructor(random, version) {
    this.random = random
    this.version = version
    this.isOxc = Number.parseInt(version) >= 8
  }

  pick = (...list) => this.random.pick(list)
  chance = (share) => this.random.fraction() < share
  maybe = (share, ...list) => (this.chance(share) ? this.pick(...list) : undefined)
  some = (share, list) => list.filter(() => this.chance(share))

  /** Each of four seeds in a row has another mix of the two settings that matter most. */
  config(seed) {
    const importSource = this.maybe(0.5, 'react', 'own-jsx')
    const jsx = this.isOxc
      ? { oxc: { jsx: { runtime: 'automatic', importSource } } }
      : { esbuild: { jsx: 'automatic', jsxImportSource: importSource } }
    const config = {
      ...(seed % 4 >= 2 && jsx),
      json: { stringify: this.maybe(0.3, true, false), namedExports: this.maybe(0.2, false) },
      resolve: {
        tsconfigPaths: seed % 2 === 1,
        preserveSymlinks: this.maybe(0.15, true),
        extensions: this.maybe(0.2, ['.tsx', '.ts', '.js'], ['.web.ts', '.ts', '.mjs', '.js', '.json']),
        mainFields: this.maybe(0.2, ['module'], ['source', 'browser', 'module'], []),
        conditions: this.maybe(0.2, ['source', 'browser'], []),
        alias: { '~root': '<root>', '~url': '/', '~here': '.' },
      },
    }
    if (this.chance(0.25)) {
      const compiler = this.isOxc ? 'oxc' : 'esbuild'
      config[compiler] = { ...config[compiler], target: this.pick('node18', 'es2022') }
    }
    return JSON.parse(JSON.stringify(config))
  }

  case(index) {
    const kind = this.random.weighted([
      { weight: 8, make: () => this.compiled() },
      { weight: 1, make: () => this.json() },
      { weight: 3, make: () => this.relative(index) },
      { weight: 3, make: () => this.mapped() },
      { weight: 3, make: () => this.linked() },
      // Vite 8.0 ends the process on a name that `imports` lacks.
      { weight: String(this.version).startsWith('8.0') ? 0 : 2, make: () => this.subpathImport() },
    ])
    return kind.make()
  }

  compilerOptions() {
    return {
      target: this.maybe(0.6, 'ES2020', 'es2022', 'ESNext', 'ES5', 'ES2023', 'es2025'),
      useDefineForClassFields: this.maybe(0.3, true, false),
      verbatimModuleSyntax: this.maybe(0.3, true, true, false),
      jsx: this.maybe(0.7, 'react-jsx', 'react-jsx', 'react-jsx', 'react-jsxdev', 'react', 'preserve'),
      jsxImportSource: this.maybe(0.3, 'own-jsx'),
      jsxFactory: this.maybe(0.1, 'h'),
      jsxFragmentFactory: this.maybe(0.1, 'Group'),
      allowJs: this.maybe(0.2, true, true, false),
      experimentalDecorators: this.maybe(0.1, true),
      ...this.maybe(
        0.3,
        { strict: true },
        { isolatedModules: true },
        { rewriteRelativeImportExtensions: true },
        { preserveConstEnums: true },
        { module: 'commonjs' },
        { outDir: 'src' },
        { alwaysStrict: false },
        { importHelpers: true },
      ),
      ...this.maybe(
        0.08,
        { jsx: null },
        { target: null },
        { jsx: 'react-native' },
        { jsx: 'React-JSX' },
        { preserveValueImports: true },
        { importsNotUsedAsValues: 'preserve' },
        { madeUp: 1 },
        { useDefineForClassFields: 'true' },
      ),
    }
  }

  lists(up = '') {
    const from = (list) => list?.map((pattern) => (pattern.startsWith('$') ? pattern : up + pattern))
    const include = this.maybe(
      0.6,
      ['src'],
      ['src'],
      ['src'],
      ['./src/'],
      ['.'],
      ['src/**/*'],
      ['**/*.ts', '**/*.tsx'],
      ['src/*'],
      ['src/**'],
      ['*'],
      ['s?c'],
      ['src/**/*.{ts,tsx}'],
      ['${configDir}/src'],
      ['other'],
      [],
      ['src/v1.0'],
      ['src/*/*.ts*'],
    )
    return {
      include: from(include),
      exclude: from(
        this.maybe(
          0.2,
          ['node_modules'],
          ['src/deep'],
          ['**/*.tsx'],
          ['**/deep/**'],
          ['src/**/main.*'],
          ['stories'],
          ['**/deep'],
        ),
      ),
      files: from(this.maybe(0.1, [], ['src/main.ts'], ['./src/main.tsx'])),
    }
  }

  /** The tsconfigs and jsconfigs of a project. `options(up)` is given the way from a file's folder to the project's. */
  configs(options) {
    const config = (up = '', more = {}) => ({ compilerOptions: options(up), ...this.lists(up), ...more })
    const references = (...paths) => paths.map((path) => ({ path }))
    const inPackage = (manifest) => ({
      'node_modules/shared/package.json': { name: 'shared', ...manifest },
      'node_modules/shared/tsconfig.json': config('../../'),
      'node_modules/shared/base.json': config('../../'),
    })
    const layouts = [
      () => ({}),
      () => ({ 'tsconfig.json': config() }),
      () => ({ 'tsconfig.json': `\uFEFF// a comment\n${JSON.stringify(config()).replace(/}$/, ', /* more */ }')}` }),
      () => ({ 'jsconfig.json': config() }),
      () => ({ 'tsconfig.json': config(), [this.pick('jsconfig.json', 'src/jsconfig.json')]: config() }),
      () => ({
        'tsconfig.json': config(),
        'src/tsconfig.json': this.pick(config('../'), '', { extends: '../tsconfig.json' }, { extends: '..' }),
      }),
      () => ({
        'tsconfig.json': config('', {
          extends: this.pick('./base.json', './base', './base', './absent', './tsconfig.json'),
        }),
        'base.json': config(),
      }),
      () => ({
        'tsconfig.json': config('', { extends: './config/base.json' }),
        'config/base.json': config(this.pick('../', '')),
      }),
      () => ({
        'tsconfig.json': config('', { extends: ['./a.json', './b.json'] }),
        'a.json': config(),
        'b.json': config('', { extends: './config/c.json' }),
        'config/c.json': config('../'),
      }),
      () => ({
        'tsconfig.json': config('', { extends: this.pick('shared', 'shared/base.json', 'shared/base') }),
        ...inPackage(
          this.pick(
            {},
            {},
            { main: 'base.json' },
            { tsconfig: 'base.json' },
            { exports: { '.': { require: './base.json', import: './tsconfig.json' }, './*': './*' } },
          ),
        ),
      }),
      ...Array(3)
        .fill(() => ({
          'tsconfig.json': this.pick({ files: [] }, { files: [], compilerOptions: options('') }, config()),
          'tsconfig.app.json': config(),
          'tsconfig.node.json': config('', this.chance(0.7) && { include: ['vite.config.ts'] }),
        }))
        .map((make) => () => {
          const files = make()
          files['tsconfig.json'].references = references('./tsconfig.node.json', './tsconfig.app.json')
          return files
        }),
      () => ({
        'tsconfig.json': { files: [], references: references(this.pick('./config', './config', './absent')) },
        'config/tsconfig.json': config('../', { references: references('../deep.json') }),
        'deep.json': config(),
      }),
    ]
    return this.pick(...layouts)()
  }

  folder() {
    return this.maybe(0.4, 'src/deep', 'src/deep', 'stories', 'src/.hidden', 'src/v1.0') ?? 'src'
  }

  compiled() {
    const extension = this.pick('ts', 'ts', 'tsx', 'tsx', 'tsx', 'jsx', 'mts')
    const hasJsx = extension === 'jsx' || (extension === 'tsx' && this.chance(0.7))
    const code = hasJsx
      ? `${this.maybe(0.2, ...PRAGMAS) ?? ''}\n${this.pick(JSX[0], this.pick(...JSX), this.pick(...JSX))}`
      : this.pick(...TYPESCRIPT)
    const folder = this.folder()
    const entry = `${folder}/main.${extension}`
    const other = `report('other ran'); export const value = 'value'; export type T = 1; export default 'other'`
    return {
      entry,
      files: {
        ...this.configs(() => this.compilerOptions()),
        [entry]: `${code}\n${this.maybe(0.9, 'export {}') ?? ''}`,
        [`${folder}/other.ts`]: other,
      },
    }
  }

  json() {
    const code = `import * as all from './data.json'; report(all)`
    return { entry: 'main.js', files: { 'main.js': code, 'data.json': this.pick(...JSON_TEXTS) } }
  }

  /** A few of the files that `stem` may stand for. */
  candidates(stem) {
    const endings = [
      '.js',
      '.ts',
      '.tsx',
      '.jsx',
      '.mjs',
      '.mts',
      '.json',
      '.web.ts',
      '.js.ts',
      '/index.js',
      '/index.ts',
      '/index.mjs',
      '/entry.js',
    ]
    const names = [this.pick('.ts', '.js', '/index.ts'), ...this.some(0.15, endings)].map((ending) => stem + ending)
    const files = Object.fromEntries(names.map((name) => [name, leaf(name)]))
    const manifest = this.maybe(
      0.08,
      {},
      { main: 'entry.js' },
      { exports: './entry.js' },
      { main: 'index.js', exports: './entry.js' },
    )
    return manifest ? { ...files, [`${stem}/package.json`]: manifest } : files
  }

  ending() {
    return (
      this.maybe(
        0.4,
        '.js',
        '.js',
        '.ts',
        '.jsx',
        '.mjs',
        '/',
        '/.',
        '/index',
        '/index.js',
        '?query',
        '.js?a=b/../c',
        '#hash',
        '/entry/..',
      ) ?? ''
    )
  }

  importing(specifier, files, entry = `${this.folder()}/main.${this.pick('ts', 'ts', 'ts', 'js')}`) {
    const code = `import value from '${typeof specifier === 'function' ? specifier(entry) : specifier}'; report(value)`
    return { entry, files: { ...files, [entry]: code } }
  }

  browserMap(stem) {
    return this.maybe(
      0.15,
      { [`./${stem}.js`]: './shim.js' },
      { [`./${stem}`]: './shim.js' },
      { [stem]: false },
      { [`./${stem}/index.js`]: './shim.js' },
      { fs: false },
      { '.': './shim.js' },
    )
  }

  relative(index) {
    const stem = this.pick(
      'src/a',
      'src/a',
      'src/a',
      'lib/a',
      'src/a.b',
      'fake_node_modules/a',
      'node_modules/dep/a',
      'linked/a',
    )
    const files = {
      ...this.candidates(stem.replace('linked', 'real')),
      ...(stem.startsWith('linked') && { linked: { target: 'real' } }),
      'package.json': { browser: this.browserMap(stem) },
      'shim.js': leaf('shim.js'),
      ...this.maybe(0.15, {
        'tsconfig.json': { compilerOptions: this.pick({ moduleSuffixes: ['.web', ''] }, { rootDirs: ['src', 'lib'] }) },
      }),
    }
    const start = this.maybe(0.3, `~root/case-${index}/`, `~url/case-${index}/`, `/case-${index}/`, '~here/')
    const from = (entry) => posix.relative(posix.dirname(entry), stem).replace(/^(?!\.\.\/)/, './')
    return this.importing(
      (entry) => (start && start !== '~here/' ? start + stem : (start ?? '') + from(entry)) + this.ending(),
      files,
    )
  }

  mapped() {
    const options = (up) => {
      const baseUrl = this.maybe(0.3, `${up}.`, `${up}src`, '${configDir}')
      const to = (...targets) => targets.map((target) => (baseUrl ? target : `./${up}${target}`))
      const paths = this.maybe(
        0.85,
        ...Array.from({ length: 4 }, () => ({ '@/*': to('src/*') })),
        { '@/*': to('absent/*', 'lib/*', 'src/*') },
        { '@/*': to('src/*'), '@/a': to('lib/a') },
        { '*': to('lib/*'), '@/*': to('src/*') },
        { '@*': to('lib*'), '@/*.js': to('lib/*.js'), '@/*': to('src/*') },
        { '@/*': ['${configDir}/lib/*'] },
        { '@/*': [] },
      )
      return {
        baseUrl,
        paths,
        allowJs: this.maybe(0.3, true),
        ...this.maybe(0.06, { moduleSuffixes: ['.web', ''] }, { paths: null }, { baseUrl: null }),
      }
    }
    const files = { ...this.configs(options), ...this.candidates('src/a'), ...this.candidates('lib/a') }
    return this.importing(this.pick('@/a', '@/a', '@/a', '@/a', 'a', 'src/a') + this.ending(), files)
  }

  /** A value in `exports` or `imports`. */
  target(name, depth = 0) {
    const file = () => `./${this.pick('src', 'lib')}/${name}${this.pick('.js', '.js', '.js', '.ts', '')}`
    if (depth > 1 || this.chance(0.5))
      return (
        this.maybe(
          0.1,
          null,
          [file(), file()],
          ['./absent.js', file()],
          `src/${name}.js`,
          `./lib/../src/${name}.js`,
          'prebundled',
        ) ?? file()
      )
    const conditions = this.some(0.3, [
      'types',
      'source',
      'node',
      'require',
      'browser',
      'development',
      'production',
      'module',
      'import',
    ])
    return Object.fromEntries(
      [...conditions, ...this.some(0.8, ['default'])].map((key) => [key, this.target(name, depth + 1)]),
    )
  }

  subpaths(start) {
    const patterns = this.some(0.25, ['*', '*.js', 'a*', 'x/*', 'x/*.js', '*/a', 'x/'])
    const keys = [...this.some(0.6, ['a', 'x/a']), ...patterns]
    return Object.fromEntries(
      keys.map((key) => [start + key, key.endsWith('/') ? './src/' : this.target(key.includes('*') ? '*' : 'a')]),
    )
  }

  /** The files that a package's fields name. */
  sources(folder) {
    const names = [
      'src/a.js',
      'lib/a.js',
      'src/x/a.js',
      'shim.js',
      ...this.some(0.5, ['src/a.ts', 'lib/a.ts', 'index.js', 'index.mjs', 'index.ts', 'a.js', 'lib/index.js']),
    ]
    return Object.fromEntries(names.map((name) => [folder + name, leaf(folder + name)]))
  }

  conditionsInTsconfig() {
    return this.maybe(0.2, {
      'tsconfig.json': {
        compilerOptions: this.pick(
          { customConditions: ['source'] },
          { paths: { '#*': ['./lib/*'] } },
          { baseUrl: 'packages' },
        ),
      },
    })
  }

  linked() {
    const name = this.pick('ui', '@scope/ui')
    const file = () => this.pick('./src/a.js', 'lib/a.js', './src/a.js', 'lib/a', 'lib', './absent.js', '')
    const exports = this.maybe(
      0.6,
      this.target('a'),
      { '.': this.target('a'), ...this.subpaths('./') },
      { '.': this.target('a'), ...this.subpaths('./') },
    )
    const manifest = {
      name,
      exports,
      main: this.maybe(0.6, file()),
      module: this.maybe(0.3, file()),
      source: this.maybe(0.1, file()),
      browser: this.maybe(0.15, './umd.js', file()) ?? this.browserMap('src/a'),
    }
    const files = {
      ...this.sources('packages/ui/'),
      ...this.conditionsInTsconfig(),
      'packages/ui/umd.js': `report('umd'); if (typeof module === 'object') module.exports = 'umd'`,
      'packages/ui/package.json': manifest,
      [`node_modules/${name}`]: { target: `${name === 'ui' ? '..' : '../..'}/packages/ui` },
    }
    const subpath =
      this.maybe(0.5, '/a', '/a', '/a.js', '/x/a', '/x/a.js', '/src/a', '/lib', '/', '?query', '/a?query') ?? ''
    return this.importing(name + subpath, files, this.maybe(0.15, 'packages/ui/src/main.ts'))
  }

  subpathImport() {
    const files = {
      ...this.sources(''),
      ...this.conditionsInTsconfig(),
      'package.json': { imports: this.maybe(0.9, this.subpaths('#')) },
    }
    return this.importing(this.pick('#a', '#a', '#a', '#a.js', '#x/a', '#x/a.js', '#a?query'), files)
  }
}
