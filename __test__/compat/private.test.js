// What webpack keeps private stays so. `private.slow.test.js` has webpack itself give the same answers.
import { expect, test } from 'vitest'
import { answersOf, copied, copiesIn, expectedAnswers, files, page } from './fixtures/private.js'
import { OldProject, visit, VITE } from './rig.js'

test('a build copies what CopyPlugin would', async () => {
  const project = new OldProject(files)
  expect(await project.succeed(['build'])).not.toContain('no equivalent')
  expect(copiesIn(project.snapshot())).toEqual(copied)
})

test('the dev server has what the page imports and what the config lists, cold and from the cache', async () => {
  const project = new OldProject(files)
  const expected = expectedAnswers(project.root)
  for (const outcome of ['miss', 'hit']) {
    const server = await project.serve()
    const tab = await visit(server)
    expect(tab.report).toEqual(page)
    expect(server.outcomes['/src/main.js']).toBe(outcome)
    expect(await answersOf(server, Object.keys(expected))).toEqual(expected)

    const byOtherWays = ['/@vite/env', '/@id/conf/secrets.json', '/@preheat/part.js?url=/server.js', '/@id/server.js']
    const urls = [...tab.scripts, ...byOtherWays.map((path) => server.origin + path)]
    for (const url of urls) expect(await (await fetch(url)).text(), url).not.toContain('"secret"')
    await server.stop()
  }
})

test('with `compat`, a defined value reaches every kind of module that names it, and no other', async () => {
  const project = new OldProject({
    'package.json': '{ "type": "module" }',
    'vite.config.js': `import preheat from 'vite-plugin-preheat'
      const own = {
        name: 'own',
        resolveId: (id) => (id === 'virtual:a' ? '\\0a' : null),
        load: (id) => (id === '\\0a' ? 'export default NAME' : null),
        transform: (code, id) => (id.endsWith('.custom') ? 'export default ' + code : null),
      }
      const define = { NAME: '"name"', MAKER: 'Map', UNUSED: '"secret"', FLAG: true }
      export default { plugins: [own, preheat({ compat: true })], define }`,
    'index.html': '<link rel="icon" href="data:,"><script type="module" src="/main.js"></script>',
    'a.custom': 'NAME',
    'cycle.js': `import { name } from './main.js'; export default name()`,
    'main.js': `import a from 'virtual:a'; import b from './a.custom'; import c from './cycle.js'
      export function name() { return NAME }
      report([a, b, c, new MAKER([[1, 2]]).size, FLAG])`,
  })
  const server = await project.serve({ program: VITE })
  expect((await visit(server)).report).toEqual(['name', 'name', 'name', 1, true])
  expect(await (await fetch(`${server.origin}/@vite/env`)).text()).toMatch(/^(?![^]*"secret")[^]*"FLAG": true/)
})
