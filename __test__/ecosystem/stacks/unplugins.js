const icon = (word) => JSON.stringify({ prefix: 'own', icons: { word: { body: `<text>${word}</text>` } } })
const picture = (word) => `<svg xmlns="http://www.w3.org/2000/svg"><g><text>${word}</text></g></svg>`

/** The plugins that most Vue apps add, as `setup.packages` has them. */
export const unplugins = (setup) => ({
  ...setup,
  // The i18n plugin makes a script of a JSON file.
  lane: 'vite',
  config: `
    import i18n from '@intlify/unplugin-vue-i18n/vite'
    import vue from '@vitejs/plugin-vue'
    import vueJsx from '@vitejs/plugin-vue-jsx'
    import autoImport from 'unplugin-auto-import/vite'
    import icons from 'unplugin-icons/vite'
    import components from 'unplugin-vue-components/vite'
    import svgLoader from 'vite-svg-loader'

    const { CHANGED, FROM = 'one' } = process.env
    const library = (wanted) => (name) => (name === wanted ? { name, from: '/library/' + FROM + '.js' } : undefined)
    export default {
      optimizeDeps: { include: ['vue'] },
      plugins: [
        vue(),
        vueJsx({ mergeProps: !CHANGED }),
        autoImport({
          imports: [{ vue: ['ref', 'createApp'] }],
          dirs: ['uses'],
          resolvers: [library('resolved')],
          vueTemplate: true,
          dts: 'imports.d.ts',
        }),
        components({ dirs: ['parts'], resolvers: [library('Resolved')], dts: 'components.d.ts', types: [] }),
        icons({ compiler: 'vue3', defaultClass: CHANGED ? 'changed' : 'usual' }),
        svgLoader({ svgo: !CHANGED }),
        i18n({ include: process.cwd() + '/locales/**', forceStringify: Boolean(CHANGED) }),
      ],
    }`,
  files: {
    'main.js': `import App from './App.vue'; createApp(App).mount('#root')`,
    'App.vue': `<script setup>
      import all from '@intlify/unplugin-vue-i18n/messages'
      import Icon from '~icons/own/word'
      import '~icons/uiw/home'
      import Jsx from './Jsx'
      import english from './locales/en.yaml'
      import french from './locales/fr.json'
      import Picture from './picture.svg?component'
      import Typed from './Typed.vue'
      import words from './words'
      const wordIn = (message) => /\\w+-word/.exec(JSON.stringify(message) ?? message)[0]
      </script>
      <template>
        <Counter /><Jsx /><Typed />
        <p data-shows="words">{{ words }}</p>
        <p data-shows="template">{{ inTemplate }}</p>
        <p data-shows="resolved"><Resolved /></p>
        <p data-shows="late"><Late>none</Late></p>
        <p data-shows="icon"><Icon /></p>
        <p data-shows="iconClass">{{ Icon.render({}, []).props.class }}</p>
        <p data-shows="picture"><Picture /> {{ Picture.render({}, []).children[0].type }}</p>
        <p data-shows="messages">{{ wordIn(english.word) }} {{ wordIn(french.word) }} {{ english.count === 1 }}</p>
        <p data-shows="bundle">{{ Object.keys(all).sort().join() }} {{ wordIn(all.en.word) }}</p>
      </template>`,
    'words.js': `export default [useWord(), resolved, typeof useLate].join(' ')`,
    'uses/word.js': `export const useWord = () => 'old'`,
    'library/one.js': `export const resolved = 'one', Resolved = () => 'one'`,
    'library/two.js': `export const resolved = 'two', Resolved = () => 'two'`,
    'parts/Counter.vue': `<script setup lang="ts">
      const count = ref<number>(0)
      </script>
      <template><button data-shows="counter" @click="count++">old {{ count }}</button></template>
      <style scoped>button { top: 0 }</style>`,
    'Jsx.tsx': `import { defineComponent } from 'vue'
      const more: object = { class: 'a' }
      export default defineComponent(() => () => <p data-shows="jsx">old {(<i class="b" {...more} />).props.class}</p>)`,
    'Typed.vue': `<script setup lang="ts">
      import type { Props } from './types'
      defineProps<Props>()
      </script>
      <template><p data-shows="props">{{ Object.keys($props).join() }}</p></template>`,
    'types.ts': 'export interface Props { old?: string }',
    'picture.svg': picture('old'),
    'locales/en.yaml': 'word: old-word\ncount: 1',
    'locales/fr.json': '{ "word": "vieux-word" }',
    'node_modules/@iconify-json/own/package.json': '{ "name": "@iconify-json/own" }',
    'node_modules/@iconify-json/own/icons.json': icon('old'),
  },
  page: {
    counter: 'old 0',
    jsx: 'old b a',
    props: 'old',
    words: 'old one undefined',
    template: '',
    resolved: 'one',
    late: 'none',
    icon: 'old',
    iconClass: 'usual',
    picture: 'old text',
    messages: 'old-word vieux-word true',
    bundle: 'en,fr old-word',
  },
  declares: {
    'imports.d.ts': ['createApp', 'ref', 'resolved', 'useWord'],
    'components.d.ts': ['Counter', 'Resolved'],
  },
  hits: [/\.vue$/, /Jsx/, /main\.js/, /words\.js/, /icons\//, /picture/, /en\.yaml/, /fr\.json/, /messages/],
  edits: [
    { files: { 'parts/Counter.vue': ['old {{', 'new {{'] }, page: { counter: 'new 1' } },
    { files: { 'Jsx.tsx': ['old', 'new'] }, page: { jsx: 'new b a' } },
    { files: { 'types.ts': ['old', 'edited'] }, page: { props: 'edited' } },
  ],
  changes: [
    {
      files: {
        'uses/word.js': null,
        'uses/moved.js': `export const useWord = () => 'moved'
          export const useLate = () => {}
          export const inTemplate = 'found'`,
        'parts/Late.vue': '<template>added</template>',
        'types.ts': ['old', 'new'],
        'picture.svg': picture('new'),
        'locales/en.yaml': ['old', 'new'],
        'node_modules/@iconify-json/own/icons.json': icon('new'),
      },
      page: {
        words: 'moved one function',
        template: 'found',
        late: 'added',
        props: 'new',
        icon: 'new',
        picture: 'new text',
        messages: 'new-word vieux-word true',
        bundle: 'en,fr new-word',
      },
      declares: {
        'imports.d.ts': ['createApp', 'inTemplate', 'ref', 'resolved', 'useLate', 'useWord'],
        'components.d.ts': ['Counter', 'Late', 'Resolved'],
      },
      hits: [/Counter\.vue$/, /main\.js/, /fr\.json/],
    },
    {
      files: { 'locales/de.json': '{}' },
      env: { FROM: 'two' },
      page: { words: 'moved two function', resolved: 'two', bundle: 'de,en,fr new-word' },
      hits: [/Counter\.vue$/, /icons\/own/, /picture/],
    },
    {
      env: { CHANGED: '1' },
      page: { jsx: 'old a', iconClass: 'changed', picture: 'new g', messages: 'new-word vieux-word false' },
    },
  ],
})
