import { expect, onTestFinished, test } from 'vitest'
import { Cache, ModuleGraph, transform, transformFiles, transformSync } from '../../dist/api.js'
import { folderWith } from './folder.js'

const crawl = (options) => ModuleGraph.crawl({ root: import.meta.dirname, entries: ['folder.js'], ...options })

function cache() {
  const opened = Cache.open(folderWith().root)
  onTestFinished(() => opened.close())
  return opened
}

test.for([
  ['filename', () => transform(undefined, '')],
  ['filename', () => transformSync('a\0.ts', '')],
  ['code', () => transformSync('a.ts', Buffer.from(''))],
  ['options', () => transform('a.ts', '', null)],
  ['sourceMap', () => transform('a.ts', '', { sourceMap: true })],
  ['lang', () => transform('a.ts', '', { lang: 'css' })],
  ['jsx.runtime', () => transform('a.ts', '', { jsx: { runtime: 'new' } })],
  ['target', () => transform('a.ts', '', { target: 'netscape4' })],
  ['tsconfig', () => transform('a.ts', '', { tsconfig: 'absent.json' })],
  ['paths', () => transformFiles('a.ts')],
  ['paths', () => transformFiles(['a.ts', 1])],
  ['cache', () => transformFiles([], { cache: {} })],
  ['signal', () => transformFiles([], { signal: new AbortController() })],
  ['onProgress', () => transformFiles([], { onProgress: true })],
  ['options', () => ModuleGraph.crawl()],
  ['entries', () => crawl({ entries: undefined })],
  ['entries', () => crawl({ entries: ['absent.js'] })],
  ['root', () => crawl({ root: import.meta.filename })],
  ['alias', () => crawl({ alias: { a: /b/ } })],
  ['extensions', () => crawl({ extensions: ['js'] })],
  ['file', async () => (await crawl()).why()],
  ['files', async () => (await crawl()).affected('a.js')],
  ['listener', async () => (await crawl()).watch()],
  ['dir', () => Cache.open('')],
  ['maxSize', () => Cache.open('a', { maxSize: '1 GB' })],
  ['key', () => cache().get(1)],
  ['value', () => cache().set('a')],
  ['value', () => cache().set('a', { b() {} })],
])('a wrong `%s` is a TypeError that names it', async ([name, call]) => {
  const error = await Promise.resolve()
    .then(call)
    .catch((thrown) => thrown)
  expect(error).toBeInstanceOf(TypeError)
  expect(error.message).toContain(`\`${name}\``)
})
