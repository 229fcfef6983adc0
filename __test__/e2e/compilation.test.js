import { expect } from 'vitest'
import { BINARY, SVG } from '../fixtures/assets.js'
import { THROWER } from '../fixtures/thrower.js'
import { scenario, site } from '../harness/compare.js'
import { dependency } from '../harness/project.js'
import { sourceOf } from '../harness/stack.js'

const tsconfig = (compilerOptions) => JSON.stringify({ compilerOptions })

/** Puts `code` behind the entry, where it must come from a pack. */
const imported = (name, code) => ({ [name]: `${code}\nexport {}`, 'main.js': `import './${name}'` })

site('TypeScript and JSX', { config: `export default { optimizeDeps: { include: ['own-jsx/jsx-dev-runtime'] } }` }, [
  ...[
    [{ useDefineForClassFields: true }, ['field']],
    [{ useDefineForClassFields: false }, []],
    [{ target: 'ES2020' }, []],
  ].map(([options, keys]) => ({
    name: `class fields under ${JSON.stringify(options)}`,
    files: {
      'tsconfig.json': tsconfig(options),
      ...imported('lib.ts', `class A { field?: string }; report(Object.keys(new A()))`),
    },
    expected: [keys],
  })),
  ...[
    [true, ['types ran', 'lib']],
    [false, ['lib']],
  ].map(([verbatimModuleSyntax, expected]) => ({
    name: `a type import under verbatimModuleSyntax: ${verbatimModuleSyntax}`,
    files: {
      'tsconfig.json': tsconfig({ verbatimModuleSyntax }),
      'types.ts': `report('types ran'); export type Name = string; export {}`,
      ...imported(
        'lib.ts',
        `import { type Name } from './types'; import type { Gone } from './absent'; report('lib' as Name)`,
      ),
    },
    expected,
  })),
  {
    name: 'jsxImportSource',
    files: {
      ...dependency('own-jsx', {
        'jsx-dev-runtime.js': `export const jsxDEV = (tag, props, key, _static, at) => [tag, props, key, at.lineNumber]`,
      }),
      'tsconfig.json': tsconfig({ jsx: 'react-jsx', jsxImportSource: 'own-jsx' }),
      ...imported('lib.tsx', `\nreport(<b key="k" id="x">a &amp; b</b>)`),
    },
    expected: [['b', { id: 'x', children: 'a & b' }, 'k', 2]],
  },
  {
    name: 'jsxFactory',
    files: {
      'tsconfig.json': tsconfig({ jsx: 'react', jsxFactory: 'h', jsxFragmentFactory: 'Group' }),
      'h.ts': `export const h = (tag, _props, ...children) => [tag, ...children], Group = 'group'`,
      ...imported('lib.tsx', `import { h, Group } from './h'; report(<><i>text</i></>)`),
    },
    expected: [['group', ['i', 'text']]],
  },
  {
    name: 'experimentalDecorators',
    lane: 'hooks',
    files: {
      'tsconfig.json': tsconfig({ experimentalDecorators: true }),
      ...imported(
        'lib.ts',
        `const mark = (target: any, key?: string, index?: unknown) => { report(typeof index === 'number' ? index : key ?? target.name) }
        @mark class Service { @mark field = 1; method(@mark argument: string) {} }`,
      ),
    },
    expected: ['field', 0, 'Service'],
  },
  {
    name: 'enums, namespaces and parameter properties',
    lane: 'hooks',
    files: {
      'kinds.ts': `
        export enum Level { Low, High = Low + 5 }
        export const enum Tone { Soft = 'soft' }
        export namespace Shapes { export const sides = 3 }
        export class Point { constructor(public x: number) {} }`,
      ...imported(
        'lib.ts',
        `import { Level, Tone, Shapes, Point } from './kinds'; report(Level.High, Level[0], Tone.Soft, Shapes.sides, new Point(7).x)`,
      ),
    },
    expected: [5, 'Low', 'soft', 3, 7],
  },
  {
    name: "an enum's members can be read above its declaration",
    files: imported(
      'lib.ts',
      `report(Early.A, Plain.B); const enum Early { A = 1 }; enum Plain { B = 'b' }; export {}`,
    ),
    expected: [1, 'b'],
  },
  {
    name: 'a stack position maps to the source line',
    files: {
      'before.ts': `export const text: string = \`😀\n\n\u2028\``,
      'thrower.ts': THROWER,
      'main.ts': `import './before'; import { fail } from './thrower'\ntry { fail('boom') } catch (error) { report(error.stack) }`,
    },
    steps: async (app) => sourceOf((await app.visit())[0]),
    expected: 'thrower.ts:7',
  },
])

