import { renameSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { App } from '../harness/app.js'
import { scenario } from '../harness/compare.js'
import { withPage } from '../harness/project.js'

const word = (text) => ({ '../shared/word.js': `report('${text}'); import.meta.hot.accept()` })

scenario('an edit outside the root reaches the page, right after the first load and later', {
  config: `export default { server: { fs: { allow: ['..'] } } }`,
  files: { 'main.js': `import '../shared/word.js'`, ...word('first') },
  async steps(app) {
    const tab = await app.open()
    await tab.reports(1)
    await app.write(word('at once'))
    await tab.reports(2)
    await sleep(1500)
    await app.write(word('later'))
    return tab.reports(3)
  },
  expected: ['first', 'at once', 'later'],
})

// Plain Vite is no oracle here: it goes on serving the first version.
test('a change outside the root that the watcher misses is in the next page', async () => {
  const version = (folder, text) => ({
    [`../${folder}/word.js`]: `export default '${text}'`,
    [`../${folder}/look.css`]: `body { --mark: ${text} }`,
  })
  const app = new App('preheat', {
    config: `export default { server: { fs: { allow: ['..'] } } }`,
    files: withPage({
      ...version('shared', 'first'),
      ...version('second', 'second'),
      ...version('third', 'third'),
      'page.css': `@import '../shared/look.css';`,
      'main.js': `import './page.css'; import word from '../shared/word.js'; report(word + ' ' + style('--mark'))`,
    }),
  })
  onTestFinished(() => app.dispose())
  await app.start()
  const pages = await app.visit()
  for (const name of ['second', 'third']) {
    // By then the files are watched, and a watch on a file does not hear of its folder.
    await sleep(1500)
    renameSync(join(app.project.home, 'shared'), join(app.project.home, `before-${name}`))
    renameSync(join(app.project.home, name), join(app.project.home, 'shared'))
    pages.push((await app.visit())[0])
  }
  expect(pages).toEqual(['first first', 'second second', 'third third'])
})
