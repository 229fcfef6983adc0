// An app of the known plugins for scripts, and the random changes that can be made to their inputs.
// What a plugin keeps until Node ends is changed in __test__/ecosystem, since plain Vite's process outlives the changes.
import { dependency, html, Project } from '../../harness/project.js'

export const ENTRY = '/src/main.js'

const WORDS = ['amber', 'birch', 'cedar']

const svg = (word) => `<svg xmlns="http://www.w3.org/2000/svg"><g><text>${word}</text></g></svg>`
const catalog = (id) => (word) => `#. js-lingui-explicit-id\nmsgid "${id}"\nmsgstr "${word}"\n`

/** Each file's content, for a word. An edit to one of these updates its modules. */
const SOURCES = {
  'src/View.js': (word) => `import React from 'react'; export default function View() { return '${word}' }`,
  'src/Emotion.jsx': (word) => `import styled from '@emotion/styled'; export default styled.p\`--mark: ${word}\``,
  'src/Styled.jsx': (word) => `import styled from 'styled-components'; export default styled.p\`--mark: ${word}\``,
  'src/said.js': (word) => `import { t } from '@lingui/core/macro'; export default t\`${word}\``,
  'src/free.js': (word) => `export default [useOne, useTwo, fromResolver, '${word}']`,
  'src/tags.js': (word) => `export default [_resolveComponent("One"), _resolveComponent("Library"), '${word}']`,
  'src/noisy.js': (word) => `console.log('${word}'); console.info('${word}'); export default 1`,
  'src/router.js': (word) => `export default ['No match found for location with path', '${word}']`,
  'src/messages/en.yaml': (word) => `word: ${word}`,
  'src/catalogs/fr.po': catalog('own'),
  'src/catalogs/en.po': catalog('lacking'),
  'src/vue.svg': svg,
  'src/react.svg': svg,
  'src/chip.js': (word) => `export default () => <x-chip on={{ click }}>${word}</x-chip>`,
  'src/note.tpl': (word) => word,
  // It is no hit once the file that it reads is newer than Node.
  'src/extra.tpl': (word) => `${word} %extra%`,
}

/** Files that may come and go. Vite does not know which modules they bear on. */
const OPTIONAL = {
  'src/uses/one.js': (word) => `export const useOne = '${word}'`,
  'src/uses/two.js': (word) => `export const useTwo = '${word}'`,
  'src/parts/One.js': (word) => `export default '${word}'`,
  'src/messages/de.yaml': (word) => `word: ${word}`,
  'src/catalogs/de.po': catalog('lacking'),
  'src/extra.txt': (word) => word,
}

/** What each memoized module is made from, besides its own file and the config. */
const MEMOIZED = {
  'src/View.js': /^$/,
  'src/Emotion.jsx': /^$/,
  'src/Styled.jsx': /^$/,
  'src/free.js': /uses|RESOLVED/,
  'src/tags.js': /parts|RESOLVED/,
  'src/router.js': /^$/,
  'src/messages/en.yaml': /^$/,
  'src/catalogs/fr.po': /catalogs/,
  'src/vue.svg': /^$/,
  'src/react.svg': /^$/,
  '~icons/uiw/home': /^$/,
  'src/Card.vue': /^$/,
  'src/chip.js': /^$/,
  'src/note.tpl': /RESOLVED/,
}

export const isMemoized = (file) => file in MEMOIZED

export const mustHit = (file, changed) =>
  isMemoized(file) && !changed.some((name) => name === file || name === 'settings.js' || MEMOIZED[file].test(name))

const MAIN = `import all from '@intlify/unplugin-vue-i18n/messages'
  import icon from '~icons/uiw/home'
  import said from '@said'
  import vue from './vue.svg?component'
  import react from './react.svg?react'
  import { messages } from './catalogs/fr.po'
  ${['View.js', 'Emotion.jsx', 'Styled.jsx', 'free.js', 'tags.js', 'noisy.js', 'router.js', 'messages/en.yaml']
    .concat('Card.vue', 'chip.js', 'note.tpl', 'extra.tpl')
    .map((name, index) => `import m${index} from './${name}'; window.m${index} = m${index}`)
    .join('\n')}
  window.all = [all, icon, said, vue, react, messages]`

const DECLARED = `import { existsSync, readFileSync } from 'node:fs'
  const extra = process.cwd() + '/src/extra.txt'
  export default (word) => ({
    name: 'declared',
    transform(code, id) {
      if (!id.endsWith('.tpl')) return null
      const filled = code.replace('%extra%', existsSync(extra) ? readFileSync(extra, 'utf8') : 'none')
      return { code: 'export default ' + JSON.stringify([filled, word, process.env.RESOLVED]), map: null }
    },
    api: {
      cacheInputs: {
        source: import.meta.url,
        transform: (id) => id.endsWith('.tpl') && { values: [word, process.env.RESOLVED], files: id.endsWith('extra.tpl') ? [extra] : [] },
      },
    },
  })`

const choices = (random) => ({
  usesSwc: random.below(4) === 0,
  word: random.pick(WORDS.slice(0, 2)),
  flag: random.pick([true, false]),
})

