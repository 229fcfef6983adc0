// vite-tsconfig-paths, whose answers the addon gives where the plugin's tables allow it.
import { describe, expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { dependency } from '../harness/project.js'
import { copyPackages, PACKAGES, PINNED } from './stack.js'

const says = (...names) => Object.fromEntries(names.map((name) => [name, `export default '${name}'`]))
const tsconfig = (compilerOptions, more) => JSON.stringify({ compilerOptions, ...more })
const importing = (...specifiers) =>
  `${specifiers.map((it, at) => `import m${at} from '${it}'`).join('\n')}\nreport(${specifiers.map((_, at) => `m${at}`)})`

/** Prints what is resolved through Vite's container, as each path is that the plugin tries. */
const SPY = `{ name: 'spy', configureServer({ environments: { client: { pluginContainer: container } } }) {
  const { resolveId } = container
  container.resolveId = (id, ...rest) => (console.log('tried ' + id), resolveId.call(container, id, ...rest))
} }`

for (const [version, setup] of [
  ['4.3', { ...PINNED, copy: 'tsconfig-paths-4' }],
  ['5.1', { ...PINNED, copy: 'tsconfig-paths-5' }],
  ['6.1', { packages: PACKAGES }],
]) {
  const row = (name, { plugins = SPY, files, steps, ...rest }) =>
    scenario(name, {
      packages: setup.packages,
      manual: true,
      config: `import paths from 'vite-tsconfig-paths'; export default { plugins: [paths(), ${plugins}] }`,
      files,
      async steps(app) {
        if (setup.copy)
          copyPackages(app.project, { packages: setup.packages, copies: { 'vite-tsconfig-paths': setup.copy } })
        return steps ? steps(app) : (await app.run({ count: rest.expected.length })).reports
      },
      ...rest,
    })

  describe(`version ${version}`, () => {
    row('patterns, a base URL and packages need no call of the plugin, and follow the tsconfig', {
      files: {
        ...says('src/one.ts', 'other/one.ts', 'lib/two/index.ts', 'exact.ts'),
        ...dependency('kit', { 'index.js': `export default 'kit'` }),
        'tsconfig.json': tsconfig({ baseUrl: '.', paths: { '@/*': ['src/*'], whole: ['exact.ts'] } }),
        'main.ts': importing('@/one', 'lib/two', 'whole', 'kit'),
      },
      async steps(app) {
        const { reports, server } = await app.run({ count: 4 })
        for (const path of ['src/one', 'lib/two'])
          expect(server.output.includes(`tried ${app.project.root}/${path}\n`), path).toBe(!app.hasPreheat)
        await app.write({
          'tsconfig.json': tsconfig({ baseUrl: '.', paths: { '@/*': ['other/*'], whole: ['exact.ts'] } }),
        })
        return [...reports, (await app.run({ count: 4 })).reports[0]]
      },
      expected: ['src/one.ts', 'lib/two/index.ts', 'exact.ts', 'kit', 'other/one.ts'],
    })

    row('a second path, a longer pattern and a file at the base URL win as in the plugin', {
      files: {
        ...says('second/one.ts', 'first/deep/two.ts', 'deep/two.ts', 'kit.ts'),
        ...dependency('kit', { 'index.js': `export default 'kit'` }),
        'tsconfig.json': tsconfig({ baseUrl: '.', paths: { '@/*': ['first/*', 'second/*'], '@/deep/*': ['deep/*'] } }),
        'main.ts': importing('@/one', '@/deep/two', 'kit'),
      },
      expected: ['second/one.ts', 'deep/two.ts', 'kit.ts'],
    })

    row('an importer that is excluded, is JavaScript or has a nearer tsconfig gets what the plugin gives it', {
      files: {
        ...says('src/it.ts', 'near/own/it.ts'),
        ...dependency('shared', { 'it.js': `export default 'installed'` }),
        'tsconfig.json': tsconfig({ paths: { 'shared/*': ['./src/*'] } }, { exclude: ['left.ts'] }),
        'near/tsconfig.json': tsconfig({ paths: { 'shared/*': ['./own/*'] } }),
        ...Object.fromEntries(
          ['left.ts', 'plain.js', 'near/it.ts'].map((name) => [name, `export { default } from 'shared/it'`]),
        ),
        'main.ts': importing('shared/it', './left', './plain', './near/it'),
      },
      expected: ['src/it.ts', 'installed', 'installed', 'near/own/it.ts'],
    })

    row('another plugin still sees the path that is tried', {
      plugins: `{ name: 'swap', enforce: 'pre', resolveId: (id) => (id.endsWith('/src/one') ? id + '-swapped.ts' : null) }`,
      files: {
        ...says('src/one.ts', 'src/one-swapped.ts'),
        'tsconfig.json': tsconfig({ paths: { '@/*': ['./src/*'] } }),
        'main.ts': importing('@/one'),
      },
      expected: ['src/one-swapped.ts'],
    })
  })
}
