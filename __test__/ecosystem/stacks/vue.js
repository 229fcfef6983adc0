import { PINNED } from '../stack.js'

const typed = (name, from) => `<script setup lang="ts">
import type { Props } from '${from}'
defineProps<Props>()
</script>
<template><p data-shows="${name}">{{ Object.keys($props).join() }}</p></template>`

const tsconfig = (options) => JSON.stringify({ compilerOptions: options })

const vue = {
  config: `
    import vue from '@vitejs/plugin-vue'
    import vueJsx from '@vitejs/plugin-vue-jsx'
    import unocss from 'unocss/vite'
    import autoImport from 'unplugin-auto-import/vite'
    import components from 'unplugin-vue-components/vite'

    const { CHANGED, CUSTOM } = process.env
    const isCustomElement = (tag) => tag === CUSTOM
    export default {
      optimizeDeps: { include: ['vue'] },
      plugins: [
        vue({ template: { compilerOptions: { isCustomElement, whitespace: CHANGED ? 'preserve' : 'condense' } } }),
        vueJsx({ mergeProps: !CHANGED }),
        unocss(),
        autoImport({ imports: ['vue'], dts: false }),
        components({ dirs: ['parts'], dts: false }),
      ],
    }`,
  files: {
    'uno.config.js': `export default { rules: [[/^mark-(\\w+)$/, ([, word]) => ({ '--mark': word })]] }`,
    'tsconfig.json': '{ "extends": "./base.json", "include": ["**/*.vue"] }',
    'base.json': tsconfig({ paths: { shapes: ['./round.ts'] }, verbatimModuleSyntax: false }),
    'main.js': `import 'virtual:uno.css'; import App from './App.vue'; createApp(App).mount('#root')`,
    'App.vue': `<script setup>
      import Jsx from './Jsx'
      </script>
      <template>
        <Counter /><First /><Second /><Aliased /><Effect /><Blocks /><Outside /><Jsx /><Script />
        <p data-shows="spaces">a   b</p>
        <p data-shows="tag"><my-tag>element</my-tag></p>
        <p data-shows="uno" data-style="--mark" class="mark-old" />
        <p data-shows="unscoped" data-style="--scoped" />
      </template>`,
    'parts/MyTag.vue': '<template>component</template>',
    'parts/Counter.vue': `<script setup lang="ts">
      const count = ref<number>(0)
      </script>
      <template>
        <button data-shows="counter" @click="count++">old {{ count }}</button>
        <p data-shows="scoped" data-style="--scoped" />
      </template>
      <style scoped lang="scss">@use '../words'; p { --scoped: #{words.$word}-sheet }</style>`,
    '_words.scss': '$word: old;',
    'parts/Blocks.vue': `<template><p data-shows="module" data-style="--module" :class="$style.it" /></template>
      <style module>.it { --module: old }</style>`,
    'parts/Outside.vue': `<template><p data-shows="src" data-style="--src" /></template><style scoped src="./outside.css" />`,
    'parts/outside.css': 'p { --src: old }',
    'parts/Script.vue': `<script setup>const word = 'old'</script><template><p data-shows="script">{{ word }}</p></template>`,
    // The second finds these types in the compiler's own cache.
    'parts/First.vue': typed('first', '../types'),
    'parts/Second.vue': typed('second', '../types'),
    'types/index.ts': `import type { Base } from './base'; export interface Props extends Base {}`,
    'types/base.ts': 'export interface Base { old?: string }',
    'parts/Aliased.vue': typed('aliased', 'shapes'),
    'round.ts': 'export interface Props { radius?: number }',
    'square.ts': 'export interface Props { side?: number }',
    'parts/Effect.vue': `<script setup lang="ts">
      import { unused } from '../effect'
      const effect = 'effect' in window
      </script>
      <template><p data-shows="effect">{{ effect }}</p></template>`,
    'effect.js': 'export const unused = (window.effect = 1)',
    'Jsx.tsx': `import { defineComponent } from 'vue'
      const more: object = { class: 'a' }
      export default defineComponent(() => () => <p data-shows="jsx">old {(<i class="b" {...more} />).props.class}</p>)`,
  },
  page: {
    counter: 'old 0',
    scoped: 'old-sheet',
    unscoped: '',
    module: 'old',
    src: 'old',
    script: 'old',
    first: 'old',
    second: 'old',
    aliased: 'radius',
    effect: 'false',
    jsx: 'old b a',
    spaces: 'a b',
    tag: 'component',
    uno: 'old',
  },
  hits: [/(?<!Outside)\.vue$/, /Counter\.vue\?.*style/, /Blocks\.vue\?.*style/, /Jsx/],
  live: [/Outside\.vue$/],
  edits: [
    { files: { 'parts/Counter.vue': ['-sheet', '-edit'] }, page: { scoped: 'old-edit' } },
    { files: { 'parts/Counter.vue': ['old {{', 'new {{'] }, page: { counter: 'new 1' } },
    {
      files: { 'parts/Counter.vue': ['<button', '<i data-shows="late" data-style="--mark" class="mark-late" />$&'] },
      page: { late: 'late' },
    },
    { files: { 'parts/Script.vue': [`'old'`, `'new'`] }, page: { script: 'new' } },
    { files: { 'Jsx.tsx': ['old', 'new'] }, page: { jsx: 'new b a' } },
    { files: { 'round.ts': ['radius', 'width'] }, page: { aliased: 'width' } },
  ],
  changes: [
    {
      files: { 'types/base.ts': ['old', 'deep'], '_words.scss': ['old', 'new'], 'parts/Blocks.vue': ['old', 'new'] },
      env: { CUSTOM: 'my-tag' },
      page: { first: 'deep', second: 'deep', scoped: 'new-sheet', module: 'new', tag: 'element' },
      hits: [/Counter\.vue$/, /Effect/, /Jsx/],
    },
    {
      files: { 'types.ts': 'export interface Props { winner?: string }', 'App.vue': ['mark-old', 'mark-new'] },
      page: { first: 'winner', second: 'winner', uno: 'new' },
    },
    {
      files: { 'base.json': tsconfig({ paths: { shapes: ['./square.ts'] }, verbatimModuleSyntax: true }) },
      page: { aliased: 'side', effect: 'true' },
      hits: [/App\.vue/],
    },
    { env: { CHANGED: '1' }, page: { spaces: 'a   b', jsx: 'old a' } },
  ],
}

