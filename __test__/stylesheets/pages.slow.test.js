// What a page shows after a start from the cache, and after the edits that follow it.
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { installed, withInstall } from '../harness/packages.js'
import { until } from '../harness/until.js'
import { PACKAGES } from './rig.js'

/** The server makes up for its hits when it has been idle for 1.5 s. */
const IDLE_MS = 2500

const view = (classes) => `document.body.className = '${classes}'; import.meta.hot.accept()`
const SETUP = { packages: PACKAGES, lane: 'hooks', manual: true, timeout: withInstall() }

async function shows(tab, property, value) {
  const read = () => tab.read(`getComputedStyle(document.body).getPropertyValue('${property}').trim()`)
  await until(`${property}: ${value}`, async () => (await read()) === value)
}

/** Gives the stopped server. */
async function visit(app, look, how) {
  await app.start(how)
  await look(await app.open())
  return app.stop()
}

const SHEET_4 = `@import 'tailwindcss/utilities.css' source(none); @source './view.js'; body { --own: old }`
const TAILWINDS = {
  '@tailwindcss/vite': {
    config: `import tailwind from '@tailwindcss/vite'; export default { plugins: [tailwind()] }`,
    files: { 'sheet.css': SHEET_4 },
  },
  '@tailwindcss/postcss': {
    files: { 'postcss.config.js': `export default { plugins: { '@tailwindcss/postcss': {} } }`, 'sheet.css': SHEET_4 },
  },
  'Tailwind 3': {
    files: {
      'postcss.config.js': `export default { plugins: { tailwindcss3: { content: ['./view.js'] } } }`,
      'sheet.css': '@tailwind utilities; body { --own: old }',
    },
  },
}

for (const [name, { config, files }] of Object.entries(TAILWINDS))
  scenario(`after a hit under ${name}, edits are hot, before and after the server was idle`, {
    ...SETUP,
    config,
    files: { ...files, 'main.js': `import './sheet.css'; import './view.js'`, 'view.js': view('[--mark:old]') },
    expected: [true, true],
    async steps(app) {
      await visit(app, (tab) => shows(tab, '--mark', 'old'))
      const kept = []
      for (const pause of [0, IDLE_MS]) {
        const { outcomes } = await visit(app, async (tab) => {
          await shows(tab, '--mark', 'old')
          await tab.read('window.isSamePage = true')
          await sleep(pause)
          await app.write({ 'view.js': view('[--mark:new]') })
          await shows(tab, '--mark', 'new')
          await app.write({ 'sheet.css': files['sheet.css'].replace('old', 'new') })
          await shows(tab, '--own', 'new')
          kept.push(await tab.read('window.isSamePage'))
        })
        if (app.hasPreheat) expect(outcomes['/sheet.css']).toBe('hit')
        await app.write({ 'view.js': view('[--mark:old]'), 'sheet.css': files['sheet.css'] })
      }
      return kept
    },
  })

const variables = (word) => `export default { plugins: { 'postcss-simple-vars': { variables: { word: '${word}' } } } }`

scenario('hits load no PostCSS plugin, and a later miss has the config of the start', {
  ...SETUP,
  config: `import { createRequire } from 'node:module'
    const { cache } = createRequire(import.meta.url)
    export default { plugins: [{
      name: 'observer',
      configResolved: (config) => note(config.css.postcss ?? 'no inline config'),
      transform(_, id) { if (id.endsWith('.css')) note(Object.keys(cache).some((it) => it.includes('simple-vars'))) },
    }] }`,
  files: {
    'postcss.config.js': variables('old'),
    'main.js': `import './sheet.css'`,
    'sheet.css': 'body { --mark: $word }',
  },
  expected: ['no inline config', true],
  async steps(app) {
    await visit(app, (tab) => shows(tab, '--mark', 'old'))
    const { notes } = await visit(app, async (tab) => {
      await shows(tab, '--mark', 'old')
      await app.write({ 'postcss.config.js': variables('new'), 'sheet.css': 'body { --mark: $word edited }' })
      await shows(tab, '--mark', 'old edited')
    })
    await visit(app, (tab) => shows(tab, '--mark', 'new edited'))
    expect(notes[1], 'the plugin was loaded for the first sheet').toBe(!app.hasPreheat)
    return [notes[0], notes.at(-1)]
  },
})

