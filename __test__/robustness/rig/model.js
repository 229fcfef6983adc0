// A small app, and the random changes that can be made to it.
import { renameSync, statSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { html, Project } from '../../harness/project.js'

export const ENTRY = '/src/main.ts'

// Few words, so that a file often returns to a content that the cache has seen. All have one length.
const WORDS = ['amber', 'birch', 'cedar', 'delta']

const script = (word) => `export default '${word}'`
const fields = (word) => `export default class { field?: string; word: string = '${word}' }`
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
    export const pages = import.meta.glob('./pages/*.ts', { eager: true })
    export const lazy = () => import('./lazy')
    console.log(View, data, classes, '${word}')`,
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
  'src/shape/index.ts': script,
  'src/pages/a.ts': script,
  'src/pages/b.ts': script,
}

const PAGES = ['a', 'b', 'c', 'd'].map((name) => `src/pages/${name}.ts`)
const SHAPES = ['src/shape.js', 'src/shape.ts', 'src/shape.tsx']
const RIVALS = { ...Object.fromEntries(SHAPES.map((name) => [name, script])), 'src/styles/_theme.scss': partial }
const TEMPLATES = { ...SOURCES, ...RIVALS, ...Object.fromEntries(PAGES.map((name) => [name, script])) }

const compilerOptions = (random) => ({
  useDefineForClassFields: random.pick([true, false]),
  jsx: 'react',
  jsxFactory: random.pick(WORDS),
})

const viteConfig = (random) => ({
  define: { __WORD__: JSON.stringify(random.pick(WORDS)) },
  resolve: { alias: { '@aliased': random.pick(['/src/first.ts', '/src/second.ts']) } },
  json: { stringify: random.pick([true, false]) },
  css: { devSourcemap: random.pick([true, false]), modules: { hashPrefix: random.pick(['one', 'two']) } },
})

export class Model {
  #random
  /** The files of TEMPLATES that exist. */
  #present = new Set(Object.keys(SOURCES))
  #optional = new Set()

  constructor(random) {
    this.#random = random
    this.config = viteConfig(random)
    this.project = new Project({
      config: `export default ${JSON.stringify(this.config)}`,
      files: {
        ...Object.fromEntries(Object.entries(SOURCES).map(([name, source]) => [name, source(WORDS[0])])),
        'index.html': html(`<script type="module" src="${ENTRY}"></script>`),
        '.env': `VITE_WORD=${WORDS[0]}`,
        'tsconfig.json': '{ "extends": "./tsconfig.base.json" }',
        'tsconfig.base.json': JSON.stringify({ compilerOptions: compilerOptions(random) }),
      },
    })
  }

  /**
   * Makes one change, and says what a running Vite does about its `files`:
   * 'updates' its modules, 'restarts', or 'lags' until it is restarted.
   */
  change() {
    const { name, make } = this.#random.weighted([
      { weight: 36, name: 'edit', make: () => this.#edit() },
      { weight: 16, name: 'edit, keeping size and mtime', make: () => this.#editInDisguise() },
      { weight: 6, name: 'add or delete a glob match', make: () => this.#toggle(PAGES, 'updates') },
      { weight: 3, name: 'rename a glob match', make: () => this.#rename(PAGES, 'updates') },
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
    return this.#write(name, TEMPLATES[name](this.#word()), 'updates')
  }

  #editInDisguise() {
    const name = this.#random.pick([...this.#present])
    const path = join(this.project.root, name)
    // A second edit of this kind restores the mtime to the nanosecond.
    const seconds = Math.floor(statSync(path).mtimeMs / 1000)
    writeFileSync(path, TEMPLATES[name](this.#word()), { flag: 'r+' })
    utimesSync(path, seconds, seconds)
    return { files: [name], vite: 'updates' }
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
    this.config = viteConfig(this.#random)
    return this.#write('settings.js', `export default ${JSON.stringify(this.config)}`, 'restarts')
  }

  /** Writes a file that the app can do without, or deletes it if it is there. */
  #flip(name, content, vite) {
    if (this.#optional.delete(name)) return this.#write(name, null, vite)
    this.#optional.add(name)
    return this.#write(name, content, vite)
  }

  #setEnv() {
    const text = `VITE_WORD=${this.#word()}`
    return this.#random.below(2) ? this.#write('.env', text, 'restarts') : this.#flip('.env.local', text, 'restarts')
  }

  #setTsconfig() {
    const text = JSON.stringify({ compilerOptions: compilerOptions(this.#random) })
    if (this.#random.below(2)) return this.#write('tsconfig.base.json', text, 'lags')
    return this.#flip(this.#random.pick(['src/tsconfig.json', 'src/nested/tsconfig.json']), text, 'updates')
  }
}
