// The lint that holds the direction of imports, run with the project's own config on a made-up `plugin` folder.
import { spawnSync } from 'node:child_process'
import { cpSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { BLOCKING } from './harness/command.js'

const REFUSED = [
  ['another feature', 'dev/a.ts', `export { x } from '../env/x.js'`, 'dev may not import env,'],
  ['an entry', 'compat/run/a.ts', `import x from '../../index.js'; x()`, 'compat may not import index.ts,'],
  ["a feature's own entry", 'env/a.ts', `export * from './index.js'`, 'env may not import env/index.ts,'],
  ['a type from above', 'vite/a.ts', `import type { X } from '../known/x.js'; export type Y = X`, 'vite may not'],
  ['an inline type from above', 'addon/a.ts', `export type X = import('../memo/x.js').X`, 'addon may not'],
  ['a dynamic import from above', 'report/a.ts', `await import('../cli/x.js')`, 'report may not import cli,'],
  ['a folder with no row', 'novel/a.ts', `export const x = 1`, 'Give novel its row'],
  ['an import of a folder with no row', 'dev/b.ts', `export * from '../novel/a.js'`, 'dev may not import novel,'],
]

const ALLOWED = [
  ['a row below', 'styles/a.ts', `export * from '../memo/x.js'`],
  ['its own folder', 'dev/packs/a.ts', `export * from '../x.js'`],
  ['an entry from an entry', 'cli/a.ts', `await import('../index.js')`],
  ["the addon's types", 'addon/b.ts', `export type { X } from '../../index.js'`],
]

const root = realpathSync(mkdtempSync(join(tmpdir(), 'preheat-layers-')))
let diagnostics

beforeAll(() => {
  for (const file of ['.oxlintrc.json', 'scripts/layers.mjs']) cpSync(file, join(root, file))
  for (const [, file, code] of [...REFUSED, ...ALLOWED]) {
    mkdirSync(dirname(join(root, 'plugin', file)), { recursive: true })
    writeFileSync(join(root, 'plugin', file), code)
  }
  const args = [resolve('node_modules/oxlint/bin/oxlint'), '--format', 'json']
  const { stdout } = spawnSync(process.execPath, args, { ...BLOCKING, cwd: root, encoding: 'utf8' })
  diagnostics = JSON.parse(stdout).diagnostics
})
afterAll(() => rmSync(root, { recursive: true }))

const messagesFor = (file) =>
  diagnostics.filter(({ filename }) => filename === `plugin/${file}`).map(({ message }) => message)

test.for(REFUSED)('the lint refuses %s', ([, file, , message]) => {
  expect(messagesFor(file)).toEqual([expect.stringContaining(message)])
})

test.for(ALLOWED)('the lint allows %s', ([, file]) => {
  expect(messagesFor(file)).toEqual([])
})
