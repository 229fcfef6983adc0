// Windows paths, on any system.
import { posix, win32 } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import { Memo } from '../../plugin/memo/memo.ts'
import { fromId, joinId, relativeId, toId } from '../../plugin/paths.ts'

vi.mock('vite', () => ({
  version: '8.0.0',
  normalizePath: (path) => path.replaceAll('\\', '/'),
  searchForWorkspaceRoot: (root) => root,
}))

test.for([
  ['C:\\app', 'src\\a.ts', 'C:/app/src/a.ts'],
  ['c:\\App', './src/../A.ts', 'C:/App/A.ts'],
  ['C:/app', 'd:\\lib\\a.ts', 'D:/lib/a.ts'],
  ['C:\\app', '\\\\?\\c:\\long\\a.ts', 'C:/long/a.ts'],
  ['C:\\app', '\\\\?\\UNC\\host\\share\\a.ts', '//host/share/a.ts'],
  ['\\\\host\\share\\app', '..\\a.ts', '//host/share/a.ts'],
])('on Windows, from %s, %s has the id %s', ([from, file, id]) => {
  expect(toId(from, file, win32)).toBe(id)
  expect(fromId(id, win32)).toBe(win32.normalize(id))
})

test('elsewhere, a backslash is part of a name', () => {
  expect(fromId(toId('/app', 'c:\\a.ts', posix), posix)).toBe('/app/c:\\a.ts')
})

test.for([
  ['/app', '/lib/a.ts', '../lib/a.ts'],
  ['C:/app', 'C:/app/src/a.ts', 'src/a.ts'],
  ['C:/app', 'c:/lib/a.ts', '../lib/a.ts'],
  ['C:/', 'C:/a.ts', 'a.ts'],
  ['C:/app', 'D:/lib/a.ts', 'D:/lib/a.ts'],
  ['//host/share/app', '//HOST/share/a.ts', '../a.ts'],
  ['//host/share/app', '//host/other/a.ts', '//host/other/a.ts'],
])('the way from %s to %s is %s', ([from, id, way]) => {
  expect(relativeId(from, id)).toBe(way)
  expect(joinId(from, way).toLowerCase()).toBe(id.toLowerCase())
})

describe("a hook's result on Windows", () => {
  const stored = []
  const session = { remember: async (results) => stored.push(...results) }
  const memoAt = (root) => new Memo(session, { root, env: {} })

  test('names no folder, and names its inputs from the root whatever the case of their drive', async () => {
    await memoAt('C:/work/app').remember(['key'], 'C:/work/app/a.ts', ['c:\\work\\app\\src\\_theme.scss'], 0)
    expect(stored).toMatchObject([
      { value: expect.stringContaining('"/__preheat_0__/a.ts"'), files: ['src/_theme.scss'] },
    ])
  })

  test.for([
    ['C:\\work\\app\\a.ts', [], /absolute path/],
    [JSON.stringify({ sources: ['c:\\Work\\lib\\a.ts'] }), [], /absolute path/],
    ['text', ['D:\\lib\\_theme.scss'], /another drive/],
  ])('is not stored when it is %s, made from %j', async ([value, files, reason]) => {
    expect(await memoAt('C:/work/app').remember(['other'], value, files, 0)).toMatch(reason)
  })
})
