import { expect, test } from 'vitest'
import preheat from '../../dist/index.js'

test.for([
  [null, /the options must be an object, but it is null/],
  [{ pack: false }, /`pack` is unknown.*cache, packs, trust/],
  [{ cache: 'dir' }, /`cache` must be true, false or/],
  [{ cache: { size: 1 } }, /`size` is unknown in `cache`/],
  [{ cache: { maxSize: '1 GB' } }, /`cache.maxSize` must be a number of bytes/],
  [{ trust: 'plugin' }, /`trust` must be a list of plugin names/],
])('%j is a TypeError that names the option', ([options, message]) => {
  expect(() => preheat(options)).toThrow(TypeError)
  expect(() => preheat(options)).toThrow(message)
})
