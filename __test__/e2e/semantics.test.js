import { scenario, site } from '../harness/compare.js'
import { dependency } from '../harness/project.js'

// WebKit's own loader departs from the standard in these cases, and words its errors otherwise.
const browsers = ['chromium', 'firefox']

const counter = `export let n = 0; export function bump() { n++ }`

site('bindings', {}, [
  {
    name: 'a changed export is seen through import, import * and export *',
    files: {
      'counter.js': counter,
      'star.js': `export * from './counter.js'`,
      'named.js': `import { n } from './counter.js'; export { n as relayed }; export { n as renamed } from './counter.js'`,
      'main.js': `
        import { n, bump } from './counter.js'
        import * as space from './counter.js'
        import { n as starred } from './star.js'
        import { relayed, renamed } from './named.js'
        bump()
        report(n, space.n, starred, relayed, renamed)`,
    },
    expected: [1, 1, 1, 1, 1],
  },
  {
    name: 'every form of assignment updates an export',
    files: {
      'lib.js': `
        export let a, b, c, d = 1, e
        export var { f, g: [h] } = { f: 6, g: [7] }
        export function change() { [a] = [1]; ({ b } = { b: 2 }); for (c of [3]); d <<= 2; e ??= 5 }`,
      'main.js': `import { a, b, c, d, e, f, h, change } from './lib.js'; change(); report(a, b, c, d, e, f, h)`,
    },
    expected: [1, 2, 3, 4, 5, 6, 7],
  },
  {
    name: 'a write in a field, a default value, a timer or a function that replaces itself updates an export',
    files: {
      'lib.js': `
        export let a = 0, b = 0, c = 0, d = 0
        export { a as alias }
        export class Bumps { field = ++a }
        export const give = (value = b++) => value
        export const swap = () => { [c, d] = [3, 4] }
        export function once() { once = () => 'again'; return 'first' }
        export function wrapped() {}
        wrapped = () => 'wrapped'`,
      'main.js': `
        import { a, alias, b, c, d, Bumps, give, swap, once, wrapped } from './lib.js'
        new Bumps; give()
        await new Promise((done) => setTimeout(() => done(swap())))
        report(a, alias, b, c, d, once(), once(), wrapped())`,
    },
    expected: [1, 1, 1, 3, 4, 'first', 'again', 'wrapped'],
  },
  {
    name: 'a function that uses imports has the text that was written, and runs in a worker',
    files: {
      'lib.js': `export function twice(n) { return n * 2 }`,
      'main.js': `
        import { twice } from './lib.js'
        function job() { postMessage(twice(21)) }
        const worker = new Worker(URL.createObjectURL(new Blob([\`\${twice};(\${job})()\`])))
        worker.onmessage = ({ data }) => report(String(job), data)`,
    },
    expected: ['function job() { postMessage(twice(21)) }', 42],
  },
  {
    name: 'each way to read process.env.NODE_ENV is replaced beside a plain one',
    lane: 'vite',
    files: { 'main.js': `report(process.env.NODE_ENV, process['env'].NODE_ENV, process.env['NODE_ENV']); export {}` },
    expected: ['development', 'development', 'development'],
  },
  {
    name: 'an import cannot be assigned',
    ownUrl: ['counter.js'],
    files: {
      'counter.js': counter,
      'main.js': `import { n } from './counter.js'; report(attempt(() => { n = 5 }), attempt(() => n++), n)`,
    },
    expected: ['TypeError', 'TypeError', 0],
  },
  {
    name: 'a default expression is a snapshot and a default alias is live',
    files: {
      'snapshot.js': `${counter}; export default n`,
      'live.js': `${counter}; export { n as default }`,
      'main.js': `
        import snapshot, { bump } from './snapshot.js'
        import live, { bump as bumpLive } from './live.js'
        bump(); bumpLive()
        report(snapshot, live)`,
    },
    expected: [0, 1],
  },
  {
    name: 'default exports have their native names',
    files: {
      'a.js': `export default function () {}`,
      'b.js': `export default class {}`,
      'c.js': `export default () => {}`,
      'd.js': `export default function named() {}`,
      'e.js': `export default (async function* () {})`,
      'f.js': `export default class { static name = 'own' }`,
      'main.js': `${[...'abcdef'].map((name) => `import ${name} from './${name}.js'`).join('\n')}
        report(...[a, b, c, d, e, f].map((value) => value.name))`,
    },
    expected: ['default', 'default', 'default', 'named', 'default', 'own'],
  },
  {
    name: 'export names may be strings, keywords or names on Object.prototype',
    files: {
      'lib.js': `const a = 1, b = 2, c = 3, d = 4; export { a as 'a-b "c"', b as class, c as __proto__, d as toString }`,
      'relay.js': `export { 'a-b "c"' as 'x y' } from './lib.js'; export * from './lib.js'`,
      'main.js': `
        import { 'x y' as a, class as b, __proto__ as c, toString as d } from './relay.js'
        report(a, b, c, d)`,
    },
    expected: [1, 2, 3, 4],
  },
  {
    name: 'export * as gives the namespace itself',
    files: {
      'counter.js': counter,
      'relay.js': `export * as inner from './counter.js'; export * as default from './counter.js'`,
      'main.js': `
        import fallback, { inner } from './relay.js'
        import * as direct from './counter.js'
        inner.bump()
        report(inner === direct, fallback === direct, inner.n)`,
    },
    expected: [true, true, 1],
  },
  {
    name: 'stars drop default and ambiguous names, keep a diamond, and lose to a local name',
    files: {
      'base.js': `export const diamond = 'base'`,
      'a.js': `export * from './base.js'; export const clash = 'a', local = 'a'; export default 1`,
      'b.js': `export * from './base.js'; export * from './both.js'; export const clash = 'b'`,
      'both.js': `export * from './a.js'; export * from './b.js'; export const local = 'own'`,
      'main.js': `import * as both from './both.js'; report({ ...both })`,
    },
    expected: [{ diamond: 'base', local: 'own' }],
  },
  {
    name: 'a local name shadows an import',
    files: {
      'lib.js': `export const x = 'import'`,
      'main.js': `
        import { x } from './lib.js'
        report(((x) => x)('parameter'))
        { const x = 'block'; report(x) }
        try { throw 'catch' } catch (x) { report(x) }
        report((function x() { return typeof x })())
        report((() => { { var x = 'var' } return x })())
        report(((y = x) => { var x = 'body'; return y })())
        report(class x { static kind = typeof x }.kind)
        x: for (const x of ['loop']) { report(x); break x }
        report({ x: 'key' }.x, x)`,
    },
    expected: ['parameter', 'block', 'catch', 'function', 'var', 'import', 'function', 'loop', 'key', 'import'],
  },
  {
    name: 'imports work as shorthand properties, keys, defaults, base classes and constructors',
    files: {
      'lib.js': `export const x = 'v'; export class Base { kind = 'base' }; export const nothing = undefined`,
      'main.js': `
        import { x, Base, nothing } from './lib.js'
        const { missing = x } = {}
        class Child extends Base { [x] = x }
        report({ x }, { [x]: 1 }, missing, { ...new Child }, new Base().kind, typeof nothing?.())`,
    },
    expected: [{ x: 'v' }, { v: 1 }, 'v', { kind: 'base', v: 'v' }, 'base', 'undefined'],
  },
  {
    name: 'this is undefined at top level and in imported calls and tags',
    files: {
      'lib.js': `export function self() { return typeof this }; export const top = typeof this`,
      'main.js': `
        import { self, top } from './lib.js'
        import * as space from './lib.js'
        report(top, self(), self?.(), (self)(), self\`tag\`, space.self())`,
    },
    expected: ['undefined', 'undefined', 'undefined', 'undefined', 'undefined', 'object'],
  },
  {
    name: 'a module is strict and sees no wrapper',
    files: {
      'lib.js': `
        var hidden = 1
        export const seen = [typeof this, typeof module, typeof exports, typeof require, attempt(() => { undeclared = 1 })]`,
      'main.js': `import { seen } from './lib.js'; report(...seen, typeof hidden)`,
    },
    expected: ['undefined', 'undefined', 'undefined', 'undefined', 'ReferenceError', 'undefined'],
  },
  {
    name: 'templates keep their raw text and line breaks',
    files: {
      'lib.js':
        'export const tag = (parts, ...values) => [...parts.raw, ...values]; export const lines = `a\n  b\r\nc`',
      'main.js': "import { tag, lines } from './lib.js'; report(tag`\\n${1}\\u`, lines)",
    },
    expected: [['\\n', '\\u', 1], 'a\n  b\nc'],
  },
  {
    name: 'code without semicolons keeps its statements apart',
    lane: 'vite',
    files: {
      'lib.js': `#!/usr/bin/env node\nexport const say = (value) => report(String(value))\nexport default say\n// no line break follows`,
      'main.js': [
        `import { say } from './lib.js'`,
        `const first = 'a'`,
        `say(first)`,
        'say`b`',
        `const second = 'c'`,
        `import again from './lib.js'`,
        `[second].forEach(again)`,
        `if (!first) say('never')`,
        `else say('d')`,
        `let third = 'e'`,
        `export { third }`,
        `(() => say(third))()`,
        `export default function () {}`,
        `(() => say('f'))()`,
      ].join('\n'),
    },
    expected: [...'abcdef'],
  },
  {
    name: 'source may hold </script>, U+2028 and a source map comment in a string',
    lane: 'hooks',
    files: {
      'lib.js': `export const texts = ['</script><!--', 'a\u2028b\u2029c', '//# sourceMappingURL=x', '😀']`,
      'main.js': `import { texts } from './lib.js'; report(...texts)`,
    },
    expected: ['</script><!--', 'a\u2028b\u2029c', '//# sourceMappingURL=x', '😀'],
  },
])

