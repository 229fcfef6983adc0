import { readdirSync, readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { writeJsBinding } from '@napi-rs/cli'
import { defineConfig, type ChunkingContext, type Plugin } from 'rolldown'
import * as vite from 'vite'

const files = (sources: Record<string, string>): Plugin => ({
  name: 'files',
  generateBundle() {
    for (const [fileName, source] of Object.entries(sources)) this.emitFile({ type: 'asset', fileName, source })
  },
})

const manifest = JSON.parse(readFileSync('package.json', 'utf8'))

// `plugin/addon/binary.ts` requires it. It needs some name to export, and the addon is one folder up.
const addonLoader: Plugin = {
  name: 'addon-loader',
  async writeBundle() {
    await writeJsBinding({
      platform: true,
      idents: ['Watcher'],
      outputDir: 'dist',
      jsBinding: 'loader.cjs',
      binaryName: `../${manifest.napi.binaryName}`,
      packageName: manifest.name,
      version: manifest.version,
    })
  },
}

/** Libraries are bundled, so that a start loads no more files for them. */
const BUNDLED = ['compare-versions', 'p-limit', 'package-manager-detector', 'yocto-queue']

function licenceOf(name: string): string {
  const folder = join('node_modules', name)
  const file = readdirSync(folder).find((it) => /^licen[cs]e/i.test(it))!
  return `# ${name}\n\n${readFileSync(join(folder, file), 'utf8').trim()}\n`
}

const licences = { 'THIRD-PARTY-LICENSES.md': [...BUNDLED, '@napi-rs/cli'].map(licenceOf).join('\n') }

const RUNNING = resolve('plugin/vite/running.ts')
const VITE_EXPORTS = Object.keys(vite).join(', ')

// A static import would fail on a Vite that lacks one name, and may find another copy than the one that runs.
const runningVite: Plugin = {
  name: 'running-vite',
  resolveId: {
    filter: { id: /^vite$/ },
    handler: (id, importer) => (resolve(importer!) === RUNNING ? { id, external: true } : '\0vite'),
  },
  load: (id) =>
    id === '\0vite'
      ? `import { follow } from ${JSON.stringify(RUNNING)}
export let ${VITE_EXPORTS}
follow((vite) => ({ ${VITE_EXPORTS} } = vite))`
      : null,
}

// Where Node can `require` an ES module, both ways of loading get the same code and the same state. Elsewhere, Vite
// waits for a promise among its plugins.
const forRequire = {
  'index.cjs': `module.exports = process.features.require_module
  ? require('./index.js').default
  : (options) => [import('./index.js').then((entry) => entry.default(options))]
module.exports.default = module.exports
`,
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

// See plugin/cli/with-preheat.ts. It imports nothing, since Vite bundles a config with its imports.
const withPreheat = { 'with-preheat.config.mjs': `export default globalThis[Symbol.for('preheat.config')]\n` }

const ENTRY = resolve('plugin/index.ts')

/** Whether the plugin's entry leads to a module by static imports. */
function isLoadedAtStart(id: string, context: ChunkingContext): boolean {
  const importers = new Set(context.getModuleInfo(id)?.importers)
  for (const importer of importers) for (const next of context.getModuleInfo(importer)?.importers ?? []) importers.add(next)
  return importers.has(ENTRY)
}

/** A file costs a start more than its bytes do, so the modules that every start loads share three. */
const groups = [
  // The API and the env entry load this one too, so nothing in it may import Vite.
  {
    name: 'base',
    test: /plugin[\\/](?:addon|dotenv[\\/](?:files|loaded|secrets)|env[\\/](?:options|state)|(?:arguments|entries|paths|versions)\.ts)|p-limit/,
    priority: 2,
  },
  { name: 'adapter', test: /plugin[\\/](?:vite[\\/]|handshake|env[\\/]plugins|memo[\\/]location)/, priority: 1 },
  {
    debugName: 'start',
    name: (id: string, context: ChunkingContext) => (isLoadedAtStart(id, context) ? 'start' : null),
  },
].map((group) => ({ ...group, tags: ['$initial' as const] }))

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
    external: (id) => /^[\w@]/.test(id) && !/^(?:vite$|plugin\/|[a-z]:[\\/])/i.test(id) && !BUNDLED.includes(id),
    plugins: [runningVite, addonLoader, files({ ...forRequire, ...withPreheat, ...licences })],
    output: { dir: 'dist', chunkFileNames: 'part-[name].js', codeSplitting: { groups } },
  },
  { input: 'plugin/client/runtime.ts', transform: { target: 'es2022' }, output: { file: 'dist/runtime.js' } },
  {
    input: { 'report-page': 'plugin/report/page/main.ts' },
    plugins: [files({ 'report-page.css': readFileSync('plugin/report/page/page.css', 'utf8') })],
    output: { dir: 'dist', minify: true },
  },
])
