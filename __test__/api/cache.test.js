import { spawnSync } from 'node:child_process'
import { expect, onTestFinished, test } from 'vitest'
import { BLOCKING } from '../harness/command.js'
import { Cache } from '../../dist/api.js'
import { folderWith } from './folder.js'

function open(dir, options) {
  const cache = Cache.open(dir, options)
  onTestFinished(() => cache.close())
  return cache
}

function inAnotherProcess(dir, code) {
  const api = JSON.stringify(new URL('../../dist/api.js', import.meta.url).href)
  const script = `const cache = (await import(${api})).Cache.open(${JSON.stringify(dir)}); ${code}`
  return spawnSync(process.execPath, ['--input-type=module', '-e', script], BLOCKING)
}

test('gives back what was stored, also after it is opened again', () => {
  const { root } = folderWith()
  const values = { '': '', text: 'é\ud800', '\ud800': Buffer.from([0, 255]), '\ud801': { a: [new Map([[1n, null]])] } }
  const read = (cache) => Object.fromEntries(Object.keys(values).map((key) => [key, cache.get(key)]))
  const first = open(root)
  for (const [key, value] of Object.entries(values)) first.set(key, value)
  expect(read(first)).toStrictEqual(values)
  first.close()
  expect(() => first.get('text')).toThrow('cache.get(): the cache is closed')
  const second = open(root)
  expect(read(second)).toStrictEqual(values)
  expect(second.get('absent')).toBeUndefined()
  expect(second.stats()).toEqual({ entries: 4, bytes: expect.toSatisfy((bytes) => bytes > 0), hits: 4, misses: 1 })
  second.set('pending', 1)
  second.clear()
  expect([second.get('text'), second.get('pending'), second.stats().entries]).toEqual([undefined, undefined, 0])
})

test('loses nothing in a burst, and keeps to its size', () => {
  const { at } = folderWith()
  const [roomy, tight] = [open(at('roomy')), open(at('tight'), { maxSize: 200_000 })]
  for (let key = 0; key < 30_000; key++) roomy.set(String(key), key)
  expect(roomy.stats().entries).toBe(30_000)
  for (let key = 0; key < 100; key++) tight.set(String(key), 'x'.repeat(10_000))
  expect(tight.stats()).toMatchObject({ bytes: expect.toSatisfy((bytes) => bytes <= 200_000) })
})

test('is shared with a process that exits without closing it', () => {
  const { root } = folderWith()
  const cache = open(root)
  expect(inAnotherProcess(root, `cache.set('a', 1); process.exit()`).status).toBe(0)
  expect(cache.get('a')).toBe(1)
})

test.for([
  ['damaged', { 'dir/cache-v1.sqlite': 'x'.repeat(5000) }, /was damaged/],
  ['no folder', { dir: '' }, /cannot be used/],
])('one that is %s is one warning, and works', ([, files, warning]) => {
  const code = `cache.stats(); cache.set('a', 'b'); console.log(cache.get('a')); cache.close()`
  const { stdout, stderr } = inAnotherProcess(folderWith(files).at('dir'), code)
  expect(stdout).toBe('b\n')
  expect(stderr.match(/PREHEAT_CACHE.*/g)).toEqual([expect.stringMatching(warning)])
})
