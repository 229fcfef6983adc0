// webpack is the oracle for what stays private, also after a migration.
import { expect, test } from 'vitest'
import { answersOf, copied, copiesIn, expectedAnswers, files, page } from './fixtures/private.js'
import { json, OldProject, visit, VITE } from './rig.js'

const WEBPACK = {
  'build.cjs': `require('webpack')(require('./webpack.config.js'), (error, stats) => {
    if (error || stats.hasErrors()) throw error ?? new Error(stats.toString())
  })`,
  'serve.cjs': `const config = require('./webpack.config.js')
    const options = { ...config.devServer, host: '127.0.0.1', port: process.env.PORT, client: false, hot: false }
    new (require('webpack-dev-server'))(options, require('webpack')(config)).start()`,
}

test('webpack itself copies and serves what is expected of Preheat', async () => {
  const project = new OldProject({ ...files, ...WEBPACK })
  await project.succeed([], { program: 'build.cjs' })
  expect(copiesIn(project.snapshot())).toEqual(copied)
  const server = await project.serve({ program: 'serve.cjs' })
  expect((await visit(server, '/', { packs: false })).report).toEqual(page)
  const expected = expectedAnswers(project.root)
  expect(await answersOf(server, Object.keys(expected))).toEqual(expected)
})

const small = (plugin, devServer = {}) => ({
  ...WEBPACK,
  'package.json': json({ name: 'site', scripts: { start: 'webpack serve', build: 'webpack' } }),
  'src/index.js': '',
  ...Object.fromEntries(['a.txt', 'b.txt', 'deep/c.txt', '.d.txt'].map((name) => [`public/${name}`, 'text'])),
  'webpack.config.js': `module.exports = {
    mode: 'development',
    output: { path: __dirname + '/dist' },
    plugins: [new (require('html-webpack-plugin'))(), ${plugin}],
    devServer: ${JSON.stringify(devServer)},
  }`,
})

test.for([
  ["[{ from: 'public', ignore: ['.*', { glob: 'deep/**' }] }], { ignore: ['b.txt'] }", ['a.txt']],
  ["[{ from: { glob: '**/*', dot: false }, context: 'public' }]", ['a.txt', 'b.txt', 'deep/c.txt']],
])('CopyPlugin 5 with %s', async ([options, expected]) => {
  for (const [args, program] of [[[], 'build.cjs'], [['build']]]) {
    const project = new OldProject(small(`new (require('copy-webpack-plugin-5'))(${options})`))
    await project.succeed(args, { program })
    expect(copiesIn(project.snapshot())).toEqual(expected)
  }
})

test.for([
  ["{ from: 'public', globOptions: { gitignore: true } }", 'for gitignore use'],
  ["{ from: 'public', to: 'all.js', transformAll: () => '' }", 'for transformAll use'],
  ["'public/!(b).txt'", 'for globs'],
])('of the pattern %s nothing is copied, and it says so', async ([pattern, notice]) => {
  const project = new OldProject(small(`new (require('copy-webpack-plugin'))({ patterns: [${pattern}] })`))
  expect(await project.succeed(['build'])).toContain(notice)
  expect(copiesIn(project.snapshot())).toEqual([])
})

test('a static folder hides its dotfiles, and no build has it, also after a migration', async () => {
  const project = new OldProject(small(''))
  for (const how of [{ program: 'serve.cjs' }, {}]) {
    const answers = await answersOf(await project.serve(how), ['/a.txt', '/.d.txt'])
    expect(Object.values(answers).map(([status]) => status)).toEqual([200, 404])
  }
  await project.succeed(['migrate', '--write', '--force'])
  await project.succeed(['build'], { program: VITE })
  expect(copiesIn(project.snapshot())).toEqual([])
})

test('after a migration, Vite neither serves nor publishes what webpack kept', async () => {
  const project = new OldProject(files)
  expect(await project.succeed(['migrate', '--write', '--force'])).toContain('Move hidden.js, k.txt out of public')
  await project.succeed(['build'], { program: VITE })
  expect(copiesIn(project.snapshot())).toEqual(['a.txt'])

  const server = await project.serve({ program: VITE })
  expect((await visit(server)).report).toEqual(page)
  const paths = [
    '/k.txt',
    '/%6b.txt',
    '/public/k.txt',
    '/server.js',
    '/config/secrets.json',
    '/glob/.keys/a.txt',
    '/@vite/env',
  ]
  for (const path of paths) expect(await (await fetch(server.origin + path)).text(), path).not.toContain('"secret"')
  expect(await answersOf(server, ['/a.txt'])).toEqual({ '/a.txt': [200, 'set', null] })
})
