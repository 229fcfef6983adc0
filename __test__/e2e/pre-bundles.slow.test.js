import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { DEBUG, lockfile, remove, startAfresh, word, workOf } from '../fixtures/pre-bundles.js'
import { BLOCKING, COMMAND_ENV, projectWithCommand } from '../harness/command.js'
import { scenario } from '../harness/compare.js'
import { dependency } from '../harness/project.js'
import { freePort, Server } from '../harness/server.js'
import { until } from '../harness/until.js'

const VITES = { 6: 'versions/vite6', 7: 'versions/vite7', 8: undefined }
const TIMEOUT = 180_000

const inStore = (version) => ({
  [`/node_modules/.store/${version}/node_modules/linked/package.json`]: '{ "name": "linked", "type": "module" }',
  [`/node_modules/.store/${version}/node_modules/linked/index.js`]: `export { default } from 'peer'`,
  [`/node_modules/.store/${version}/node_modules/peer/package.json`]: '{ "name": "peer", "type": "module" }',
  [`/node_modules/.store/${version}/node_modules/peer/index.js`]: `export default '${version}'`,
})

const configWith = (major, flag, more = '') => {
  const define = `define: { FLAG: ${flag} }`
  const options = major === '8' ? `rolldownOptions: { transform: { ${define} } }` : `esbuildOptions: { ${define} }`
  return `export default { optimizeDeps: { ${options} }, ${more} }`
}

const INSTALLED = {
  ...dependency('outer', {
    'index.js': `import './look.css'; import inner from 'inner'; import { part } from './barrel.js'
      import lib from './lib'; export default [inner, part, lib, FLAG].join(' ')`,
    'barrel.js': `export * from './part.js'`,
    'part.js': `export const part = 'part'`,
    'other.js': `export const part = 'other'`,
    'lib/index.js': `export default 'folder'`,
    'look.css': 'body { --mark: set }',
  }),
  ...dependency(
    'inner',
    { 'index.js': `module.exports = 'inner'`, 'next.js': `module.exports = 'next'` },
    { type: 'commonjs' },
  ),
  ...inStore('v1'),
  ...inStore('v2'),
  '/node_modules/linked': { target: '.store/v1/node_modules/linked' },
  ...word('spare'),
  'main.js': `import outer from 'outer'; import linked from 'linked'
    report([outer, linked, style('--mark')].join(' ')); window.pages = import.meta.glob('./pages/*.js')`,
  'pages/first.js': '',
}

/** Each change stays. Gives the change, how the next start must come by its pre-bundle, and its page. */
const changesOn = (major) => [
  ['nothing stored', {}, 'bundled', 'inner part folder a v1 set'],
  [
    'a reinstall',
    { ...INSTALLED, '/node_modules/linked': undefined, ...lockfile('again') },
    'restored',
    'inner part folder a v1 set',
  ],
  [
    'a file that leaves no code',
    { '/node_modules/outer/barrel.js': `export * from './other.js'` },
    'bundled',
    'inner other folder a v1 set',
  ],
  [
    'the way back',
    { '/node_modules/outer/barrel.js': `export * from './part.js'` },
    'restored',
    'inner part folder a v1 set',
  ],
  [
    'a manifest',
    dependency('inner', {}, { type: 'commonjs', main: 'next.js' }),
    'bundled',
    'next part folder a v1 set',
  ],
  [
    'a nearer copy',
    dependency('outer/node_modules/inner', { 'index.js': `export default 'nearer'` }),
    'bundled',
    'nearer part folder a v1 set',
  ],
  [
    'a file that wins',
    { '/node_modules/outer/lib.js': `export default 'file'` },
    'bundled',
    'nearer part file a v1 set',
  ],
  ['a link to equal files', 'relink', 'bundled', 'nearer part file a v2 set'],
  ['an option', { 'settings.js': configWith(major, `'"b"'`) }, 'bundled', 'nearer part file b v2 set'],
  [
    'a plugin of the app',
    { 'settings.js': configWith(major, `'"b"'`, `plugins: [{ name: 'new' }]`) },
    'restored',
    'nearer part file b v2 set',
  ],
  ['a new import on a new page', { 'pages/second.js': `import 'spare'` }, 'bundled', 'nearer part file b v2 set'],
  ['another folder', 'move', 'restored', 'nearer part file b v2 set'],
]

