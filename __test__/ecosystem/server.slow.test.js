// Known plugins outside a first page's request: ahead of it, after an edit, and in a server environment.
import { describe, expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { until } from '../harness/until.js'
import { PACKAGES } from './stack.js'

const config = (more = '') => `import vue from '@vitejs/plugin-vue'
  export default { optimizeDeps: { include: ['vue'] }, plugins: [vue(), ${more}] }`

describe('Vue', () => {
  scenario('what is behind a dynamic import is compiled in idle time, in silence', {
    lane: 'hooks',
    packages: PACKAGES,
    manual: true,
    // The option is called as each file is looked up, and the other plugin is live.
    config: config(`{ name: 'live', transform(_, id) { if (id.endsWith('.vue')) note('live') } }`).replace(
      'vue()',
      `vue({ template: { compilerOptions: { isCustomElement: (tag) => void note(tag) } } })`,
    ),
    files: {
      'main.js': `window.load = () => import('./Outer.vue'); window.never = () => import('./Broken.vue'); report('ready'); export {}`,
      'Broken.vue': '<template><div></template>',
      'Outer.vue': `<script>import Inner from './Inner.vue'; export default { name: Inner.name }</script>`,
      'Inner.vue': `<script>import Last from './Last.vue'; export default { name: 'inner' }</script>`,
      'Last.vue': '<template><last-tag /></template>',
    },
    async steps(app) {
      await app.start()
      await app.visit()
      if (app.hasPreheat) await until('the last file', () => app.server.notes.includes('last-tag'))
      const { notes, log } = await app.stop()
      await app.start()
      const name = await (await app.open()).read('load().then((module) => module.default.name)')
      const { outcomes } = await app.stop()
      if (app.hasPreheat) expect(outcomes).toMatchObject({ '/Outer.vue': 'hit', '/Inner.vue': 'hit' })
      return { name, ranLive: notes.includes('live'), complained: log.includes('Broken') }
    },
    expected: { name: 'inner', ranLive: false, complained: false },
  })

  scenario('imported types that were edited under a server and then put back leave no trace', {
    packages: PACKAGES,
    manual: true,
    config: config(),
    files: {
      'main.js': `import './App.vue'`,
      'App.vue': `<script setup lang="ts">import type { Props } from './types'; defineProps<Props>()</script>
        <script lang="ts">queueMicrotask(() => report(Object.keys(_sfc_main.props).join()))</script>`,
      'types.ts': 'export interface Props { old?: string }',
    },
    async steps(app) {
      await app.start()
      const tab = await app.open()
      await tab.reports(1)
      await app.write({ 'types.ts': 'export interface Props { edited?: string }' })
      const reports = await tab.reports(2)
      await app.stop()
      await app.write({ 'types.ts': 'export interface Props { old?: string }' })
      return [...reports, ...(await app.run()).reports]
    },
    expected: ['old', 'edited', 'old'],
  })

  scenario('a save gets its update though the compiler was warmed on that file before the watcher told of it', {
    ownUrl: ['App.vue'],
    packages: PACKAGES,
    manual: true,
    config: `import { writeFileSync } from 'node:fs'
      import vue from '@vitejs/plugin-vue'
      const save = {
        name: 'save',
        transform: { filter: { id: /App\\.vue$/ }, handler(_, id) {
          if (process.env.SAVE) writeFileSync(id, '<template><p>new</p></template>')
          note('served')
        } },
        configureServer: ({ middlewares, watcher, config }) => void middlewares.use('/tell', (_, response) => {
          watcher.emit('change', config.root + '/App.vue')
          response.end()
        }),
      }
      export default {
        optimizeDeps: { include: ['vue'] },
        server: { watch: { ignored: ['**/App.vue'] } },
        plugins: [vue({ template: { compilerOptions: { isCustomElement: (tag) => void note(tag) } } }), save],
      }`,
    files: {
      'main.js': `import { createApp } from 'vue'; import App from './App.vue'
        const root = document.querySelector('#root')
        new MutationObserver(() => report(root.textContent)).observe(root, { childList: true, subtree: true })
        createApp(App).mount(root)`,
      'App.vue': '<template><p>old</p></template>',
    },
    async steps(app) {
      await app.run()
      await app.start({ env: { SAVE: '1' } })
      const tab = await app.open()
      await tab.reports(1)
      const hasIdleRun = ({ notes }) => notes.lastIndexOf('p') > notes.indexOf('served')
      if (app.hasPreheat)
        await until('the idle run', () => app.server.notes.includes('served') && hasIdleRun(app.server))
      await fetch(app.url('/tell'))
      const reports = await tab.reports(2)
      if (app.hasPreheat) expect(app.server.loads.find(({ url }) => url === '/App.vue').outcome).toBe('hit')
      return reports
    },
    expected: ['old', 'new'],
  })

  scenario('the browser and the server each get their own output', {
    packages: PACKAGES,
    manual: true,
    config: config(`{
      name: 'render',
      configureServer: (server) => void server.middlewares.use('/render', async (_, response) => {
        response.end(await (await server.ssrLoadModule('/render.js')).default)
      }),
    }`),
    files: {
      'App.vue': `<template><p :class="$style.it">text</p></template><style module lang="scss">.it { --mark: set }</style>`,
      'render.js': `import { createSSRApp } from 'vue'; import { renderToString } from 'vue/server-renderer'
        import App from './App.vue'; export default renderToString(createSSRApp(App))`,
      'main.js': `import { createApp } from 'vue'; import App from './App.vue'
        const { $el } = createApp(App).mount('#root')
        const html = await (await fetch('/render')).text()
        report(html === $el.outerHTML, getComputedStyle($el).getPropertyValue('--mark').trim(), 'ssrRender' in App)`,
    },
    async steps(app) {
      const [cold, warm] = [await app.run({ count: 3 }), await app.run({ count: 3 })]
      const outcomes = Object.entries(warm.server.outcomes).filter(([url]) => url.includes('App.vue'))
      if (app.hasPreheat) expect(outcomes.map(([, outcome]) => outcome)).toEqual(['hit', 'hit', 'hit', 'hit'])
      return [cold.reports, warm.reports]
    },
    expected: [
      [true, 'set', false],
      [true, 'set', false],
    ],
  })
})
