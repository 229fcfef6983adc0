// Breaks what each probe checks. The page must stay plain Vite's, with that one feature off.
import { expect } from 'vitest'
import { allIn, asVersion, mark, PAGE, withChangedVite } from './changed-vite.js'

const ALL = ['data.json', 'sheet.css', 'typed.ts', 'word.js']
const textOf = async (app, path) => (await fetch(app.url(path))).text()

withChangedVite('the next major is left alone', { edits: asVersion('9.0.0'), lanes: null })

withChangedVite('without a folder for its sample, it steps aside', { env: { TMPDIR: '/dev/null/none' }, lanes: null })

withChangedVite('requests: a step after the hooks', {
  edits: [['const result = environment.config.dev.moduleRunnerTransform ?', `code += ${mark('id')}; $&`]],
  page: { marks: ALL },
  off: 'requests',
  lanes: null,
})

for (const member of ['_getUnresolvedUrlToModule', '_pendingRequests', 'sourcemapChain', 'invalidationState'])
  withChangedVite(`requests: another name for ${member}`, {
    edits: [[member, `${member}2`]],
    off: 'requests',
    lanes: null,
  })

withChangedVite('a new plugin of its own is live, with no probe', {
  edits: [
    [
      '\t\tclientInjectionsPlugin(config),',
      `{ name: "vite:new", transform: { filter: { id: /typed/ }, handler: (code, id) => code + ${mark('id')} } }, $&`,
    ],
  ],
  page: { marks: ['typed.ts'] },
  lanes: { '/typed.ts': 'hooks' },
})

withChangedVite('ownHooks: a hook that begins to change scripts', {
  edits: [
    [
      /filter: \{ code: "import.meta.glob" \},\s*async handler\(code, id\) \{/g,
      `async handler(code, id) { if (id.endsWith(".js")) return code + ${mark('id')};`,
    ],
  ],
  page: { marks: ['word.js'] },
  off: 'ownHooks',
  lanes: allIn('hooks'),
})

withChangedVite('resolve: another order of extensions', {
  edits: [['extensions: options.extensions', 'extensions: options.extensions.toReversed()']],
  page: { word: 'ts' },
  off: 'resolve',
  lanes: { '/word.js': undefined, '/word.ts': 'native' },
})

const AFTER_OXC = 'for (const warning of result.warnings) if (!shouldSkipWarning(warning)) this.warn(warning);'

withChangedVite('compile: the compiler adds code', {
  edits: [[AFTER_OXC, `result.code += ${mark('id')}; $&`]],
  page: { marks: ['typed.ts'] },
  off: 'compile',
  lanes: { '/typed.ts': 'hooks' },
})

withChangedVite('json: no named exports', {
  edits: [['...config.json,', '$& namedExports: false,']],
  page: { data: ['default'] },
  off: 'json',
  lanes: { '/data.json': 'vite' },
})

const withReact = (plugins = '') => ({
  config: `import react from '@vitejs/plugin-react'
    export default { plugins: [react(), ${plugins}] }`,
  files: { 'View.jsx': 'export default function View() { return <a /> }' },
  off: 'refresh',
  lanes: { '/View.jsx': 'hooks', '/typed.ts': 'hooks', '/word.js': 'hooks' },
  observe: async (app) => [(await app.visit())[0], (await textOf(app, 'View.jsx')).includes('changed')],
  expected: [PAGE, true],
})

withChangedVite('refresh: components are registered under other names', {
  ...withReact(),
  edits: [[AFTER_OXC, `result.code = result.code.replace('(_c, "', '(_c, "changed '); $&`]],
})

withChangedVite(
  'refresh: a plugin has the wrapper add a header too',
  withReact(`{ name: 'header', configureServer: { order: 'pre', handler({ environments }) {
    const wrapper = environments.client.plugins.find(({ name }) => name === 'builtin:vite-react-refresh-wrapper')
    const { transform } = wrapper
    wrapper.transform = async function (...given) {
      const result = await (transform.handler ?? transform).apply(this, given)
      return result?.code && { ...result, code: '"changed";' + result.code }
    }
  } } }`),
)

withChangedVite('link: another rule for URLs', {
  edits: [['if (isExplicitImportRequired(moduleUrl))', 'if (!moduleUrl.includes("node_modules"))']],
  page: { query: '?import' },
  off: 'link',
  lanes: allIn('vite'),
})

withChangedVite('link: a new field in the module graph', {
  edits: [['let hasHMR = false;', 'importerModule.isAnalysed = true; $&']],
  off: 'link',
  lanes: allIn('vite'),
})

withChangedVite('link: another interop with CommonJS', {
  edits: [['_isNodeModeResult ??= isFilePathESM(', '_isNodeModeResult ??= !isFilePathESM(']],
  off: 'link',
  lanes: allIn('vite'),
})

withChangedVite('packs: the middleware adds to each module', {
  edits: [['res.setHeader("Etag", etag);', `$& if (type === "js") content += ${mark('req.url.split("?")[0]')};`]],
  page: { marks: ALL },
  off: 'packs',
  packs: false,
})

withChangedVite('runnerForm: other names for imports', {
  edits: [['`__vite_ssr_import_${uid++}__`', '`__vite_changed_${uid++}__`']],
  config: `export default { plugins: [{ name: 'server', configureServer: (server) => void server.middlewares.use('/server',
    async (_, response) => response.end(String((await server.ssrLoadModule('/server.js')).read))) }] }`,
  files: { 'server.js': `import typed from './typed.ts'; export const read = () => typed` },
  observe: async (app) => [(await app.visit())[0], await textOf(app, 'server')],
  expected: [PAGE, expect.stringContaining('__vite_changed_0__')],
  off: 'runnerForm',
  lanes: { 'ssr:/server.js': 'native' },
})

withChangedVite('styles: the CSS hook leaves something for a later hook', {
  edits: [
    ['if (modules) moduleCache.set(id, modules);', '$& (globalThis.sheets ??= new Set()).add(id);'],
    [
      'else thisModule.isSelfAccepting = isSelfAccepting;\n\t\t\t\t}',
      `$& if (globalThis.sheets?.has(id)) return _ + ${mark('id')};`,
    ],
  ],
  async observe(app) {
    await app.visit()
    await app.stop()
    return (await app.run()).reports[0]
  },
  page: { marks: ['sheet.css'] },
  off: 'styles',
})

withChangedVite('watcher: chokidar emits through another method', {
  edits: [[/\b_emit\(/g, '_send(']],
  async observe(app) {
    const tab = await app.open()
    await tab.reports()
    await app.write({ 'typed.ts': `export default 'two' as string` })
    await tab.until(`reports[0]?.typed === 'two'`)
    return (await tab.reports())[0]
  },
  page: { typed: 'two' },
  off: 'watcher',
})

withChangedVite('scan: the scanner cannot be told from the bundler', {
  edits: [['name: "vite:dep-scan:', 'name: "vite:scanner:']],
  off: 'scan',
})
