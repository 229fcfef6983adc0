// The projects that most users have must never be left to Vite.
import { expect, test } from 'vitest'
import { isNative, observe } from './rig/observe.js'

const BUNDLER = {
  target: 'ES2023',
  useDefineForClassFields: true,
  lib: ['ES2023', 'DOM'],
  module: 'ESNext',
  types: ['vite/client'],
  skipLibCheck: true,
  moduleResolution: 'bundler',
  allowImportingTsExtensions: true,
  verbatimModuleSyntax: true,
  moduleDetection: 'force',
  noEmit: true,
  jsx: 'react-jsx',
  strict: true,
  erasableSyntaxOnly: true,
  noUncheckedSideEffectImports: true,
  tsBuildInfoFile: './node_modules/.tmp/app.tsbuildinfo',
}

const withReferences = (options = {}) => ({
  'tsconfig.json': {
    files: [],
    references: [{ path: './tsconfig.app.json' }, { path: './tsconfig.node.json' }],
    compilerOptions: options,
  },
  'tsconfig.app.json': { compilerOptions: { ...BUNDLER, ...options }, include: ['src'] },
  'tsconfig.node.json': { compilerOptions: { target: 'ES2023', noEmit: true }, include: ['vite.config.ts'] },
})

const app = (button) => ({
  'src/main.tsx': `import { Button, type Props } from '${button}'; import data from './data.json'
    class Store { count = 0; add = () => this.count++; name: string; constructor(name: string) { this.name = name } }
    enum Size { Small, Large }
    report(<Button />, new Store(data.name), Size.Large)`,
  'src/data.json': { name: 'store' },
  'src/components/button.tsx': `export interface Props {}; export const Button = (props: Props) => <button />`,
})

const cases = (hasPaths) => ({
  'project references': { ...withReferences(), ...app('./components/button.tsx') },
  'one tsconfig': { 'tsconfig.json': { compilerOptions: BUNDLER, include: ['src'] }, ...app('./components/button') },
  // Before Vite 8, an alias does the work of `paths`.
  'paths to src': {
    ...withReferences({ baseUrl: '.', paths: { '@/*': ['./src/*'] } }),
    ...app(hasPaths ? '@/components/button' : '~root/case-2/src/components/button'),
  },
  'a workspace': {
    ...withReferences(),
    ...app('@acme/ui/button'),
    'node_modules/@acme/ui': { target: '../../packages/ui' },
    'node_modules/@acme/tsconfig': { target: '../../packages/tsconfig' },
    'packages/tsconfig/package.json': { name: '@acme/tsconfig' },
    'packages/tsconfig/base.json': { $schema: 'tsconfig', compilerOptions: BUNDLER },
    'packages/ui/tsconfig.json': { extends: '@acme/tsconfig/base.json', include: ['.'], exclude: ['dist'] },
    'packages/ui/package.json': {
      name: '@acme/ui',
      exports: { '.': { types: './dist/index.d.ts', import: './src/index.ts' }, './*': './src/*.tsx' },
      imports: { '#lib/*': './src/lib/*.ts' },
    },
    'packages/ui/src/button.tsx': `import { tag } from '@acme/ui'; export const Button = () => <b>{tag}</b>`,
    'packages/ui/src/index.ts': `export * from '#lib/tag'`,
    'packages/ui/src/lib/tag.ts': `export const tag: string = 'tag'`,
  },
  'a generated tsconfig in another folder': {
    'tsconfig.json': { extends: './.generated/tsconfig.json', compilerOptions: { allowJs: true, checkJs: true } },
    '.generated/tsconfig.json': {
      compilerOptions: { ...BUNDLER, rootDirs: ['..', './types'] },
      include: ['ambient.d.ts', '../src/**/*.ts', '../src/**/*.tsx'],
      exclude: ['../node_modules/**'],
    },
    ...app('./components/button.jsx'),
  },
  JavaScript: {
    'jsconfig.json': { compilerOptions: { baseUrl: '.', paths: { '@/*': ['./src/*'] } } },
    'src/main.jsx': `import { tag } from '${hasPaths ? '@' : '.'}/lib'; report(<b>{tag}</b>)`,
    'src/lib/index.js': `export const tag = 'tag'`,
  },
})

test.for(['6.4', '7.3', '8.4'])('usual projects are native, and then cached, on Vite %s', async (version) => {
  const hasPaths = Number(version) >= 8
  const projects = Object.entries(cases(hasPaths))
  const rows = await observe(
    version,
    { resolve: { tsconfigPaths: hasPaths, alias: { '~root': '<root>' } } },
    projects.map(([, files]) => ({ files, entry: Object.keys(files).find((name) => name.includes('main')) })),
    ['vite', 'preheat', 'preheat'],
  )
  rows.forEach(([plain, cold, warm], index) => {
    const [name] = projects[index]
    expect(plain.observed.reports[0], name).toMatch(/^\{0: "react/i)
    expect([cold.observed, warm.observed], name).toEqual([plain.observed, plain.observed])
    expect(isNative(cold), `${name}: ${JSON.stringify(cold)}`).toBe(true)
    expect(new Set(Object.values(warm.lanes)), name).toEqual(new Set(['native hit']))
  })
})