export default vue

const OLD_FILES = ['parts/Counter.vue', 'parts/Script.vue', 'parts/First.vue', 'types/index.ts', 'types/base.ts']

/** An old release of plugin-vue, loaded as a CommonJS config would load it. */
export const requiredVue = (copy) => ({
  ...PINNED,
  copies: { '@vitejs/plugin-vue': copy },
  config: `import { createRequire } from 'node:module'
    const vue = createRequire(process.cwd() + '/')('@vitejs/plugin-vue')
    export default { optimizeDeps: { include: ['vue'] }, plugins: [vue()] }`,
  files: {
    ...Object.fromEntries([...OLD_FILES, '_words.scss'].map((name) => [name, vue.files[name]])),
    'main.js': `import { createApp, h, ref } from 'vue'
      import Counter from './parts/Counter.vue'
      import First from './parts/First.vue'
      import Script from './parts/Script.vue'
      window.ref = ref
      createApp(() => [h(Counter), h(First), h(Script)]).mount('#root')`,
  },
  page: { counter: 'old 0', scoped: 'old-sheet', first: 'old', script: 'old' },
  hits: [/\.vue/],
  edits: [vue.edits[0], vue.edits[1], vue.edits[3]],
  changes: [{ files: { 'types/base.ts': ['old', 'deep'] }, page: { first: 'deep' }, hits: [/Counter/] }],
})

/** The same, as an ES module. */
export const importedVue = (copy) => ({
  ...requiredVue(copy),
  config: `import vue from '@vitejs/plugin-vue'; export default { optimizeDeps: { include: ['vue'] }, plugins: [vue()] }`,
})
