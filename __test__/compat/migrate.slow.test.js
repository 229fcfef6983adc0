// What `preheat migrate` writes, and when. That the result runs is tested in projects.test.js.
import { expect, test } from 'vitest'
import { json, OldProject, svg } from './rig.js'

const crlf = (text) => text.replaceAll('\n', '\r\n')

const FILES = {
  'package.json': crlf(`{
\t"files": ["a", "b"],
\t"scripts": {
\t\t"start": "cross-env PORT=4100 REACT_APP_B=1 react-scripts start",
\t\t"build": "node check.js && react-scripts build && echo done",
\t\t"eject": "react-scripts eject"
\t},
\t"dependencies": { "react": "^19.0.0", "react-scripts": "5.0.1" }
}
`),
  '.env': crlf('# REACT_APP_OLD=1\nREACT_APP_A=REACT_APP_in_a_value\nexport REACT_APP_C="${REACT_APP_A}"\n'),
  '.env.local': 'REACT_APP_KEY=only-on-this-machine\n',
  Dockerfile: 'ARG REACT_APP_A\n',
  'check.js': 'console.log(process.env.REACT_APP_A)\n',
  'public/index.html': crlf('<html>\n\t<head><title>%REACT_APP_A%</title></head>\n\t<body>\n\t</body>\n</html>\n'),
  'src/index.js': crlf(`\uFEFFimport App from "./App.js";
// größer: process.env.REACT_APP_A
const { REACT_APP_C }   = process.env;
const local = (process) => process.env.REACT_APP_A;
const art = require.context("./art", true, /\\.(png|svg)$/);
const odd = require.context("./art", false, /^\\.\\/[a-c]\\.svg$/);
if (process.env.NODE_ENV === "production") use(process.env.REACT_APP_A, \`\${process.env.PUBLIC_URL}/a\`, App);
`),
  'src/App.js': 'export default () => <p />\n',
  'src/art/a.svg': svg(1),
}

test('shows its plan and diff, and writes only with --write', async () => {
  const project = new OldProject(FILES).commit()
  const before = project.snapshot()
  const plan = await project.succeed(['migrate'])
  expect(project.snapshot()).toEqual(before)
  expect(plan).toMatch(/move {2}src\/App\.js → \.jsx/)
  expect(plan).toContain('\n+import App from "./App.jsx";')
  expect(plan).toContain('require.context in src/index.js')
  expect(plan).toMatch(/Left to do by hand:[^]*Rename REACT_APP_\* to VITE_\* .* in Dockerfile\n/)
  expect(plan).not.toContain('only-on-this-machine')

  await project.succeed(['migrate', '--write'])
  expect(['src/App.js', 'src/App.jsx', 'public/index.html'].map((name) => project.has(name))).toEqual([
    false,
    true,
    false,
  ])
  expect(project.read('.env')).toBe(crlf('# VITE_OLD=1\nVITE_A=REACT_APP_in_a_value\nexport VITE_C="${VITE_A}"\n'))
  expect(project.read('check.js')).toBe('console.log(process.env.VITE_A)\n')
  expect(project.read('index.html')).toBe(
    crlf(
      '<html>\n\t<head><title>%VITE_A%</title></head>\n\t<body>\n\t\t<script type="module" src="/src/index.js"></script>\n\t</body>\n</html>\n',
    ),
  )
  expect(project.read('src/index.js')).toBe(
    crlf(`\uFEFFimport { globContext } from "./glob-context.js";
import App from "./App.jsx";
// größer: process.env.REACT_APP_A
const { VITE_C: REACT_APP_C }   = import.meta.env;
const local = (process) => process.env.REACT_APP_A;
const art = globContext(import.meta.glob('./**/*.{png,svg}', { base: './art', eager: true }));
const odd = require.context("./art", false, /^\\.\\/[a-c]\\.svg$/);
if (import.meta.env.PROD) use(import.meta.env.VITE_A, \`\${import.meta.env.BASE_URL}a\`, App);
`),
  )
  expect(project.read('package.json')).toContain(crlf('{\n\t"files": ["a", "b"],\n\t"scripts": {\n\t\t"start"'))
  expect(JSON.parse(project.read('package.json'))).toEqual({
    files: ['a', 'b'],
    scripts: { start: 'cross-env VITE_B=1 vite', build: 'node check.js && vite build && echo done' },
    dependencies: { react: '^19.0.0' },
    devDependencies: { '@vitejs/plugin-react': '^6.0.0', vite: '^8.0.0', 'vite-plugin-preheat': expect.any(String) },
  })
  expect(project.read('vite.config.mjs')).toBe(`import react from '@vitejs/plugin-react'
import { defineConfig } from 'vite'
import preheat from 'vite-plugin-preheat'

export default defineConfig({
  plugins: [
    react(),
    preheat({ compat: { loaders: [{ test: /\\.svg$/, as: 'url', esModule: true }] } }),
  ],
  server: {
    port: 4100,
    open: true,
    fs: { strict: 'extended', allow: ['index.html', 'src', 'node_modules'] },
  },
  build: { outDir: 'build', assetsDir: 'static', sourcemap: true },
})
`)
})