const constants = {
  config: `export default { define: { __VERSION__: '"1.2"', __FLAGS__: { on: true }, 'app.mode': '"nested"', 'import.meta.env.EXTRA': '7' } }`,
  files: { '.env': 'VITE_NAME=base\nVITE_KEPT=kept\nSECRET=hidden', '.env.development': 'VITE_NAME=development' },
}

site('constants', constants, [
  {
    name: 'define replaces globals, not locals or strings',
    files: imported(
      'lib.ts',
      `report(__VERSION__, __FLAGS__.on, app.mode, ((__VERSION__) => __VERSION__)('local'), '__VERSION__', { __VERSION__ })`,
    ),
    expected: ['1.2', true, 'nested', 'local', '__VERSION__', { __VERSION__: '1.2' }],
  },
  {
    name: 'process.env.NODE_ENV',
    files: imported('lib.js', `report(process.env.NODE_ENV, typeof process)`),
    expected: ['development', 'undefined'],
  },
  {
    name: 'import.meta.env, by member and whole',
    files: imported(
      'lib.ts',
      `const key = 'VITE_KEPT'; report(import.meta.env.VITE_NAME, import.meta.env[key], typeof import.meta.env.SECRET, import.meta.env)`,
    ),
    expected: [
      'development',
      'kept',
      'undefined',
      {
        BASE_URL: '/',
        DEV: true,
        PROD: false,
        SSR: false,
        MODE: 'development',
        EXTRA: 7,
        VITE_NAME: 'development',
        VITE_KEPT: 'kept',
      },
    ],
  },
])

const virtual = `
export default {
  plugins: [{
    name: 'virtual',
    resolveId: (id) => (id === 'virtual:greeting' ? '\\0virtual:greeting' : undefined),
    load: { filter: { id: /virtual:greeting/ }, handler: () => 'export { name as default } from "/virtual/name.js"' },
  }],
}`

site('other kinds of module', { config: virtual }, [
  {
    name: 'JSON',
    files: {
      'data.json': '\uFEFF{ "name": "json", "not-a-name": 1, "class": 2, "list": [null] }',
      'list.json': '[1, 2]',
      'big.json': JSON.stringify({ size: 'x'.repeat(20_000) }),
      'main.js': `
        import data, { name, list } from './data.json'
        import numbers from './list.json'
        import { size } from './big.json'
        report(data, name, list === data.list, numbers, size.length)`,
    },
    expected: [{ name: 'json', 'not-a-name': 1, class: 2, list: [null] }, 'json', true, [1, 2], 20_000],
  },
  {
    name: 'CSS applies in import order, with @import and url()',
    dir: 'css',
    files: {
      'deep/base.css': 'body { --base: base; --image: url(./image.png) }',
      'deep/image.png': BINARY,
      'first.css': `@import './deep/base.css'; body { --winner: first }`,
      'second.css': 'body { --winner: second }',
      'main.js': `import './first.css'; import './second.css'; report(style('--base'), style('--winner'), style('--image'))`,
    },
    expected: ['base', 'second', 'url(/css/deep/image.png)'],
  },
  {
    name: 'CSS modules',
    files: {
      'base.module.css': '.base { --base: composed }',
      'card.module.css': `.card { composes: base from './base.module.css'; --own: scoped }`,
      'main.js': `
        import classes, { card } from './card.module.css'
        document.body.className = card
        report(Object.keys(classes), card === 'card', style('--own'), style('--base'))`,
    },
    expected: [['card'], false, 'scoped', 'composed'],
  },
  {
    name: 'Sass',
    files: {
      '_sizes.scss': '$gap: 4px;',
      'sheet.scss': `@use 'sizes'; body { --gap: #{sizes.$gap * 2} }`,
      'card.module.scss': '.card { &-title { --title: nested } }',
      'main.js': `
        import './sheet.scss'
        import classes from './card.module.scss'
        document.body.className = classes['card-title']
        report(style('--gap'), style('--title'))`,
    },
    expected: ['8px', 'nested'],
  },
  {
    name: 'assets',
    dir: 'assets',
    files: {
      'image.png': BINARY,
      'icon.svg': SVG,
      'main.js': `
        import image from './image.png'
        import icon from './icon.svg'
        report(image, (await (await fetch(image)).arrayBuffer()).byteLength, icon.startsWith('data:image/svg+xml'))`,
    },
    expected: ['/assets/image.png', 5000, true],
  },
  {
    name: 'globs, lazy and eager',
    lane: 'hooks',
    files: {
      'pages/a.ts': `export default 'a'`,
      'pages/b.ts': `export default 'b'`,
      'pages/skip.ts': `export default 'skip'`,
      'main.ts': `
        const lazy = import.meta.glob<{ default: string }>('./pages/*.ts')
        const eager = import.meta.glob(['./pages/*.ts', '!**/skip.ts'], { eager: true, import: 'default' })
        report(eager, Object.keys(lazy).length, (await lazy['./pages/skip.ts']()).default)`,
    },
    expected: [{ './pages/a.ts': 'a', './pages/b.ts': 'b' }, 3, 'skip'],
  },
  {
    name: 'a dynamic import with a variable',
    lane: 'hooks',
    files: {
      'locales/en.js': `export default 'hello'`,
      'main.js': "const language = 'en'; report((await import(`./locales/${language}.js`)).default); export {}",
    },
    expected: ['hello'],
  },
  {
    name: 'a virtual module',
    dir: 'virtual',
    files: {
      'name.js': `export const name = {}`,
      'main.js': `
        import greeting from 'virtual:greeting'
        import { name } from './name.js'
        report(greeting === name, (await import('virtual:greeting')).default === name)`,
    },
    expected: [true, true],
  },
])

