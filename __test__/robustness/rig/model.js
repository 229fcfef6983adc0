// A small app, and the random changes that can be made to it.
import { renameSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { html, Project } from '../../harness/project.js'
import { withLess } from './less.js'

export const ENTRY = '/src/main.ts'

// Few words, so that a file often returns to a content that the cache has seen. All have one length.
const WORDS = ['amber', 'birch', 'cedar', 'delta']

const script = (word) => `export default '${word}'`
const fields = (word) => `export default class { field?: string; word: string = '${word}' }`
const rule = (word) => `p { --mark: ${word} }`
const partial = (word) => `$mark: ${word};`

/** Each file's content, for a word. */
const SOURCES = {
  'src/main.ts': (word) => `
    import View from './View'
    import data from './data.json'
    import classes from './card.module.css'
    import './settings'
    import './nested/fields'
    import '@aliased'
    import './styles/page.css'
    import './styles/look.less'
    import './styles/inlining.less'
    import './styles/nesting.scss'
    import stamped from './stamped.js'
    import a from '../../lib/a.js'
    import b from '../../lib/b.js'
    export const pages = import.meta.glob('./pages/*.ts', { eager: true })
    export const lazy = () => import('./lazy')
    console.log(View, data, classes, stamped, a, b, '${word}')`,
  'src/View.tsx': (word) => `import shape from './shape'; export default () => <p title={shape}>${word}</p>`,
  'src/data.json': (word) => JSON.stringify({ word }),
  'src/card.module.css': (word) => `.card { composes: base from './base.module.css'; --mark: ${word} }`,
  'src/base.module.css': (word) => `.base { --base: ${word} }`,
  'src/settings.ts': (word) => `export default [__WORD__, import.meta.env.VITE_WORD, '${word}']`,
  'src/nested/fields.ts': fields,
  'src/first.ts': fields,
  'src/second.ts': script,
  'src/lazy.ts': (word) => `import './styles/sheet.scss'; export enum Lazy { ${word} }`,
  'src/styles/sheet.scss': (word) =>
    `@use 'middle'; @use 'theme'; p { --mark: #{middle.$mark} #{theme.$mark} ${word} }`,
  'src/styles/_middle.scss': (word) => `@use 'deep/bottom'; $mark: bottom.$mark ${word};`,
  'src/styles/deep/_bottom.scss': partial,
  'src/styles/theme/_index.scss': partial,
  'src/styles/page.css': (word) => `@import '/shared.css'; @import '/theme.css'; ${rule(word)}`,
  'public/shared.css': rule,
  'theme.css': rule,
  'src/styles/look.less': (word) =>
    `@import 'less/words'; @import '../../../lib/colors'; p { --mark: @one @two ${word} }`,
  'src/styles/less/words.less': (word) => `@one: ${word};`,
  '../lib/colors.less': (word) => `@two: ${word};`,
  'src/styles/inlining.less': (word) => `@import (inline) 'inlined.css'; ${rule(word)}`,
  'src/styles/inlined.css': rule,
  'src/styles/nesting.scss': (word) => `@import 'between.css'; ${rule(word)}`,
  'src/styles/between.css': (word) => `@import './nested.scss'; ${rule(word)}`,
  'src/styles/nested.scss': (word) => `i { b { --mark: ${word} } }`,
  'src/stamped.js': (word) => `export default ['STAMP', '${word}']`,
  '../lib/a.js': script,
  '../lib/b.js': script,
  'src/shape/index.ts': script,
  'src/pages/a.ts': script,
  'src/pages/b.ts': script,
}

const PAGES = ['a', 'b', 'c', 'd'].map((name) => `src/pages/${name}.ts`)
const SHAPES = ['src/shape.js', 'src/shape.ts', 'src/shape.tsx']
const LIBRARY = ['../lib/a.js', '../lib/b.js']
const RIVALS = {
  ...Object.fromEntries(SHAPES.map((name) => [name, script])),
  'src/styles/_theme.scss': partial,
  'public/theme.css': rule,
}
const TEMPLATES = { ...SOURCES, ...RIVALS, ...Object.fromEntries(PAGES.map((name) => [name, script])) }

/** What each memoized module is made from, besides its own file and the config. `null`: it cannot be cached. */
const MEMOIZED = {
  'src/card.module.css': /base\.module/,
  'src/styles/sheet.scss': /\/_\w+\.scss$/,
  'src/styles/page.css': /(?:shared|theme)\.css$/,
  'src/styles/look.less': /(?:words|colors)\.less$/,
  'src/styles/inlining.less': null,
  'src/styles/nesting.scss': null,
  'src/stamped.js': /^\.env|^RELEASE$/,
}

export const isMemoized = (file) => file in MEMOIZED

/** The lane of a module in a dev server. A glob goes through Vite's hook. */
export const laneOf = (file) => (isMemoized(file) || `/${file}` === ENTRY ? 'hooks' : 'native')

/** Whether a module must be a hit, if it was loaded before and only the files in `changed` have changed since. */
export function mustHit(file, changed) {
  const inputs = isMemoized(file) ? MEMOIZED[file] : /tsconfig/
  return inputs !== null && !changed.some((name) => name === file || name === 'settings.js' || inputs.test(name))
}

const compilerOptions = (random) => ({
  useDefineForClassFields: random.pick([true, false]),
  jsx: 'react',
  jsxFactory: random.pick(WORDS),
})

const viteConfig = (random) => ({
  define: { __WORD__: JSON.stringify(random.pick(WORDS)) },
  resolve: { alias: { '@aliased': random.pick(['/src/first.ts', '/src/second.ts']) } },
  json: { stringify: random.pick([true, false]) },
  css: {
    // Lightning CSS lists the sources of a map in an order that is chance, in plain Vite too.
    ...random.pick([{}, { devSourcemap: true }, { transformer: 'lightningcss' }]),
    modules: { hashPrefix: random.pick(['one', 'two']) },
  },
  build: { target: random.pick(['es2020', 'es2022']) },
  builder: random.pick([undefined, { sharedPlugins: true }]),
})

/** With a trusted plugin whose options come from the shell, a private key of `.env` and the resolved config. */
const settingsFor = (config) => `import { loadEnv } from 'vite'
  const config = ${JSON.stringify(config)}
  const given = [process.env.RELEASE, loadEnv('any', '.', 'SERVER').SERVER_WORD].join()
  function handler(code) {
    return { code: code.replace('STAMP', given + this.environment.config.build.target), map: null }
  }
  config.plugins = [{ name: 'stamp', transform: { filter: { id: /stamped/ }, handler } }]
  config.css.preprocessorOptions = { scss: { additionalData: (code) => '$unused: 0;' + code } }
  config.server = { fs: { allow: ['..'] } }
  export default config`

/** Vite does not know that a sheet has read these. */
const reactionTo = (name) => (/^public\/|inlined/.test(name) ? 'lags' : 'updates')

export class Model {
  #random
  /** The files of TEMPLATES that exist. */
  #present = new Set(Object.keys(SOURCES))
  #optional = new Set()
  #rebuilds = 0

  constructor(random) {
    this.#random = random
    this.project = new Project({
      config: settingsFor(viteConfig(random)),
      options: { trust: ['stamp'] },
      files: {
        ...withLess(),
        ...Object.fromEntries(Object.entries(SOURCES).map(([name, source]) => [name, source(WORDS[0])])),
        'index.html': html(`<script type="module" src="${ENTRY}"></script>`),
        '.env': `VITE_WORD=${WORDS[0]}`,
        'tsconfig.json': '{ "extends": "./tsconfig.base.json" }',
        'tsconfig.base.json': JSON.stringify({ compilerOptions: compilerOptions(random) }),
      },
    })
  }

  get someModules() {
    return ['/src/styles/sheet.scss', '/src/pages/a.ts', `/@fs${this.project.home}/lib/b.js`]
  }

  /**
   * Makes one change, and says what a running Vite does about its `files`:
   * 'updates' its modules, 'restarts', or 'lags' until it is restarted. `env` is for the processes, and `later` is
   * the second half of a change.
   */
  change() {
    // A watcher loses a file only after it was once deleted, so rebuilds come in threes.
    if (this.#rebuilds % 3 > 0) return { name: 'build the library once more', ...this.#rebuild() }
    const { name, make } = this.#random.weighted([
      { weight: 36, name: 'edit', make: () => this.#edit() },
      { weight: 16, name: 'edit, keeping size and mtime', make: () => this.#editInDisguise() },
      { weight: 6, name: 'add or delete a glob match', make: () => this.#toggle(PAGES, 'updates') },
      { weight: 3, name: 'rename a glob match', make: () => this.#rename(PAGES, 'updates') },
      { weight: 4, name: 'build the library again', make: () => this.#rebuild() },
      { weight: 3, name: 'shell', make: () => ({ files: ['RELEASE'], env: { RELEASE: this.#word() }, vite: 'lags' }) },
      { weight: 6, name: 'add or delete a public sheet', make: () => this.#toggle(['public/theme.css'], 'lags') },
      { weight: 4, name: 'add or delete a rival', make: () => this.#toggle(Object.keys(RIVALS), 'lags') },
      { weight: 2, name: 'rename a rival', make: () => this.#rename(SHAPES, 'lags') },
      { weight: 3, name: 'delete or restore an import', make: () => this.#deleteOrRestore() },
      { weight: 3, name: 'config', make: () => this.#configure() },
      { weight: 3, name: 'env', make: () => this.#setEnv() },
      { weight: 4, name: 'tsconfig', make: () => this.#setTsconfig() },
    ])
    return { name, ...make() }
  }

  #word() {
    const isNew = this.#random.below(4) === 0
    return isNew ? `w${1000 + this.#random.below(9000)}` : this.#random.pick(WORDS)
  }

  #write(name, content, vite) {
    this.project.write({ [name]: content })
    return { files: [name], vite }
  }

  #edit() {
    const name = this.#random.pick([...this.#present])
    return this.#write(name, TEMPLATES[name](this.#word()), reactionTo(name))
  }

  /** As a watch build does it. */
  #rebuild() {
    this.#rebuilds++
    this.project.write(Object.fromEntries(LIBRARY.map((name) => [name, null])))
    const files = Object.fromEntries(LIBRARY.map((name) => [name, script(this.#word())]))
    return { files: LIBRARY, vite: 'updates', later: () => this.project.write(files) }
  }

  #editInDisguise() {
    const name = this.#random.pick([...this.#present])
    const path = join(this.project.root, name)
    // A second edit of this kind restores the mtime to the nanosecond.
    const seconds = Math.floor(statSync(path).mtimeMs / 1000)
    writeFileSync(path, TEMPLATES[name](this.#word()), { flag: 'r+' })
    utimesSync(path, seconds, seconds)
    // Chokidar, which has the files outside the root, goes by the mtime.
    return { files: [name], vite: name.startsWith('../') ? 'lags' : reactionTo(name) }
  }

  #toggle(names, vite) {
    const name = this.#random.pick(names)
    if (this.#present.delete(name)) return this.#write(name, null, vite)
    this.#present.add(name)
    return this.#write(name, TEMPLATES[name](this.#word()), vite)
  }

  #rename(names, vite) {
    const from = this.#random.pick(names.filter((name) => this.#present.has(name)))
    const to = this.#random.pick(names.filter((name) => !this.#present.has(name)))
    if (!from || !to) return this.#toggle(names, vite)
    renameSync(join(this.project.root, from), join(this.project.root, to))
    this.#present.delete(from)
    this.#present.add(to)
    return { files: [from, to], vite }
  }

  /** One import at most is missing, so that most of the app stays within reach. */
  #deleteOrRestore() {
    const imports = ['src/shape/index.ts', 'src/styles/deep/_bottom.scss', 'src/styles/theme/_index.scss']
    const missing = imports.filter((name) => !this.#present.has(name))
    return this.#toggle(missing.length > 0 ? missing : imports, 'lags')
  }

  #configure() {
    return this.#write('settings.js', settingsFor(viteConfig(this.#random)), 'restarts')
  }

  /** Writes a file that the app can do without, or deletes it if it is there. */
  #flip(name, content, vite) {
    if (this.#optional.delete(name)) return this.#write(name, null, vite)
    this.#optional.add(name)
    return this.#write(name, content, vite)
  }

  #setEnv() {
    const text = `VITE_WORD=${this.#random.pick(WORDS.slice(0, 2))}\nSERVER_WORD=${this.#word()}`
    return this.#random.below(2) ? this.#write('.env', text, 'restarts') : this.#flip('.env.local', text, 'restarts')
  }

  #setTsconfig() {
    const text = JSON.stringify({ compilerOptions: compilerOptions(this.#random) })
    if (this.#random.below(2)) return this.#write('tsconfig.base.json', text, 'lags')
    return this.#flip(this.#random.pick(['src/tsconfig.json', 'src/nested/tsconfig.json']), text, 'updates')
  }
}
