// Vite as a later release might be: a copy with some of its text replaced. Each row changes what one probe checks.
import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { checkout } from '../harness/packages.js'
import { dependency } from '../harness/project.js'

const CODE = 'dist/node/chunks/node.js'

/** The app's server runs a copy of Vite from now on. Each edit is `[text, replacement, file]`. */
export function changeVite({ project }, edits) {
  const folder = join(project.home, 'node_modules/changed-vite')
  cpSync(join(checkout, 'node_modules/vite'), folder, { recursive: true })
  for (const [text, replacement, name = CODE] of edits) {
    const before = readFileSync(join(folder, name), 'utf8')
    const after = before.replaceAll(text, replacement)
    expect(after === before, `Vite has ${text}`).toBe(false)
    writeFileSync(join(folder, name), after)
  }
  project.viteFolder = folder
}

export const asVersion = (version) => [
  [/"version": ".*"/g, `"version": "${version}"`, 'package.json'],
  [/^var version = "8\..*"/gm, `var version = "${version}"`],
]

/** An expression for code that tells the page that it was added to the module `id`. */
export const mark = (id) => `"\\n;(globalThis.marks ??= []).push(" + JSON.stringify(${id}.split("/").pop()) + ");\\n"`

const FILES = {
  ...dependency('installed', { 'index.js': `export default 'installed'` }),
  'word.js': `export const word = 'js', mode = import.meta.env.MODE`,
  'word.ts': `export const word = 'ts'`,
  'url.js': `export const query = import.meta.url.replace(/^[^?]*/, '')`,
  'typed.ts': `export default 'one' as string`,
  'data.json': '{ "name": 1 }',
  'sheet.css': 'body { --mark: styled }',
  'main.js': `import { word } from './word'; import typed from './typed.ts'; import * as data from './data.json'
    import { query } from './url.js'; import './sheet.css'; import installed from 'installed'
    const marks = (globalThis.marks ?? []).filter((name) => /^(?:word|typed|data|sheet|View)\\./.test(name)).sort()
    report({ word, query, typed, installed, data: Object.keys(data), style: style('--mark'), marks })`,
}

export const PAGE = {
  word: 'js',
  query: '',
  typed: 'one',
  installed: 'installed',
  data: ['default', 'name'],
  style: 'styled',
  marks: [],
}

const FAST = { '/word.js': 'native', '/typed.ts': 'native', '/data.json': 'native', '/sheet.css': 'hooks' }

export const allIn = (lane) => Object.fromEntries(Object.keys(FAST).map((url) => [url, lane]))

/**
 * Besides the fields of a scenario, a row has:
 *   edits    what is changed in Vite
 *   page     how that changes the page
 *   off      the one feature whose probe must fail, if any
 *   lanes    the modules that must leave their usual lane, or `null` where Preheat must step aside
 *   observe  async (app) => more to compare, in the place of one visit
 */
export function withChangedVite(name, { edits = [], page, off, lanes = {}, observe, files, ...row }) {
  scenario(name, {
    manual: true,
    lane: 'vite',
    packs: lanes !== null,
    expected: { ...PAGE, ...page },
    ...row,
    files: { ...FILES, ...files },
    async steps(app) {
      changeVite(app, edits)
      await app.start()
      const observed = observe ? await observe(app) : (await app.visit())[0]
      const { failedProbes, loads, complaints } = await app.stop()
      if (!app.hasPreheat) return observed
      expect(failedProbes).toEqual(off ? [off] : [])
      expect(complaints).toEqual(lanes ? [] : [expect.stringContaining('stepping aside')])
      const taken = Object.fromEntries(loads.map(({ url, route }) => [url, route]))
      if (lanes) expect(taken).toMatchObject(JSON.parse(JSON.stringify({ ...FAST, ...lanes })))
      else expect(taken).toEqual({})
      return observed
    },
  })
}
