import { expect } from 'vitest'
import { DEBUG, lockfile, startAfresh, word } from '../fixtures/pre-bundles.js'
import { scenario } from '../harness/compare.js'

scenario('a pre-bundle outlives a change of the lockfile, but not one of its files', {
  manual: true,
  env: DEBUG,
  files: { ...word('one'), 'main.js': `import one from 'one'; report(one)` },
  async steps(app) {
    const pages = [await startAfresh(app, 'bundled')]
    await app.write(lockfile('unrelated'))
    pages.push(await startAfresh(app, 'restored', { keepsFolder: true }))
    expect(app.server.output.includes('Hash is consistent')).toBe(app.hasPreheat)
    await app.write({ ...word('one', 'two'), ...lockfile('upgraded') })
    return [...pages, await startAfresh(app, 'bundled')]
  },
  expected: ['one', 'one', 'two'],
})
