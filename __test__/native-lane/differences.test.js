// Inputs on which the addon's own resolver, compiler or limits would differ from Vite's.
import { beforeAll, describe, expect, test } from 'vitest'
import { observe } from './rig/observe.js'

const word = (text) => `export default '${text}'`
const reporting = (specifier) => `import value from '${specifier}'; report(value)`
const measuring = (specifier) => `import value from '${specifier}'; report(value.length)`
const options = (compilerOptions, more) => ({ compilerOptions, ...more })

const ELEMENT = `report((<b />)[0]); export {}`
const OWN_JSX = { jsx: 'react-jsx', jsxImportSource: 'own-jsx' }
const NUMBERS = '1.5 '.repeat(300_000)

/** `native` names a module that the addon must take. The first file is the entry. */
const ROWS = {
  8.4: [
    {
      name: 'a jsconfig names the JSX runtime',
      files: { 'main.jsx': ELEMENT, 'jsconfig.json': options(OWN_JSX) },
      expected: 'own-jsx dev',
      native: 'main.jsx',
    },
    {
      name: 'moduleSuffixes',
      files: {
        'main.ts': reporting('./a'),
        'a.ts': word('plain'),
        'a.web.ts': word('web'),
        'tsconfig.json': options({ moduleSuffixes: ['.web', ''] }),
      },
      expected: 'web',
    },
    {
      name: 'imports come before paths',
      files: {
        'main.ts': reporting('#env'),
        'env.ts': word('default'),
        'web.ts': word('web'),
        'package.json': { imports: { '#env': { browser: './web.ts', default: './env.ts' } } },
        'tsconfig.json': options({ paths: { '#*': ['./*'] } }),
      },
      expected: 'web',
    },
    {
      name: 'include is inherited from another folder',
      files: {
        'src/main.tsx': ELEMENT,
        'tsconfig.json': { extends: './config/base.json' },
        'config/base.json': options(OWN_JSX, { include: ['../src'] }),
      },
      expected: 'own-jsx dev',
      native: 'main.tsx',
    },
    {
      name: 'null clears an inherited option',
      files: {
        'main.tsx': ELEMENT,
        'tsconfig.json': options({ jsx: null }, { extends: './base.json' }),
        'base.json': options({ jsx: 'react' }),
      },
      expected: 'react dev',
    },
    {
      name: 'JSON with a key JSON',
      files: {
        'main.js': `import data from './a.json'; report(data.large.text.length)`,
        'a.json': { JSON: 1, large: { text: 'x'.repeat(11_000) } },
      },
      expected: 11_000,
    },
    {
      name: 'an enum in two blocks of a namespace',
      files: {
        'main.ts': `namespace N { export enum E { A = 'a' } }; namespace N { export enum E { B = 'b' } }
          report(Object.keys(N.E).join())`,
      },
      expected: 'A,B',
    },
    {
      name: 'a folder named fake_node_modules is not installed',
      files: {
        'main.js': `import a from './fake_node_modules/a.js'; import b from '/case-7/fake_node_modules/a.js'; report(a === b)`,
        'fake_node_modules/a.js': 'export default {}',
      },
      expected: true,
    },
    ...[
      ['a module', './a.ts', { 'a.ts': word(NUMBERS.repeat(2)) }],
      ['JSON', './a.json', { 'a.json': JSON.stringify(NUMBERS.repeat(2)) }],
      ['an installed file', './node_modules/a.js', { 'node_modules/a.js': word(NUMBERS.repeat(2)) }],
      ['?raw', './a.txt?raw', { 'a.txt': NUMBERS.repeat(2) }],
    ].map(([name, specifier, files]) => ({
      name: `a string of 600,000 numbers in ${name}`,
      files: { 'main.js': measuring(specifier), ...files },
      expected: 2_400_000,
      native: specifier.includes('?') ? undefined : specifier.slice(2),
    })),
    {
      name: '19 MB of base64',
      files: { 'main.js': measuring('./a.js'), 'a.js': word('abcdefghijklmnopqrstuvwxyz012+4/'.repeat(600_000)) },
      expected: 19_200_000,
      native: 'a.js',
    },
    ...['js', 'ts'].flatMap((extension) => [
      {
        name: `a chain of 12,000 + in a .${extension} file`,
        files: { [`main.${extension}`]: `const a = 1; report(a${' + a'.repeat(12_000)})` },
        expected: 12_001,
      },
      {
        name: `a chain of 12,000 else if in a .${extension} file`,
        files: { [`main.${extension}`]: `let a; if (a) a++\n${'else if (a) a++\n'.repeat(12_000)}else report('last')` },
        expected: 'last',
      },
    ]),
  ],
  7.3: [
    {
      name: 'an import of React that only types use is dropped under the automatic runtime',
      files: {
        'main.tsx': `import React from './react.js'; const node: React.ReactNode = <b />; report(node[0])`,
        'react.js': `report('imported'); export default {}`,
        'tsconfig.json': options(OWN_JSX),
      },
      expected: 'own-jsx dev',
      native: 'main.tsx',
    },
    {
      name: 'a file outside include has the nearest tsconfig',
      files: { 'stories/main.tsx': ELEMENT, 'tsconfig.json': options({ jsx: 'react-jsx' }, { include: ['src'] }) },
      expected: 'react dev',
      native: 'main.tsx',
    },
    {
      name: 'with no tsconfig, a field with no value is a type',
      files: { 'main.ts': `class B { x = 1 }; class A extends B { x: number }; report(new A().x)` },
      expected: 1,
      native: 'main.ts',
    },
    {
      name: 'module wins over a browser file that is UMD',
      files: {
        'main.js': reporting('linked'),
        'linked/package.json': { browser: './umd.js', module: './esm.js' },
        'linked/umd.js': `if (typeof module === 'object') module.exports = 'umd'`,
        'linked/esm.js': word('esm'),
        'node_modules/linked': { target: '../linked' },
      },
      expected: 'esm',
    },
  ],
}

describe.each(Object.entries(ROWS))('Vite %s', (version, rows) => {
  let results
  beforeAll(async () => {
    const cases = rows.map(({ files }) => ({ files, entry: Object.keys(files)[0] }))
    results = await observe(version, { resolve: { tsconfigPaths: true } }, cases)
  })
  rows.forEach(({ name, expected, native }, index) => {
    test(name, () => {
      const [plain, own] = results[index]
      expect(plain.observed.reports).toEqual([JSON.stringify(expected)])
      expect(own.observed).toEqual(plain.observed)
      if (native) expect(Object.entries(own.lanes).find(([url]) => url.includes(native))[1]).toMatch(/^native/)
    })
  })
})