const AUTO_IMPORT = `export default { plugins: [{ name: 'adds', transform: (code) =>
  code.includes('ADDED') ? "import ADDED from 'added';" + code : undefined }] }`

describe.each(Object.entries(VITES))('Vite %s', (major, packages) => {
  // Vite 7 bundles as 6 does.
  const changes = changesOn(major).slice(0, major === '7' ? 3 : undefined)

  scenario('a pre-bundle is restored while all that it rests on is the same, and only then', {
    packages,
    manual: true,
    timeout: TIMEOUT,
    env: DEBUG,
    config: configWith(major, `'"a"'`),
    files: INSTALLED,
    lane: 'hooks',
    async steps(app) {
      const pages = []
      for (const [name, change, outcome] of changes) {
        if (change === 'move') app.project.move()
        else if (change === 'relink') {
          remove(app, 'node_modules/linked')
          await app.write({ '/node_modules/linked': { target: '.store/v2/node_modules/linked' }, ...lockfile('v2') })
        } else await app.write(Object.fromEntries(Object.entries(change).filter(([, content]) => content)))
        // Plain Vite has the browser keep a dependency until the lockfile changes.
        if (!app.hasPreheat) await app.write(lockfile(name))
        pages.push([name, await startAfresh(app, outcome)])
      }
      return pages
    },
    expected: changes.map(([name, , , page]) => [name, page]),
  })

  if (major !== '7')
    scenario('a dependency that a plugin adds to a lazy route costs one reload, once', {
      packages,
      manual: true,
      timeout: TIMEOUT,
      env: DEBUG,
      config: AUTO_IMPORT,
      lane: 'hooks',
      files: {
        ...dependency('core', { 'index.js': `export default globalThis.core ?? 'shared'` }),
        ...dependency('shared', { 'index.js': `import core from 'core'; export default [core].join()` }),
        ...dependency('added', { 'index.js': `import shared from 'core'; export default 'added ' + shared` }),
        'lazy.js': 'export default ADDED',
        'main.js': `import shared from 'shared'; report(shared); window.lazy = () => import('./lazy.js').then((it) => it.default)`,
      },
      async steps(app) {
        async function visitLazy() {
          await app.start()
          const tab = await app.open()
          await tab.reports()
          const value = await until('the lazy route', () => tab.read('lazy()').catch(() => undefined))
          return { value, ...workOf(await app.stop()) }
        }
        const first = await visitLazy()
        await app.write({
          ...dependency('core', { 'index.js': `export default globalThis.core ?? 'newer'` }),
          ...lockfile('upgraded'),
        })
        const second = await visitLazy()
        expect([first.reloads, second.reloads, second.bundles]).toEqual(app.hasPreheat ? [1, 0, 1] : [1, 1, 2])
        remove(app, 'node_modules/added')
        await app.write(lockfile('removed'))
        const third = await startAfresh(app, 'bundled')
        expect(app.server.log.replaceAll(/^.*vite:deps.*$/gm, '')).not.toContain('added')
        return [first.value, second.value, third]
      },
      expected: ['added shared', 'added newer', 'newer'],
    })

  scenario('a first bundle that lacks what the page imports is ended in silence', {
    packages,
    manual: true,
    env: DEBUG,
    config: AUTO_IMPORT,
    lane: 'hooks',
    files: {
      // It takes long enough for the page to come first.
      ...dependency('large', {
        'index.js': `export default 'large'; export const all = [${'{ a: () => 1 },'.repeat(100_000)}]`,
      }),
      ...word('added'),
      'main.js': `import large from 'large'; report(large + ' ' + ADDED)`,
      'settings.js': AUTO_IMPORT.replace('{ plugins', `{ server: { warmup: { clientFiles: ['main.js'] } }, plugins`),
    },
    async steps(app) {
      const { reports, server } = await app.run()
      expect(workOf(server).bundles).toBe(app.hasPreheat ? 1 : 2)
      expect(server.output).not.toMatch(/error|cancel/i)
      return reports
    },
    expected: ['large added'],
  })

  test("a first bundle that fails gives the bundler's own words", () => {
    const files = {
      ...dependency('broken', { 'index.js': `export { gone } from './empty.js'`, 'empty.js': 'export {}' }),
      'main.js': `import 'broken'`,
    }
    const { output } = projectWithCommand({ packages, files }).run(['warm'])
    expect(output).toMatch(major === '8' ? /MISSING_EXPORT/ : /\[ERROR\] No matching export/)
    expect(output).not.toContain('preheat:')
  })

  test('neither a restart nor a start without Preheat bundles again', () => {
    const script = `import { createServer } from 'vite'
      const optimizeDeps = { ${major === '8' ? 'rolldownOptions' : 'esbuildOptions'}: { plugins: [] } }
      const server = await createServer({ optimizeDeps, server: { middlewareMode: true, ws: false } })
      for (const step of ['restart', 'close']) {
        await server.transformRequest('/main.js')
        await server.environments.client.depsOptimizer.metadata.depInfoList[0].processing
        await server[step]()
      }`
    const project = projectWithCommand({
      packages,
      files: { ...word('one'), 'main.js': `import 'one'`, 'start.js': script },
    })
    const bundles = (more) => {
      const env = { ...COMMAND_ENV, ...DEBUG, E2E_PLUGIN: project.plugin, ...more }
      const { status, stderr } = spawnSync(process.execPath, ['start.js'], { cwd: project.root, env, ...BLOCKING })
      expect(status, stderr).toBe(0)
      return workOf({ output: stderr }).bundles
    }
    expect([bundles(), bundles({ PREHEAT: '0' })]).toEqual([1, 0])
    remove({ project })
    expect([bundles(), bundles({ PREHEAT: '0' })]).toEqual([0, 0])
  })

  test('a server environment gets its pre-bundle back, also under a config that a plugin changes late', () => {
    const project = projectWithCommand({
      packages,
      config: `export default {
        ssr: { noExternal: true, optimizeDeps: { include: ['one'] } },
        plugins: [{ name: 'late', async configureServer(server) {
          server.environments.ssr.config.optimizeDeps.include.push('two')
          const close = server.close
          server.close = async () => (note((await server.ssrLoadModule('/entry.js')).default), close())
        } }],
      }`,
      files: { ...word('one'), ...word('two'), 'main.js': '', 'entry.js': `export { default } from 'one'` },
    })
    const start = () => {
      const { output } = project.run(['warm'], DEBUG)
      return [/^note "(.*)"/m.exec(output)?.[1], workOf({ output }).bundles, output.includes('(ssr) restored')]
    }
    expect(start()).toEqual(['one', 1, false])
    remove({ project })
    expect(start()).toEqual(['one', 0, true])
    expect(start()).toEqual(['one', 0, false])
    project.write({ ...word('one', 'newer'), ...lockfile('upgraded') })
    expect(start()).toEqual(['newer', 1, false])
  })
})

