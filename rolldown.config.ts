import { readFileSync } from 'node:fs'
import { defineConfig, type Plugin } from 'rolldown'

const files = (sources: Record<string, string>): Plugin => ({
  name: 'files',
  generateBundle() {
    for (const [fileName, source] of Object.entries(sources)) this.emitFile({ type: 'asset', fileName, source })
  },
})

// Node can `require` an ES module, so both ways of loading get the same code and the same state.
const forRequire = {
  'index.cjs': `module.exports = require('./index.js').default\nmodule.exports.default = module.exports\n`,
  'index.d.cts': `import preheat, * as all from './index.js'
declare const plugin: typeof preheat & { default: typeof preheat }
declare namespace plugin {
${[...readFileSync('plugin/index.ts', 'utf8').matchAll(/^export type \{(.*)\}/gm)]
  .flatMap(([, names = '']) => names.match(/\w+/g) ?? [])
  .map((name) => `  type ${name} = all.${name}`)
  .join('\n')}
}
export = plugin
`,
  'api.cjs': `module.exports = require('./api.js')\n`,
  'api.d.cts': `export * from './api/index.js'\n`,
  'env.cjs': `module.exports = require('./env.js')\n`,
  'env.d.cts': `export * from './env/index.js'\n`,
}

export default defineConfig([
  // What only some projects need is behind a dynamic import, so a start loads few files.
  {
    input: {
      index: 'plugin/index.ts',
      api: 'plugin/api/index.ts',
      cli: 'plugin/cli/main.ts',
      env: 'plugin/env/index.ts',
    },
    platform: 'node',
    external: (id) => /^[\w@]/.test(id) && !/^(?:plugin\/|[a-z]:[\\/])/i.test(id),
    plugins: [files(forRequire)],
    output: { dir: 'dist', chunkFileNames: 'part-[name].js' },
  },
  { input: 'plugin/client/runtime.ts', transform: { target: 'es2022' }, output: { file: 'dist/runtime.js' } },
  {
    input: { 'report-page': 'plugin/report/page/main.ts' },
    plugins: [files({ 'report-page.css': readFileSync('plugin/report/page/page.css', 'utf8') })],
    output: { dir: 'dist', minify: true },
  },
])
