// vite-plugin-svg-icons, whose middleware makes the sprite.
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { until } from '../harness/until.js'
import { PINNED } from './stack.js'

const icon = (word) => `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 9"><text>${word}</text></svg>`

scenario('each icon of the sprite comes from the cache until it or an option changes', {
  ...PINNED,
  manual: true,
  config: `import { createSvgIconsPlugin } from 'vite-plugin-svg-icons'
    const options = { iconDirs: [process.cwd() + '/icons'], symbolId: (process.env.PREFIX ?? 'i') + '-[dir]-[name]' }
    export default { plugins: [createSvgIconsPlugin(options)] }`,
  files: {
    'icons/a.svg': icon('amber'),
    'icons/deep/b.svg': icon('birch'),
    'main.js': `import 'virtual:svg-icons-register'
      report([...document.querySelectorAll('symbol')].map((it) => it.id + ' ' + it.textContent).sort().join())`,
  },
  ownUrl: ['virtual:svg-icons-register'],
  async steps(app) {
    const [pages, outcomes] = [[], []]
    async function run(how, more) {
      await app.start(how)
      pages.push(...(await app.visit()))
      await more?.()
      outcomes.push(/^preheat svg-icons (.*)/m.exec((await app.stop()).output)?.[1])
    }
    await run()
    await run({}, async () => {
      await app.write({ 'icons/a.svg': icon('cedar') })
      pages.push(await until('the new icon', async () => (await app.visit()).find((it) => it.includes('cedar'))))
    })
    await run()
    await app.write({ 'icons/a.svg': null, 'icons/deep/b.svg': icon('dune'), 'icons/c.svg': icon('elm') })
    await run()
    for (const _ of [1, 2]) await run({ env: { PREFIX: 'from-the-shell' } })
    const counts = [0, 2, 1, 0, 0, 2].map((hits) => `${hits} hits, ${2 - hits} misses`)
    if (app.hasPreheat) expect(outcomes).toEqual(counts)
    return pages
  },
  expected: [
    'i-a amber,i-deep-b birch',
    'i-a amber,i-deep-b birch',
    'i-a cedar,i-deep-b birch',
    'i-a cedar,i-deep-b birch',
    'i-c elm,i-deep-b dune',
    ...Array(2).fill('from-the-shell-c elm,from-the-shell-deep-b dune'),
  ],
})
