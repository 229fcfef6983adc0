// How `preheat dev` and `preheat build` read a project, and what they say when they cannot.
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { projectWithCommand } from '../harness/command.js'
import { checkout } from '../harness/packages.js'
import { until } from '../harness/until.js'
import { installedAs, json, OldProject, svg, visit, VITE } from './rig.js'

const PAGE = '<!doctype html><html><head><link rel="icon" href="data:,"></head><body></body></html>'

const reactApp = (files) => ({
  'package.json': json({ dependencies: { 'react-scripts': '5.0.1' } }),
  'public/index.html': PAGE,
  'src/index.js': "import './other'\nreport(location.protocol)\n",
  'src/other.js': '',
  ...files,
})

const webpackApp = (config, files) => ({
  'package.json': json({ devDependencies: { webpack: '^5.0.0' } }),
  'webpack.config.js': config,
  'src/index.js': '',
  ...files,
})

test('takes HOST, PORT and HTTPS from the environment', async () => {
  const project = new OldProject(reactApp({ '.env': 'HTTPS=true\n' }))
  const server = await project.serve({ args: ['dev'], protocol: 'https' })
  expect(server.output).toContain(server.origin)
  expect((await visit(server)).report).toBe('https:')
})

test('a React with no JSX runtime starts without a warning', async () => {
  const project = new OldProject(
    reactApp({
      'src/index.js': "import React from 'react'\nreport(<b />)\n",
      ...installedAs('react', { 'index.js': 'exports.createElement = (tag) => tag' }, { version: '16.8.6' }),
      ...installedAs('react-dom', { 'index.js': '' }, { version: '16.8.6' }),
    }),
  )
  const server = await project.serve()
  expect((await visit(server)).report).toBe('b')
  expect(server.output).not.toContain('jsx-')
})

test("serves and builds a webpack 4 project whose page names the bundle, with Node's stand-ins", async () => {
  const project = new OldProject({
    'package.json': json({ type: 'module', devDependencies: { webpack: '^4.0.0' } }),
    'webpack.config.js': "export default { output: { filename: 'app.js' }, devServer: { static: 'dist' } }",
    'dist/index.html': PAGE.replace('</body>', '<script src="app.js"></script></body>'),
    'src/index.js': "import { sep } from 'path'\nimport size from 'sized'\nreport([sep, size, process.browser])\n",
    ...installedAs('sized', { 'index.js': "module.exports = Buffer.byteLength('abc')" }),
    ...installedAs('webpack', {}, { version: '4.47.0' }),
    ...installedAs('node-libs-browser', {
      'index.js': "for (const name of ['path', 'buffer', 'process']) exports[name] = require.resolve(`./${name}.js`)",
      'path.js': "exports.sep = '/'",
      'buffer.js': 'exports.Buffer = { byteLength: (text) => text.length }',
      'process.js': 'module.exports = { browser: true, env: {} }',
    }),
  })
  expect((await visit(await project.serve())).report).toEqual(['/', 3, true])
  await project.succeed(['build'])
  expect((await visit(await project.host('dist'))).report).toEqual(['/', 3, true])
})