test('refuses where git has no clean copy, unless it is forced', async () => {
  const project = new OldProject(FILES)
  const expectRefusal = async (reason) => {
    const before = project.snapshot()
    expect(await project.run(['migrate', '--write'])).toEqual({ status: 1, output: expect.stringContaining(reason) })
    expect(project.snapshot()).toEqual(before)
  }
  await expectRefusal('git does not track this project')
  project.commit().write({ 'check.js': '' })
  await expectRefusal('uncommitted changes (check.js)')
  await project.succeed(['migrate', '--write', '--force'])
  expect(project.has('vite.config.mjs')).toBe(true)
})

test('changes nothing when a file is in the way, or when a write fails', async () => {
  const pages = (filename) => `module.exports = { pages: { index: { entry: 'src/main.js', filename: '${filename}' } } }`
  const project = new OldProject({
    'package.json': json({ dependencies: { '@vue/cli-service': '^5.0.0' } }),
    'public/index.html': '<body></body>',
    'src/main.js': 'use(process.env.VUE_APP_A)\n',
    taken: 'a file',
  })
  for (const [filename, message] of [
    ['taken', 'taken exists already'],
    ['taken/index.html', 'nothing was changed, for a write failed'],
  ]) {
    project.write({ 'vue.config.js': pages(filename) })
    const before = project.snapshot()
    expect(await project.run(['migrate', '--write', '--force'])).toEqual({
      status: 1,
      output: expect.stringContaining(message),
    })
    expect(project.snapshot()).toEqual(before)
  }
})

test('moves an ejected Create React App, and says that its config is not read', async () => {
  const scripts = { start: 'node scripts/start.js', build: 'node scripts/build.js' }
  const manifest = json({ scripts, dependencies: { 'react-dev-utils': '^12.0.0' } })
  const project = new OldProject({ ...FILES, 'package.json': manifest, 'config/paths.js': '' })
  expect(await project.succeed(['migrate', '--write', '--force'])).toContain('changed in config/ since the eject')
  expect(JSON.parse(project.read('package.json')).scripts).toEqual({ start: 'vite', build: 'vite build' })
})

test('keeps the env names where code takes process.env as a whole', async () => {
  const index = 'const get = (name) => process.env[`REACT_APP_${name}`]\nuse(get, process.env.REACT_APP_A)\n'
  const project = new OldProject({ ...FILES, 'src/index.js': index })
  expect(await project.succeed(['migrate', '--write', '--force'])).toContain(
    'src/index.js takes process.env as a whole',
  )
  expect(project.read('.env')).toBe(FILES['.env'])
  expect(project.read('src/index.js')).toBe(index.replace('process.env.R', 'import.meta.env.R'))
  expect(project.read('vite.config.mjs')).toContain("envPrefix: ['VITE_', 'REACT_APP_']")
})

test("puts the import for a component's glob at the top of its script, whatever else looks like one", async () => {
  const tag = '<template><p title="größer <script>" /></template>\n<script data-note="a > b">\n'
  const project = new OldProject({
    'package.json': json({ scripts: { start: 'webpack serve' } }),
    'webpack.config.js': 'module.exports = {}',
    'src/index.js': `import './App.vue'`,
    'src/parts/a.js': 'export default 1',
    'src/App.vue': `${tag}const text = '<script>'\nexport default require.context('./parts', false, /\\.js$/)\n</script>\n`,
  })
  await project.succeed(['migrate', '--write', '--force'])
  expect(project.read('src/App.vue')).toContain(`${tag}import { globContext } from`)
})

test('writes the names of variables into the config, not their values, and names what it cannot carry over', async () => {
  const project = new OldProject({
    'package.json': json({ scripts: { start: 'webpack serve' } }),
    'src/index.js': 'use(process.env.SHORT)\n',
    'webpack.config.js': `const { DefinePlugin } = require('webpack')
      module.exports = (_, { mode }) => ({
        plugins: [new DefinePlugin({ 'process.env': JSON.stringify(process.env), MODE: JSON.stringify(mode) })],
        devServer: {
          before(app) {},
          server: { type: 'https', options: { key: 'a private key', passphrase: 'its passphrase' } },
          proxy: { '/api': { target: 'http://127.0.0.1:1', headers: { authorization: 'Bearer ' + process.env.TOKEN }, onProxyReq() {} } },
        },
      })`,
  })
  const env = { TOKEN: 'token-value', SHORT: 'q7', UNUSED: 'unused-value' }
  const output = await project.succeed(['migrate', '--write', '--force'], { env })
  const config = project.read('vite.config.mjs')
  expect(output + config).not.toMatch(/token-value|q7|unused-value|UNUSED|a private key|its passphrase/)
  expect(config).toContain("authorization: 'Bearer ' + env.TOKEN")
  expect(config).toContain("'import.meta.env.SHORT': JSON.stringify(env.SHORT)")
  expect(config).toContain("MODE: command === 'build' ? JSON.stringify('production') : JSON.stringify('development')")
  for (const lost of ['devServer.before', 'server.https', "server.proxy['/api'].configure"])
    expect(output).toContain(`Carry ${lost} over`)
})
