export default {
  // The plugin turns `hmrPartialAccept` on.
  lane: 'vite',
  config: `
    import { svelte } from '@sveltejs/vite-plugin-svelte'
    const dynamicCompileOptions = ({ filename, compileOptions }) => {
      if (filename.endsWith(process.env.WRITES)) compileOptions.preserveWhitespace = false
      else if (filename.endsWith(process.env.KEEPS)) return { preserveWhitespace: true }
    }
    const onwarn = ({ code }) => console.warn('heard ' + code)
    export default { plugins: [svelte({ dynamicCompileOptions, onwarn })] }`,
  files: {
    'svelte.config.js': 'export default { compilerOptions: { runes: () => true } }',
    'main.js': `import { mount } from 'svelte'; import App from './App.svelte'; mount(App, { target: document.body })`,
    'App.svelte': `<script>
        import Label from './Label.svelte'
        import Spaces from './Spaces.svelte'
        let count = $state(0)
      </script>
      <button data-shows="counter" onclick={() => count++}>count {count}</button>
      <Label /><Spaces />
      <p data-shows="scoped" data-style="--scoped"></p>
      <style>p { --scoped: old }</style>`,
    'Label.svelte': `<script lang="ts">const word: string = 'old'</script>
      <p data-shows="label">{word}<!--note--></p><p data-shows="unscoped" data-style="--scoped"></p><img src="data:,">`,
    'Spaces.svelte': '<p data-shows="spaces"><i>a</i>   <i>b</i></p>',
  },
  page: { counter: 'count 0', label: 'old', scoped: 'old', unscoped: '', spaces: 'a b' },
  warning: 'heard a11y_missing_attribute',
  hits: [/\.svelte$/, /App\.svelte\?.*style/],
  edits: [
    { files: { 'App.svelte': ['old', 'new'] }, page: { scoped: 'new' } },
    { files: { 'Label.svelte': ['old', 'new'] }, page: { label: 'new' } },
  ],
  changes: [
    { env: { KEEPS: 'Spaces.svelte' }, page: { spaces: 'a   b' }, hits: [/App\.svelte$/] },
    {
      files: {
        'svelte.config.js': `export default {
          compilerOptions: { runes: () => true, preserveWhitespace: true },
          preprocess: { markup: ({ content }) => ({ code: content.replace("'old'", "'made'") }) },
        }`,
      },
      env: { WRITES: 'Spaces.svelte' },
      page: { label: 'made', spaces: 'a b' },
    },
    {
      files: {
        'svelte.config.js': `import * as real from 'svelte/compiler'
          const compile = (code, options) => real.compile(code.replace("'old'", "'other'"), options)
          export default { vitePlugin: { compiler: { ...real, compile } } }`,
      },
      page: { label: 'other' },
      live: [/\.svelte$/],
    },
  ],
}