test("follows webpack's rarer options, loaders and dev server hooks", async () => {
  const config = `const { EnvironmentPlugin } = require('webpack')
    module.exports = Promise.resolve({
      module: { rules: [{ test: /\\.css$/, use: ['style-loader', { loader: 'css-loader', options: { modules: true } }] }] },
      plugins: [new EnvironmentPlugin({ LEVEL: 'default' }), new (require('html-webpack-plugin'))({ template: 'page.html' })],
      devServer: {
        static: ['public', { directory: 'files', publicPath: '/more' }],
        headers: { 'x-own': 'yes' },
        historyApiFallback: true,
        setupMiddlewares: (list, { app }) => (app.get('/early', (_, response) => response.send('early')), list),
      },
    })`
  const project = new OldProject(
    webpackApp(config, {
      '.babelrc': "{ plugins: [['@babel/plugin-proposal-decorators', { legacy: true }]] }",
      'page.html': PAGE,
      'files/a.txt': 'static',
      'src/a.css': '.wide { width: 7px }',
      'src/listed.js': "module.exports = 'listed'",
      'src/job.js': "postMessage(require('./listed') + ' in a worker')",
      'src/index.js': `import Job from 'worker-loader!./job'
        import styles from './a.css'
        const named = (it) => Object.assign(it, { label: 'decorated' })
        @named class Thing {}
        document.body.className = styles.wide
        new Job().onmessage = ({ data }) =>
          require(['./listed'], (listed) => report([data, listed, style('width'), process.env.LEVEL, Thing.label]))`,
    }),
  )
  const expected = ['listed in a worker', 'listed', '7px', 'default', 'decorated']
  const server = await project.serve()
  const tab = await visit(server, '/deep/link')
  expect(tab.report).toEqual(expected)
  expect(await tab.read("Promise.all(['/early', '/more/a.txt'].map((it) => textAt(it)))")).toEqual(['early', 'static'])
  expect((await fetch(server.origin)).headers.get('x-own')).toBe('yes')
  await project.succeed(['build'])
  expect((await visit(await project.host('dist'))).report).toEqual(expected)
})

test('names each loader, plugin and option that it leaves out', async () => {
  const config = `module.exports = {
    module: { rules: [{ test: /\\.ya?ml$/, use: 'yaml-loader' }, { test: /\\.x$/, use: 'unheard-of-loader' }] },
    plugins: [new (class GenerateSW {})(), new (class HomeMade {})()],
    output: { library: 'Name' },
    devServer: { writeToDisk: true },
    recordsPath: '/records.json',
  }`
  const output = await new OldProject(webpackApp(config, { '.babelrc': "{ plugins: ['macros'] }" })).succeed(['build'])
  expect(output.match(/^ {2}- .*/gm).toSorted()).toEqual([
    '  - GenerateSW: use vite-plugin-pwa',
    '  - HomeMade: look for a Vite or Rollup plugin that does its work',
    '  - devServer.writeToDisk: run `preheat build` for files on disk',
    "  - output.library: use Vite's build.lib",
    '  - recordsPath: Vite has no such option',
    '  - the Babel plugin macros: migrate, and run it with @rolldown/plugin-babel',
    '  - unheard-of-loader (/\\.x$/): use a Vite or Rollup plugin for these files',
    '  - yaml-loader (/\\.ya?ml$/): use @rollup/plugin-yaml',
  ])
})

