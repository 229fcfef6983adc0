// Finding the addon, in a copy of the built package.
import { spawnSync } from 'node:child_process'
import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith } from '../api/folder.js'
import { BLOCKING } from '../harness/command.js'
import { checkout } from '../harness/packages.js'

const built = readdirSync(checkout).find((name) => name.endsWith('.node'))
const own = `vite-plugin-preheat-${built.split('.')[1]}`
const { version } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'))

const PROGRAM = `import { transformSync } from './dist/api.js'
  try { console.log(transformSync('a.ts', 'let a: 1').code) } catch ({ message }) { console.log(message) }
  console.log(JSON.stringify(Object.keys(process.env).filter((name) => name.startsWith('NAPI'))))`

function outputWith({ files, installed, isRelease, env }) {
  const optionalDependencies = isRelease ? { [own]: version } : {}
  const { root, at, write } = folderWith({
    'package.json': JSON.stringify({ type: 'module', version, optionalDependencies }),
    'main.js': PROGRAM,
    ...files,
  })
  cpSync(join(checkout, 'dist'), at('dist'), { recursive: true })
  if (installed) {
    write({ [`node_modules/${own}/package.json`]: JSON.stringify({ version: installed, main: built }) })
    symlinkSync(join(checkout, built), at(`node_modules/${own}/${built}`))
  }
  return spawnSync(process.execPath, ['main.js'], { ...BLOCKING, cwd: root, env: { ...env } }).stdout
}

test("takes the platform's package, and leaves the environment as it was", () => {
  expect(outputWith({ installed: version })).toBe('let a;\n\n[]\n')
})

test('passes over a path that is set for the addon of another package', () => {
  const setup = { installed: version, files: { 'other.cjs': '' }, env: { NAPI_RS_NATIVE_LIBRARY_PATH: '../other.cjs' } }
  expect(outputWith(setup)).toBe('let a;\n\n["NAPI_RS_NATIVE_LIBRARY_PATH"]\n')
})

test.for([
  ['of another version', { installed: '0.0.1' }, `${own} is 0.0.1, but vite-plugin-preheat is ${version}; install`],
  ['damaged', { files: { [built]: 'no library'.repeat(20) } }, /\.node.*; install vite-plugin-preheat again\n/],
  ['not installed', { isRelease: true }, 'again, with its optional dependencies'],
  ['not built', {}, 'build it from source'],
])('names the remedy for an addon that is %s', ([, setup, message]) => {
  expect(outputWith(setup)).toMatch(message)
})
