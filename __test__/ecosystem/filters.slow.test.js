// Hooks of known plugins that have no filter of their own.
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { PINNED } from './stack.js'

const files = {
  'main.ts': `import word from './word'; report(word as string)`,
  'word.ts': `export default 'word' as string`,
}

scenario('a script that none of them acts on takes the native lane', {
  ...PINNED,
  config: `import vue from '@vitejs/plugin-vue'
    import vueJsx from '@vitejs/plugin-vue-jsx'
    import icons from 'unplugin-icons/vite'
    import components from 'unplugin-vue-components/vite'
    import svgr from 'vite-plugin-svgr'
    import svgLoader from 'vite-svg-loader'
    export default { plugins: [vue(), vueJsx(), icons(), components({ dts: false }), svgr(), svgLoader()] }`,
  files,
  expected: ['word'],
})

scenario('one that another plugin has wrapped sees every module', {
  ...PINNED,
  lane: 'hooks',
  config: `import svgLoader from 'vite-svg-loader'
    const plugin = svgLoader()
    function configureServer() {
      const { load } = plugin
      plugin.load = (id) => (id.endsWith('word.ts') ? 'export default "wrapped"' : load(id))
    }
    export default { plugins: [plugin, { name: 'wrapper', configureServer }] }`,
  files,
  expected: ['wrapped'],
})

scenario('under plugin-react 3, a script without React comes from the cache', {
  ...PINNED,
  lane: 'hooks',
  manual: true,
  config: `import react from '@vitejs/plugin-react'; export default { plugins: [react()] }`,
  files,
  async steps(app) {
    await app.run()
    const { reports, server } = await app.run()
    if (app.hasPreheat) expect(server.outcomes['/word.ts']).toBe('hit')
    return reports
  },
  expected: ['word'],
})