test.for([
  ['no tool', { 'package.json': '{}' }, 2, /has no react-scripts, @vue\/cli-service or webpack\.config\.js/],
  ['a broken manifest', { 'package.json': '{' }, 1, /package\.json cannot be read as JSON/],
  ['a config that throws', webpackApp('\nthrow new Error("no luck")'), 1, /webpack\.config\.js:2: no luck/],
  ['a config that lacks a package', webpackApp("require('absent')"), 1, /'absent'\. Install the project's packages/],
  ['no entry', webpackApp("module.exports = { entry: './absent' }"), 1, /the entry \S+absent does not exist/],
  ['an output folder around it', reactApp({ '.env': 'BUILD_PATH=.' }), 1, /holds the project/],
  ['a missing file', reactApp({ 'src/other.js': "require('./absent')" }), 1, /"\.\/absent", which \S+other\.js/],
  [
    'an unknown inline loader',
    reactApp({ 'src/other.js': "\nrequire('coffee-loader!./a')" }),
    1,
    /other\.js:2:1: The inline loader coffee-loader has no equivalent/,
  ],
  [
    'Vue 2.6',
    {
      'package.json': json({
        dependencies: { vue: '2.6.10', 'vue-template-compiler': '2.6.10', '@vue/cli-service': '4' },
      }),
      ...installedAs('vue', {}, { version: '2.6.10' }),
    },
    1,
    /needs Vue 2\.7[^]*npm install -D \S+ vite@8 vue@2\.7 vue-template-compiler@2\.7\n/,
  ],
])('says what is wrong with %s, and changes nothing', async ([, files, status, message]) => {
  const project = new OldProject(files)
  const before = project.snapshot()
  expect(await project.run(['build'])).toEqual({ status, output: expect.stringMatching(message) })
  expect(project.snapshot()).toEqual(before)
})

test.for([
  ['a lockfile', 'yarn.lock', undefined, 'yarn add -D'],
  ['the manifest', 'README.md', 'pnpm@9.0.0', 'pnpm add -D'],
  ['default', 'README.md', undefined, 'npm install -D --legacy-peer-deps'],
])('with no Vite, gives one command for all that is missing, for the package manager by %s', async (row) => {
  const [, file, packageManager, command] = row
  const home = mkdtempSync(join(tmpdir(), 'preheat-compat-'))
  onTestFinished(() => rmSync(home, { recursive: true }))
  for (const name of ['dist', 'package.json'])
    cpSync(join(checkout, name), join(home, 'node_modules/vite-plugin-preheat', name), { recursive: true })
  writeFileSync(
    join(home, 'package.json'),
    json({ packageManager, dependencies: { 'react-scripts': '4', 'node-sass': '4' } }),
  )
  writeFileSync(join(home, 'a.scss'), '')
  writeFileSync(join(home, file), '')
  const program = join(home, 'node_modules/vite-plugin-preheat/dist/cli.js')
  expect(await new OldProject({}).run(['dev', '--root', home], { program })).toEqual({
    status: 1,
    output: expect.stringContaining(`\n  ${command} vite@8 @vitejs/plugin-react@6 sass-embedded@1\n`),
  })
})

test.for([
  ['in the native pipeline', {}],
  ['on plain Vite', { PREHEAT: '0' }],
])('`compat: true` gives the idioms to a Vite project, %s, and sees a new file', async ([, env]) => {
  const project = new OldProject({
    'package.json': json({ type: 'module' }),
    'vite.config.js': `import react from '@vitejs/plugin-react'
      import preheat from 'vite-plugin-preheat'
      export default { plugins: [preheat({ compat: true }), react()] }`,
    '.env': 'REACT_APP_NAME=name\n',
    'index.html': PAGE.replace('</body>', '<script type="module" src="/main.js"></script></body>'),
    'main.js':
      "report([(<p />).type, process.env.REACT_APP_NAME, require('./old').n, require.context('./art').keys()])",
    'old.js': 'exports.n = 1',
    'art/a.svg': svg(1),
  })
  const tab = await visit(await project.serve({ program: VITE, env }), '/', { packs: !env.PREHEAT })
  expect(tab.report).toEqual(['p', 'name', 1, ['./a.svg']])
  await until("Vite's socket", () => tab.console.includes('[vite] connected.'))
  project.write({ 'art/b.svg': svg(2) })
  await tab.until("reports[0][3].join() === './a.svg,./b.svg'")
})

test('a project without `compat` loads none of its code', () => {
  const loadsIt = (options) => {
    const project = projectWithCommand({ files: { 'main.js': '' }, options })
    const folder = join(project.home, 'coverage')
    expect(project.run(['warm'], { NODE_V8_COVERAGE: folder }).status).toBe(0)
    const scripts = readdirSync(folder).flatMap((name) => JSON.parse(readFileSync(join(folder, name))).result)
    const own = scripts.filter(
      ({ url }) => url.startsWith('file:') && url.includes('/dist/') && !url.includes('node_modules'),
    )
    return own.some(({ url }) =>
      /preheat-compat|preheat:compat-|react-scripts/.test(readFileSync(new URL(url), 'utf8')),
    )
  }
  expect([loadsIt({}), loadsIt({ compat: true })]).toEqual([false, true])
})
