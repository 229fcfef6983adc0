import { BINARY } from '../fixtures/assets.js'
import { generatedApp, MODULES } from '../fixtures/generated-app.js'
import { scenario } from '../harness/compare.js'
import { until } from '../harness/until.js'

const LINK = 'src/chain1/link10.ts'
const app60 = generatedApp()
const sound = {
  ...app60,
  'sheet.scss': 'body { margin: 0 }',
  'data.json': '{}',
  'plain.js': 'export {}',
  'main.ts': `import './sheet.scss'\nimport './data.json'\nimport './plain.js'\n${app60['main.ts']}`,
}

const config = `
export default {
  plugins: [{ name: 'strict', transform(code, id) {
    if (id.endsWith('/plain.js') && code.includes('forbidden')) this.error('a forbidden word', code.indexOf('forbidden'))
  } }],
}`

/** The overlay's `file:line`. Vite puts it in the message for some errors, and gives no line for a binary file. */
async function placeShown(tab, app) {
  const { file, message } = await tab.overlay()
  const [, name, line] = /([\w.]+\.\w+):(\d+)/.exec(`${file}\n${message}`) ?? []
  if (app?.hasPreheat) return `${name}:${line}`
  return name ? `${name}:${line}` : `${file.split('/').pop()}:1`
}

// Vite sends no update for a module that it has never parsed, so there most faults at start need a reload.
const faults = [
  { name: 'a TypeScript syntax error', file: LINK, broken: `${sound[LINK]}const = 1\n`, place: 'link10.ts:4' },
  {
    name: 'a JavaScript syntax error',
    file: 'plain.js',
    broken: `export {}\nconst text = 'open\nreport(text)\n`,
    place: 'plain.js:2',
  },
  {
    name: 'a missing import',
    file: LINK,
    broken: `${sound[LINK]}import './absent'\n`,
    place: 'link10.ts:4',
    recoversAtStart: true,
  },
  { name: 'a binary file named .ts', file: LINK, broken: BINARY, place: 'link10.ts:1' },
  { name: 'a Sass error', file: 'sheet.scss', broken: 'body {\n  margin: $absent;\n}', place: 'sheet.scss:2' },
  { name: "a plugin's error", file: 'plain.js', broken: `export {}\n\n// forbidden`, place: 'plain.js:3' },
]

for (const { name, file, broken, place, recoversAtStart } of faults) {
  scenario(`${name} shows Vite's overlay at start and after an edit, and mending it recovers`, {
    lane: 'hooks',
    files: { ...sound, [file]: broken },
    config,
    ownUrl: [file],
    async steps(app) {
      const tab = await app.open()
      const recovered = `!document.querySelector('vite-error-overlay') && reports.length > 0 && reports`
      const mend = async ({ reloads }) => {
        await app.write({ [file]: sound[file] })
        return until('the page to recover', async () => (reloads ? await tab.reload() : tab).read(recovered))
      }
      const atStart = [
        await placeShown(tab, app),
        await tab.read('reports'),
        await mend({ reloads: !recoversAtStart && !app.hasPreheat }),
      ]
      await tab.reload()
      await tab.reports()
      await app.write({ [file]: broken })
      const afterEdit = [await placeShown(tab, app), await mend({ reloads: false })]
      return { atStart, afterEdit, isRunning: app.server.isRunning }
    },
    expected: { atStart: [place, [], [MODULES]], afterEdit: [place, [MODULES]], isRunning: true },
  })
}

scenario('creating the file that an import lacked recovers', {
  files: { 'lib.js': `export { default } from './late.js'`, 'main.js': `import late from './lib.js'; report(late)` },
  ownUrl: ['lib.js'],
  async steps(app) {
    const tab = await app.open()
    const place = await placeShown(tab)
    await app.write({ 'late.js': `export default 'created'` })
    return [place, await tab.reports()]
  },
  expected: ['lib.js:1', ['created']],
})

scenario('an error behind a dynamic import waits until the page asks', {
  files: {
    'broken.ts': 'export const fine = 1\nconst = 1',
    'main.js': `window.load = () => import('./broken.ts').catch((error) => error.name); report('ready'); export {}`,
  },
  config: `export default { optimizeDeps: { noDiscovery: true } }`,
  ownUrl: ['broken.ts'],
  async steps(app) {
    const tab = await app.open()
    await tab.reports()
    const isQuiet = (await tab.read(`!document.querySelector('vite-error-overlay')`)) && !/error/i.test(app.server.log)
    return { isQuiet, failure: await tab.read('load()'), place: await placeShown(tab) }
  },
  expected: { isQuiet: true, failure: 'TypeError', place: 'broken.ts:2' },
})

scenario('mending a file outside the root, whose first load failed, recovers', {
  config: `export default { server: { fs: { allow: ['..'] } } }`,
  files: {
    '../linked/lib.js': `import './absent.js'`,
    'main.js': `import value from '../linked/lib.js'; report(value)`,
  },
  ownUrl: ['lib.js'],
  async steps(app) {
    const tab = await app.open()
    const place = await placeShown(tab)
    await app.write({ '../linked/lib.js': `export default 'mended'` })
    return [place, await tab.reports()]
  },
  expected: ['lib.js:1', ['mended']],
})

scenario('an entry that accepts itself and threw takes the update that mends it', {
  files: { 'main.js': `import.meta.hot.accept(); report('first'); absent()` },
  throws: true,
  async steps(app) {
    const tab = await app.open()
    await tab.reports()
    await app.write({ 'main.js': `import.meta.hot.accept(); report('second')` })
    return tab.reports(2)
  },
  expected: ['first', 'second'],
})