const node = (importers, imports, more) => ({
  importers,
  imports,
  accepts: [],
  isSelfAccepting: false,
  isTransformed: true,
  ...more,
})

scenario("Vite's module graph is true", {
  lane: 'vite',
  config: `
    const urls = (modules) => [...modules].map((module) => module.url).filter((url) => !url.includes('vite')).sort()
    export default {
      plugins: [{
        name: 'graph',
        configureServer(server) {
          server.middlewares.use('/graph', (_request, response) => {
            const modules = [...server.environments.client.moduleGraph.idToModuleMap.values()]
            response.end(JSON.stringify(Object.fromEntries(modules.filter((module) => urls([module]).length).map((module) => [module.url, {
              importers: urls(module.importers),
              imports: urls(module.importedModules),
              accepts: urls(module.acceptedHmrDeps),
              isSelfAccepting: module.isSelfAccepting ?? 'unknown',
              isTransformed: Boolean(module.transformResult?.code),
            }]))))
          })
        },
      }],
    }`,
  files: {
    'shared.ts': `export const shared: number = 1`,
    'view.js': `import './shared'; import './sheet.css'; import.meta.hot.accept()`,
    'sheet.css': 'body { margin: 0 }',
    'data.json': '{}',
    'lazy.js': `import './shared.ts'`,
    'never.js': `import './data.json'`,
    'main.js': `
      import './view.js'; import './shared.ts'; import './data.json'
      import.meta.hot.accept('./shared.ts', () => {})
      window.never = () => import('./never.js')
      await import('./lazy.js')
      report('ready')`,
  },
  async steps(app) {
    await app.visit()
    return (await fetch(app.url('graph'))).json()
  },
  expected: {
    '/main.js': node([], ['/data.json', '/lazy.js', '/never.js', '/shared.ts', '/view.js'], {
      accepts: ['/shared.ts'],
    }),
    '/view.js': node(['/main.js'], ['/shared.ts', '/sheet.css'], { isSelfAccepting: true }),
    '/shared.ts': node(['/lazy.js', '/main.js', '/view.js'], []),
    '/sheet.css': node(['/view.js'], [], { isSelfAccepting: true }),
    '/data.json': node(['/main.js'], []),
    '/lazy.js': node(['/main.js'], ['/shared.ts']),
    '/never.js': node(['/main.js'], [], { isSelfAccepting: 'unknown', isTransformed: false }),
  },
})

scenario('a plain module takes the native route, and a stylesheet goes through hooks', {
  files: {
    'lib.ts': `export const n: number = 1`,
    'sheet.css': 'body { margin: 0 }',
    'main.js': `import './sheet.css'; import { n } from './lib'; report(n)`,
  },
  async steps(app) {
    const reports = await app.visit()
    const routes = Object.fromEntries((await app.stop()).loads.map(({ url, route }) => [url, route]))
    if (app.hasPreheat)
      expect(routes).toMatchObject({ '/main.js': 'native', '/lib.ts': 'native', '/sheet.css': 'hooks' })
    return reports
  },
  expected: [1],
})