const library = { 'lib.js': `export let b = 1; export const a = 2, Z = 3; export default 4` }
const withNamespace = (code) => ({ ...library, 'main.js': `import * as space from './lib.js'\n${code}` })

site('namespace objects', {}, [
  {
    name: 'keys are sorted',
    files: withNamespace(`report(Reflect.ownKeys(space).map(String))`),
    expected: [['Z', 'a', 'b', 'default', 'Symbol(Symbol.toStringTag)']],
  },
  {
    name: 'the tag is Module and there is no prototype',
    files: withNamespace(
      `report(Object.prototype.toString.call(space), Object.getPrototypeOf(space), '__esModule' in space)`,
    ),
    expected: ['[object Module]', null, false],
  },
  {
    // In a pack they say `writable: false`.
    name: 'exports are data properties',
    files: withNamespace(`const { writable, ...rest } = Object.getOwnPropertyDescriptor(space, 'b'); report(rest)`),
    expected: [{ value: 1, enumerable: true, configurable: false }],
  },
  {
    name: 'an export that changes stays a value that cannot be set, and is right after any number of changes',
    files: {
      'counter.js': counter,
      'main.js': `
        import * as space from './counter.js'
        import { n } from './counter.js'
        space.bump()
        report(Object.getOwnPropertyDescriptor(space, 'n').value, attempt(() => { space.n = 9 }))
        let wrong = 0
        for (let count = 2; count <= 3000; count++) { space.bump(); if (space.n !== count || n !== count) wrong++ }
        report(wrong)`,
    },
    expected: [1, 'TypeError', 0],
  },
  {
    name: 'in a cycle, a name throws until it is initialized',
    files: {
      'a.js': `import { look } from './b.js'; export const first = 1; report(look('first'), look('second')); export const second = 2`,
      'b.js': `import * as a from './a.js'; export const look = (name) => attempt(() => a[name])`,
      'main.js': `import './a.js'; import { look } from './b.js'; report(look('second'))`,
    },
    expected: [1, 'ReferenceError', 2],
  },
  {
    name: 'nothing can be set, added, deleted or redefined',
    files: withNamespace(`
      report(attempt(() => { space.b = 9 }), attempt(() => { space.extra = 9 }), attempt(() => delete space.b))
      report(Reflect.defineProperty(space, 'b', { value: 9 }), Object.isExtensible(space), space.b)`),
    expected: ['TypeError', 'TypeError', 'TypeError', false, false, 1],
  },
  {
    name: 'import * and import() give one object',
    files: withNamespace(`report(space === await import('./lib.js'), space === await import('./lib'))`),
    expected: [true, true],
  },
])

