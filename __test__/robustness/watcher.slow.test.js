import { renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { scenario } from '../harness/compare.js'
import { until } from '../harness/until.js'
import { canLaunch, inNamespace } from './rig/host.js'
import { ENTRY, Workshop } from './rig/workshop.js'

const word = (text) => `export default '${text}'`
const showing = (specifier) => `import text from '${specifier}'; report(text)`
const accepting = (text) => `report('${text}'); import.meta.hot.accept(); export {}`

/** The page must get there by itself, by a hot update or a reload. */
const shows = (tab, text) => tab.until(`reports.at(-1) === '${text}' && '${text}'`)

/** A change made during a reload, before the socket is back, would reach no page. */
async function settlesOn(tab, text) {
  await shows(tab, text)
  await tab.reload()
  return shows(tab, text)
}

/** Changes the disk by other means than `app.write`, at the same pace. */
async function onDisk(app, action) {
  await app.write({})
  action((name) => join(app.project.root, name))
}

for (const [habit, save] of Object.entries({
  'renames a new file over the old'(path, text) {
    writeFileSync(`${path}.tmp`, text)
    renameSync(`${path}.tmp`, path)
  },
  'renames the old file away and writes a new one'(path, text) {
    renameSync(path, `${path}~`)
    writeFileSync(path, text)
    rmSync(`${path}~`)
  },
  'swaps the files by two renames'(path, text) {
    writeFileSync(`${path}.new`, text)
    renameSync(path, `${path}.old`)
    renameSync(`${path}.new`, path)
    rmSync(`${path}.old`)
  },
})) {
  scenario(`each save is a hot update when the editor ${habit}`, {
    files: { 'src/view.ts': accepting('v1'), 'main.ts': `import './src/view'` },
    async steps(app) {
      const tab = await app.open()
      await tab.reports()
      for (const text of ['v2', 'v3', 'v4']) {
        await onDisk(app, (at) => save(at('src/view.ts'), accepting(text)))
        await shows(tab, text)
      }
      return [...new Set(await tab.reports())]
    },
    expected: ['v1', 'v2', 'v3', 'v4'],
  })
}

const LEAVES = Array.from({ length: 1000 }, (_, index) => `src/folder${index % 25}/leaf${index}.ts`)
const branch = (name) => Object.fromEntries(LEAVES.map((leaf) => [leaf, word(name)]))

scenario('a branch switch changes 1,000 files at once', {
  files: {
    ...branch('trunk'),
    'main.ts': `
      ${LEAVES.map((leaf, index) => `import leaf${index} from './${leaf}'`).join('\n')}
      report([...new Set([${LEAVES.map((_, index) => `leaf${index}`)}])].join())`,
  },
  async steps(app) {
    const tab = await app.open()
    const before = await shows(tab, 'trunk')
    // Git removes each file and makes it anew.
    await onDisk(app, (at) => {
      for (const [name, text] of Object.entries(branch('topic'))) {
        rmSync(at(name))
        writeFileSync(at(name), text)
      }
    })
    return [before, await shows(tab, 'topic')]
  },
  expected: ['trunk', 'topic'],
})

const feature = (text, folder = 'feature') => ({
  [`${folder}/index.ts`]: `export { default } from './deep/text'`,
  [`${folder}/deep/text.ts`]: word(text),
})

scenario('a folder is moved, and edits in its new place are seen', {
  files: { ...feature('first'), 'main.ts': showing('./feature') },
  async steps(app) {
    const tab = await app.open()
    const seen = [await shows(tab, 'first')]
    await onDisk(app, (at) => {
      renameSync(at('feature'), at('moved'))
      writeFileSync(at('main.ts'), `import text from './moved'; report('moved ' + text)`)
    })
    seen.push(await settlesOn(tab, 'moved first'))
    await app.write({ 'moved/deep/text.ts': word('edited') })
    return [...seen, await shows(tab, 'moved edited')]
  },
  expected: ['first', 'moved first', 'moved edited'],
})

for (const [when, waits] of [
  ['at once', false],
  ['after the page has failed', true],
]) {
  scenario(`a folder is deleted and restored ${when}, and edits in it are seen`, {
    files: { ...feature('first'), 'main.ts': showing('./feature') },
    // A missing module is left for the browser to ask for.
    ownUrl: waits ? ['feature/index.ts'] : [],
    async steps(app) {
      const tab = await app.open()
      const seen = [await shows(tab, 'first')]
      await onDisk(app, (at) => rmSync(at('feature'), { recursive: true }))
      if (waits) {
        await until('the page to fail', () => tab.console.some((line) => line.includes('Failed to load resource')))
        await tab.reload()
      }
      // Plain Vite's watcher can lose a folder that comes back at once, so there a new start says what is right.
      const page = async () => (waits || app.hasPreheat ? tab : (await app.stop(), await app.start(), app.open()))
      app.project.write(feature('restored'))
      seen.push(await settlesOn(await page(), 'restored'))
      await app.write({ 'feature/deep/text.ts': word('edited') })
      return [...seen, await shows(await page(), 'edited')]
    },
    expected: ['first', 'restored', 'edited'],
  })
}

// It holds the transform of a text with `held` in it until the watcher reports the next save.
const holding = `
  let watcher
  export default { plugins: [{
    name: 'hold',
    configureServer(server) { watcher = server.watcher },
    async transform(code, id) {
      if (!id.endsWith('/view.ts') || !code.includes('held')) return
      note('holding')
      await new Promise((done) => watcher.once('change', () => setImmediate(done)))
      return code + '\\n// released'
    },
  }] }`

async function saveWhileHeld(app) {
  await until('the transform to be held', () => app.server.notes.includes('holding'))
  await app.write({ 'view.ts': accepting('latest') })
}

async function afterReloadAndRestart(app, tab) {
  const reloaded = await (await tab.reload()).reports()
  await app.stop()
  return [...reloaded, ...(await app.run()).reports]
}

for (const [kind, options] of [
  ['live', {}],
  ['trusted', { trust: ['hold'] }],
]) {
  scenario(`a save while a ${kind} plugin compiles a hot update wins`, {
    lane: 'hooks',
    config: holding,
    options,
    files: { 'view.ts': accepting('first'), 'main.ts': `import './view'` },
    async steps(app) {
      const tab = await app.open()
      await tab.reports()
      await app.write({ 'view.ts': accepting('held') })
      await saveWhileHeld(app)
      return [await shows(tab, 'latest'), ...(await afterReloadAndRestart(app, tab))]
    },
    expected: ['latest', 'latest', 'latest'],
  })

  // Vite sends no update for a module that it has not analysed yet, so only the next load must be right.
  scenario(`a save while a ${kind} plugin compiles for the first page wins`, {
    lane: 'hooks',
    config: holding,
    options,
    files: { 'view.ts': accepting('held'), 'main.ts': `import './view'` },
    async steps(app) {
      const [tab] = await Promise.all([app.open(), saveWhileHeld(app)])
      await tab.reports()
      return afterReloadAndRestart(app, tab)
    },
    expected: ['latest', 'latest'],
  })
}

const fewWatches = inNamespace('echo 20 > /proc/sys/user/max_inotify_watches')

test.skipIf(!canLaunch(fewWatches))(
  'at the inotify limit the server works, and one warning names the limit',
  async () => {
    const workshop = new Workshop()
    for (let index = 0; index < 40; index++) workshop.project.write({ [`notes/${index}/note.txt`]: '' })
    expect(await workshop.host(fewWatches).run(workshop.root, ENTRY)).toEqual({
      modules: await workshop.plain(),
      warnings: [expect.stringMatching(/\[preheat\] .*fs\.inotify\.max_user_watches/)],
    })
  },
)
