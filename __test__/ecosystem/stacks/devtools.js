// The two plugins that Vue DevTools brings. One wraps every hook, and the other marks each element with its place.
const app = `<script setup>
import { onMounted, ref, getCurrentInstance } from 'vue'
const [count, place, self] = [ref(0), ref(''), getCurrentInstance()]
onMounted(() => (place.value = self.subTree.children[0].props.__v_inspector.split('/').pop()))
</script>
<template>
<button data-shows="counter" @click="count++">old {{ count }}</button>
<p data-shows="place">{{ place }}</p>
<p data-shows="scoped" data-style="--scoped" />
</template>
<style scoped lang="scss">p { --scoped: old }</style>`

export default {
  config: `import vue from '@vitejs/plugin-vue'
    import inspect from 'vite-plugin-inspect'
    import inspector from 'vite-plugin-vue-inspector'
    export default { optimizeDeps: { include: ['vue'] }, plugins: [vue(), inspect(), inspector()] }`,
  files: {
    'main.js': `import { createApp } from 'vue'; import App from './App.vue'; createApp(App).mount('#root')`,
    'App.vue': app,
  },
  ownUrl: ['virtual:vue-inspector-path:load.js', 'virtual:vue-inspector-options', 'Overlay.vue'],
  page: { counter: 'old 0', place: 'App.vue:7:1', scoped: 'old' },
  hits: [/App\.vue$/, /App\.vue\?.*style/],
  edits: [{ files: { 'App.vue': ['old {{', 'new {{'] }, page: { counter: 'new 1' } }],
  changes: [
    { files: { 'App.vue': ['<button', '\n  <button'] }, page: { place: 'App.vue:8:3' }, misses: [/App\.vue$/] },
  ],
}
