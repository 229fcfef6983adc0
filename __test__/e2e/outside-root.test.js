import { setTimeout as sleep } from 'node:timers/promises'
import { scenario } from '../harness/compare.js'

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