const SMALL = { ...word('one'), 'main.js': `import one from 'one'; report(one)` }

scenario('--force bundles, a killed server is made up for, and two servers may restore at once', {
  // From 8.4 the command refuses a second server.
  packages: VITES[7],
  manual: true,
  timeout: TIMEOUT,
  env: DEBUG,
  files: SMALL,
  async steps(app) {
    await app.start()
    const pages = await app.visit()
    await app.stop('SIGKILL')
    await app.start()
    if (app.hasPreheat) await until('it to be stored', () => app.server.output.includes('(client) stored'))
    await app.stop()
    if (app.hasPreheat) {
      remove(app)
      const env = { ...DEBUG, E2E_PLUGIN: app.project.plugin }
      const twin = new Server({ ...app.project, port: await freePort(), env })
      try {
        await Promise.all([app.start(), twin.listening()])
        expect(await app.visit()).toEqual(pages)
      } finally {
        await Promise.all([app.stop(), twin.stop()])
      }
      expect([workOf(app.server).bundles, workOf(twin).bundles]).toEqual([0, 0])
    }
    return [...pages, await startAfresh(app, 'restored'), await startAfresh(app, 'bundled', { args: ['--force'] })]
  },
  expected: ['one', 'one', 'one'],
})

describe('what is kept', () => {
  const bundles = (project, env, command = 'warm') => {
    remove({ project })
    const { output, status } = project.run([command], { ...DEBUG, ...env })
    expect(status, output).toBe(0)
    return workOf({ output }).bundles
  }
  const cacheOf = ({ root }) => {
    const folder = join(root, 'node_modules/.cache/preheat')
    return existsSync(folder)
      ? readdirSync(folder)
          .map((name) => readFileSync(join(folder, name), 'latin1'))
          .join()
      : ''
  }

  test('an archive holds it with no absolute path, and `cache clear` drops it', () => {
    const project = projectWithCommand({ config: configWith('8', `'"a"'`), files: INSTALLED })
    expect(bundles(project)).toBe(1)
    expect(cacheOf(project)).toMatch(/import "[^"]*look\.css/)
    expect(cacheOf(project)).not.toContain(`import "${project.home}`)
    for (const args of [['export', 'all'], ['clear']]) project.run(['cache', ...args])
    expect(bundles(project)).toBe(1)
    for (const args of [['clear'], ['import', 'all']]) project.run(['cache', ...args])
    expect(bundles(project)).toBe(0)
  })

  test('not the pre-bundle from before a linked package was installed, nor that of a failed scan', () => {
    const project = projectWithCommand({
      files: {
        ...SMALL,
        '../two/package.json': '{ "name": "two" }',
        '../two/index.js': '',
        '/node_modules/two': { target: '../../two' },
        'main.js': `import 'one'; import 'two'`,
      },
    })
    const entries = () => {
      bundles(project)
      const { optimized } = JSON.parse(readFileSync(join(project.root, 'node_modules/.vite/deps/_metadata.json')))
      return Object.keys(optimized).toSorted()
    }
    expect(entries()).toEqual(['one'])
    remove({ project }, 'node_modules/two')
    project.write({
      ...word('two'),
      ...word('three'),
      'other.html': `<script type="module">import 'three'; import 'four'</script>`,
    })
    expect(entries()).toEqual(['one', 'two'])
    project.write(word('four'))
    expect(entries()).toEqual(['four', 'one', 'three', 'two'])
  })

  test.each([
    ['with `cache: false`', { options: { cache: false } }],
    ['past half the size limit', { options: { cache: { maxSize: 2 ** 20 } }, files: word('one', 'x'.repeat(400_000)) }],
    [
      'under a plugin of the optimizer',
      { config: `export default { optimizeDeps: { rolldownOptions: { plugins: [{ name: 'mine' }] } } }` },
    ],
    [
      'with an env value',
      {
        config: configWith('8', 'JSON.stringify(process.env.API_TOKEN)'),
        files: dependency('one', { 'index.js': 'export default FLAG' }),
      },
    ],
  ])('nothing, %s', (_, setup) => {
    const project = projectWithCommand({ ...setup, files: { ...SMALL, ...setup.files } })
    const env = { API_TOKEN: 'not-for-the-cache' }
    const command = setup.options?.cache === false ? 'report' : 'warm'
    expect([bundles(project, env, command), bundles(project, env, command)]).toEqual([1, 1])
    expect(cacheOf(project)).not.toContain(env.API_TOKEN)
  })
})