scenario('under an unknown PostCSS plugin, Sass and Less come from the cache', {
  ...SETUP,
  files: {
    'node_modules/less': { target: join(installed('robustness'), 'node_modules/less') },
    'postcss.config.js': `export default { plugins: [{ postcssPlugin: 'own', Declaration: { '--live': (it) => void (it.value = process.env.WORD) } }] }`,
    'main.js': `import './a.scss'; import './b.less'`,
    'a.scss': `@use 'part'; @warn 'a warning of its own'; body { --mark: #{part.$word}; --live: none }`,
    '_part.scss': '$word: old;',
    'b.less': '@word: old; body { --less: @word }',
  },
  expected: true,
  async steps(app) {
    await visit(app, (tab) => shows(tab, '--live', 'old'), { env: { WORD: 'old' } })
    const look = async (tab) => {
      await shows(tab, '--live', 'new')
      await shows(tab, '--less', 'old')
      await app.write({ '_part.scss': '$word: new;' })
      await shows(tab, '--mark', 'new')
    }
    const { output } = await visit(app, look, { env: { WORD: 'new' } })
    if (app.hasPreheat)
      expect(output.match(/(?<=^preheat .*plugin own; ).*/gm).toSorted()).toEqual([
        'its less compile is a hit',
        'its scss compile is a hit',
        'its scss compile is a miss',
      ])
    return output.split('a warning of its own').length > 2
  },
})

const names = (list) => `export default ${JSON.stringify(list)}`

scenario('a word that UnoCSS did not match is tried again when an input of its config changes', {
  ...SETUP,
  config: `import unocss from 'unocss/vite'; export default { plugins: [unocss({ inspector: false })] }`,
  files: {
    'uno.config.ts': `import names from './names'
      export default { rules: [...names, process.env.WORD ?? 'none'].map((name) => [name, { ['--' + name]: 'on' }]) }`,
    'names.ts': names(['first', 'typed']),
    'main.js': `import 'virtual:uno.css'; import './view.js'`,
    'view.js': `// @unocss-include\n${view('first imported named reloaded')}`,
  },
  expected: true,
  async steps(app) {
    const outcomes = []
    async function run(look, how) {
      const { output } = await visit(app, look, how)
      outcomes.push(/^preheat unocss (.*)/m.exec(output)?.[1])
    }
    await run((tab) => shows(tab, '--first', 'on'))
    await run(async (tab) => {
      await shows(tab, '--first', 'on')
      await app.write({ 'view.js': `// @unocss-include\n${view('first imported named reloaded typed')}` })
      await shows(tab, '--typed', 'on')
    })
    await app.write({ 'names.ts': names(['first', 'imported']) })
    await run((tab) => shows(tab, '--imported', 'on'))
    const env = { WORD: 'named' }
    await run((tab) => shows(tab, '--named', 'on'), { env })
    const reload = async (tab) => {
      await shows(tab, '--named', 'on')
      await app.write({ 'uno.config.ts': `export default { rules: [['reloaded', { '--reloaded': 'on' }]] }` })
      await shows(tab, '--reloaded', 'on')
    }
    await run(reload, { env })
    if (app.hasPreheat) expect(outcomes).toEqual(['miss', 'hit', 'miss', 'miss', 'hit'])
    return true
  },
})

scenario("under UnoCSS's inline preset for icons, other words are remembered and an icon is looked for again", {
  ...SETUP,
  config: `import { existsSync } from 'node:fs'; import { presetIcons } from 'unocss'; import unocss from 'unocss/vite'
    const own = () => (existsSync('has-icon') ? '<svg viewBox="0 0 9 9"><path d="M0 0h9"/></svg>' : undefined)
    const icons = presetIcons({ collections: { own }, extraProperties: { '--icon': 'on' } })
    export default { plugins: [unocss({ inspector: false, presets: [icons], rules: [['first', { '--first': 'on' }]] })] }`,
  files: {
    'main.js': `import 'virtual:uno.css'; import './view.js'`,
    'view.js': `// @unocss-include\n${view('first i-own-late')}`,
  },
  expected: true,
  async steps(app) {
    await visit(app, (tab) => shows(tab, '--first', 'on'))
    await app.write({ 'has-icon': '' })
    const { output } = await visit(app, (tab) => shows(tab, '--icon', 'on'))
    if (app.hasPreheat) expect(output).toMatch(/^preheat unocss hit/m)
    return true
  },
})