const settingsFor = (chosen) => `import i18n from '@intlify/unplugin-vue-i18n/vite'
  import { lingui } from '@lingui/vite-plugin'
  import react from '@vitejs/plugin-react'
  import swc from '@vitejs/plugin-react-swc'
  import vue from '@vitejs/plugin-vue'
  import vueJsx from '@vitejs/plugin-vue-jsx'
  import declared from 'declared'
  import autoImport from 'unplugin-auto-import/vite'
  import icons from 'unplugin-icons/vite'
  import components from 'unplugin-vue-components/vite'
  import removeConsole from 'vite-plugin-remove-console'
  import routerWarn from 'vite-plugin-router-warn'
  import svgr from 'vite-plugin-svgr'
  import svgLoader from 'vite-svg-loader'

  const { usesSwc, word, flag } = ${JSON.stringify(chosen)}
  const babel = [['@emotion', { labelFormat: word }], ['styled-components', { namespace: word }], '@lingui/babel-plugin-lingui-macro']
  const resolver = (wanted) => (name) => (name === wanted ? 'library-' + process.env.RESOLVED : undefined)
  // No package is loaded, so none is bundled.
  const externals = {
    name: 'externals',
    enforce: 'pre',
    config: { order: 'post', handler: (config) => void (config.optimizeDeps.include = []) },
    resolveId: (id) => /^(?:react|vue|styled-|library-|@emotion|@lingui)/.test(id) ? { id: 'https://packages.invalid/' + id, external: true } : null,
  }
  const isCustomElement = (tag) => tag === 'x-' + word
  export default {
    optimizeDeps: {},
    resolve: { alias: { '@said': usesSwc ? '/src/noisy.js' : '/src/said.js' } },
    plugins: [
      externals,
      usesSwc ? swc({ devTarget: flag ? 'es2017' : 'es2022' }) : react({ exclude: /chip/, babel: { plugins: babel } }),
      vue({ template: { compilerOptions: { isCustomElement, comments: flag } } }),
      // Its config would take JSX away from esbuild.
      { ...vueJsx({ include: /chip/, transformOn: flag }), config: undefined },
      declared(word),
      autoImport({ include: /free/, dirs: ['src/uses'], resolvers: [resolver('fromResolver')], dts: false }),
      components({ include: /tags/, dirs: ['src/parts'], extensions: ['js'], resolvers: [resolver('Library')], dts: false }),
      icons({ compiler: 'vue3', defaultClass: word }),
      svgLoader({ svgo: flag }),
      svgr({ svgrOptions: { icon: flag } }),
      i18n({ include: process.cwd() + '/src/messages/**', jitCompilation: flag }),
      lingui(),
      removeConsole({ includes: [flag ? 'log' : 'info'] }),
      routerWarn(),
    ],
  }`

export class Model {
  someModules = ['/src/free.js', '/src/catalogs/fr.po', '~icons/uiw/home', '\0@intlify/unplugin-vue-i18n/messages']
  #random
  #present = new Set()

  constructor(random) {
    this.#random = random
    this.project = new Project({
      packages: 'ecosystem/pinned',
      config: settingsFor({ ...choices(random), usesSwc: false }),
      files: {
        ...Object.fromEntries(Object.entries(SOURCES).map(([name, source]) => [name, source(WORDS[0])])),
        'index.html': html(`<script type="module" src="${ENTRY}"></script>`),
        ...dependency('declared', { 'index.js': DECLARED }),
        'src/main.js': MAIN,
        'src/Card.vue': '<template><p><!-- note --><x-amber /><x-birch /></p></template>',
        'lingui.config.js': `export default {
          locales: ['en', 'fr', 'de'],
          sourceLocale: 'en',
          fallbackLocales: { fr: 'de' },
          catalogs: [{ path: '<rootDir>/src/catalogs/{locale}', include: ['src'] }],
        }`,
      },
    })
  }

  /** As in model.js. */
  change() {
    const random = this.#random
    const env = { RESOLVED: random.pick(WORDS) }
    const { name, make } = random.weighted([
      { weight: 8, name: 'edit', make: () => this.#edit() },
      { weight: 6, name: 'add or delete', make: () => this.#toggle() },
      { weight: 2, name: 'shell', make: () => ({ files: ['RESOLVED'], env, vite: 'lags' }) },
      { weight: 3, name: 'config', make: () => this.#write('settings.js', settingsFor(choices(random)), 'restarts') },
    ])
    return { name, ...make() }
  }

  #write(name, content, vite) {
    this.project.write({ [name]: content })
    return { files: [name], vite }
  }

  #edit() {
    const name = this.#random.pick(Object.keys(SOURCES))
    return this.#write(name, SOURCES[name](this.#random.pick(WORDS)), 'updates')
  }

  #toggle() {
    const name = this.#random.pick(Object.keys(OPTIONAL))
    if (this.#present.delete(name)) return this.#write(name, null, 'lags')
    this.#present.add(name)
    return this.#write(name, OPTIONAL[name](this.#random.pick(WORDS)), 'lags')
  }
}