const says = (word, imports = '') => `${imports}\nreport('${word}')\nexport {}`

site('evaluation', {}, [
  {
    name: 'modules run depth first, once, with imports hoisted',
    files: {
      'shared.js': says('shared'),
      'a.js': says('a', `import './shared.js'`),
      'b.js': says('b', `export * from './c.js'; import './shared.js'`),
      'c.js': says('c'),
      'main.js': `report('main'); import './a.js'; import './b.js'`,
    },
    expected: ['shared', 'a', 'c', 'b', 'main'],
  },
  {
    name: 'no microtask runs between synchronous modules',
    files: {
      'a.js': `queueMicrotask(() => report('microtask')); export {}`,
      'b.js': says('b'),
      'main.js': says('main', `import './a.js'; import './b.js'`),
    },
    expected: ['b', 'main', 'microtask'],
  },
  {
    name: 'a cycle may call a hoisted function early but not read a const',
    files: {
      'a.js': `
        import './b.js'
        export function hoisted() { return 'hoisted' }
        export default function () { return 'default' }
        export const late = 1
        export class Late {}
        export var loose = 1`,
      'b.js': `
        import fallback, { hoisted, late, Late, loose } from './a.js'
        report(hoisted(), fallback(), attempt(() => late), attempt(() => typeof Late), typeof loose)`,
      'main.js': `import { late } from './a.js'; report(late)`,
    },
    expected: ['hoisted', 'default', 'ReferenceError', 'ReferenceError', 'undefined', 1],
  },
  {
    name: 'a cycle reaches a hoisted function through a barrel that has not run',
    files: {
      'barrel.js': `export * from './user.js'; export * from './tool.js'`,
      'user.js': `import { tool } from './barrel.js'; export const result = tool()`,
      'tool.js': `export function tool() { return 'early' }`,
      'main.js': `import { result } from './barrel.js'; report(result)`,
    },
    expected: ['early'],
  },
  {
    name: 'a function that a cycle calls early sees the imports that have run, and throws for the others',
    files: {
      'ran.js': `export const ran = 'ran'`,
      'late.js': `export const late = 'late'`,
      'tool.js': `import { ran } from './ran.js'; export function tool() { return ran }`,
      'a.js': `
        import { ran } from './ran.js'
        import './b.js'
        import { late } from './late.js'
        import { tool } from './tool.js'
        export function early() { return [ran, attempt(() => late), tool()] }`,
      'b.js': `import { early } from './a.js'; report(early())`,
      'main.js': `import { early } from './a.js'; report(early())`,
    },
    expected: [
      ['ran', 'ReferenceError', 'ran'],
      ['ran', 'late', 'ran'],
    ],
  },
  {
    name: 'in a cycle, imports work as callees, tags, constructors and shorthand properties',
    files: {
      'a.js': `import './b.js'; export function self() { return typeof this }; export const kinds = { Box: class { size = 1 } }; ${counter}`,
      'b.js': `
        import { self, kinds, n, bump } from './a.js'
        export const use = () => [self(), self\`\`, self?.(), new kinds.Box().size, (bump(), { n })]`,
      'main.js': `import './a.js'; import { use } from './b.js'; report(...use())`,
    },
    expected: ['undefined', 'undefined', 'undefined', 1, { n: 1 }],
  },
  {
    name: 'timers run while a module that has run is imported again and again',
    lane: 'vite',
    browsers,
    files: {
      'loaded.js': `export {}`,
      'main.js': `
        import './loaded.js'
        for (const load of [() => import('./loaded.js'), () => import(/* @vite-ignore */ location.href + 'loaded.js')]) {
          let done = false, rounds = 0
          setTimeout(() => { done = true })
          while (!done && rounds++ < 20000) await load()
          report(done)
        }`,
    },
    expected: [true, true],
  },
  {
    name: 'a URL with a fragment is another instance, whose imports are shared',
    lane: 'vite',
    files: {
      'counter.js': counter,
      'user.js': `import { bump, n } from './counter.js'; bump(); export const seen = n; import.meta.hot`,
      'main.js': `
        import './counter.js'
        const load = (fragment) => import(/* @vite-ignore */ location.href + 'user.js' + fragment)
        for (const fragment of ['#1', '#2', '#1', '']) report((await load(fragment)).seen)`,
    },
    ownUrl: ['user.js'],
    expected: [1, 2, 1, 3],
  },
  {
    name: 'siblings with top-level await interleave around a CSS import',
    browsers,
    files: {
      'slow.js': `report('slow starts:' + style('--mark')); await new Promise((done) => setTimeout(done)); report('slow ends'); export {}`,
      'between.css': `body { --mark: css }`,
      'quick.js': `report('quick starts:' + style('--mark')); await 0; report('quick ends'); export {}`,
      'parent.js': says('parent', `import './slow.js'`),
      'plain.js': says('plain'),
      'main.js': says('main', `import './parent.js'; import './between.css'; import './quick.js'; import './plain.js'`),
    },
    expected: ['slow starts:', 'quick starts:css', 'plain', 'quick ends', 'slow ends', 'parent', 'main'],
  },
  {
    name: 'the importers of an async module resume in import order, in a cycle too',
    files: {
      'wait.js': `export const value = await Promise.resolve('value')`,
      'a.js': says('a', `import './wait.js'; import './main.js'`),
      'b.js': says('b', `import './a.js'`),
      'c.js': `import { value } from './wait.js'; report('c ' + value)`,
      'main.js': says('main', `import './b.js'; import './c.js'`),
    },
    expected: ['a', 'b', 'c value', 'main'],
  },
  ...[
    ['throws', ''],
    ['rejects', 'await 0;'],
  ].map(([verb, pause]) => ({
    name: `a module that ${verb} gives every importer the same error and runs once`,
    browsers,
    files: {
      'bad.js': `report('bad ran'); ${pause} throw new Error('boom'); export {}`,
      'a.js': says('a', `import './bad.js'`),
      'b.js': says('b', `import './bad.js'`),
      'main.js': `
        const caught = (error) => error
        const errors = [await import('./a.js').catch(caught), await import('./b.js').catch(caught), await import('./bad.js').catch(caught)]
        report(errors[0].message, new Set(errors).size)
        export {}`,
    },
    expected: ['bad ran', 'boom', 1],
  })),
  {
    name: 'a dynamic import runs late, and shares modules with the page',
    files: {
      'counter.js': counter,
      'lazy.js': `import { bump } from './counter.js'; bump(); report('lazy')`,
      'main.js': `
        import { n } from './counter.js'
        const loading = Promise.all([import('./lazy.js'), import('./lazy.js')])
        report('main')
        await loading
        report(n)`,
    },
    expected: ['main', 'lazy', 1],
  },
  {
    name: 'DOMContentLoaded and load listeners fire',
    files: {
      'lib.js': `
        report(document.readyState)
        document.addEventListener('DOMContentLoaded', () => report('ready'))
        addEventListener('load', () => report('load'))
        export {}`,
      'main.js': `import './lib.js'`,
    },
    expected: ['interactive', 'ready', 'load'],
  },
  {
    name: 'an app module runs before the optimized dependency that reads its global',
    files: {
      ...dependency('reads-global', { 'index.js': `report('dependency saw ' + globalThis.setting); export {}` }),
      'setup.js': `globalThis.setting = 'set'; export {}`,
      'after.js': says('after'),
      'main.js': `import './setup.js'; import 'reads-global'; import './after.js'`,
    },
    expected: ['dependency saw set', 'after'],
  },
  {
    name: 'modules that stay native keep their place and share instances',
    files: {
      'counter.js': counter,
      'first.js': says('first'),
      'script.js': `report('script')`,
      'evals.js': `import { bump } from './counter.js'; eval('bump()'); report('eval')`,
      'loops.js': `import { bump } from './counter.js'; for await (const step of [1]) bump(); export const done = 'loop'`,
      'main.js': `
        import './first.js'
        import './script.js'
        import './evals.js'
        import { done } from './loops.js'
        import { n } from './counter.js'
        report(done, n)`,
    },
    ownUrl: ['script.js', 'evals.js', 'loops.js', 'counter.js'],
    expected: ['first', 'script', 'eval', 'loop', 2],
  },
  {
    name: "import.meta is the module's own",
    lane: 'hooks',
    dir: 'meta',
    files: {
      'deep/lib.js': `export const meta = import.meta, same = import.meta === import.meta`,
      'main.js': `
        import { meta, same } from './deep/lib.js'
        const local = (url) => url.replace(location.origin, 'origin')
        report(local(meta.url), local(meta.resolve('../other.js')), local(import.meta.url), same, meta === import.meta)`,
    },
    expected: ['origin/meta/deep/lib.js', 'origin/meta/other.js', 'origin/meta/main.js', true, false],
  },
])

scenario('a missing export is an error that names both files, before any module runs', {
  browsers,
  files: {
    'first.js': says('first'),
    'exporter.js': `report('exporter'); export const present = 1`,
    'importer.js': `import { absent } from './exporter.js'; report(absent)`,
    'main.js': `import './first.js'; import './importer.js'; import { alsoAbsent } from './first.js'`,
  },
  throws: true,
  async steps(app) {
    const tab = await app.open()
    const { message, filename } = await tab.until('failures[0]')
    const words = ['SyntaxError', 'absent', 'exporter.js', 'importer.js']
    return { ran: await tab.read('reports'), unnamed: words.filter((word) => !`${message} ${filename}`.includes(word)) }
  },
  expected: { ran: [], unnamed: [] },
})
