import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'

/** Runs the server cold and then warm, and returns what `pick` takes from each run. */
const twice = (pick) => async (app) => [pick(await app.run(), app), pick(await app.run(), app)]
const both = (observation) => [observation, observation]

const files = {
  'src/lib.ts': `import { leaf } from './leaf'\nexport const text: string = 'WORD ' + leaf`,
  'src/leaf.ts': `export const leaf: string = 'leaf'`,
  'main.js': `import { text } from './src/lib'; report(text)`,
}

const STAGES = ['pre', 'normal', 'post', 'last']
const everyStage = (hooks) => `
  const hooks = ${hooks}
  const last = Object.entries(hooks('last')).map(([name, handler]) => [name, { order: 'post', handler }])
  export default {
    plugins: [
      { name: 'last', ...Object.fromEntries(last) },
      { name: 'post', enforce: 'post', ...hooks('post') },
      { name: 'normal', ...hooks('normal') },
      { name: 'pre', enforce: 'pre', ...hooks('pre') },
    ],
  }`

scenario('unknown load and transform hooks run at every start, in order, on the code of their stage', {
  lane: 'hooks',
  files,
  config: everyStage(`(stage) => ({
    load(id) {
      if (id.includes('/site/src/')) note({ id, call: 'load ' + stage })
    },
    transform(code, id) {
      if (!id.includes('/site/src/')) return
      const form = code.includes(': string') ? 'typed' : code.includes('"/src/leaf.ts"') ? 'linked' : 'compiled'
      note({ id, call: 'transform ' + stage + ' ' + form })
    },
  })`),
  manual: true,
  steps: twice(({ reports, server }) => {
    const calls = {}
    for (const { id, call } of server.notes) (calls[id] ??= []).push(call)
    return { reports, calls }
  }),
  expected: both({
    reports: ['WORD leaf'],
    calls: Object.fromEntries(
      [
        ['/src/lib.ts', 'linked'],
        ['/src/leaf.ts', 'compiled'],
      ].map(([id, lastForm]) => [
        id,
        [
          ...STAGES.map((stage) => `load ${stage}`),
          'transform pre typed',
          'transform normal compiled',
          'transform post compiled',
          `transform last ${lastForm}`,
        ],
      ]),
    ),
  }),
})

scenario('an unknown resolveId runs at every start, and sees what earlier resolvers left', {
  lane: 'hooks',
  files: { ...files, 'src/lib.ts': `import './leaf'; export { default as text } from 'made:up'` },
  config: everyStage(`(stage) => ({
    resolveId(source, importer, { scan }) {
      if (!scan && importer?.endsWith('/src/lib.ts') && /^(\\.|made)/.test(source)) note(source + ' ' + stage)
      if (stage === 'last' && source === 'made:up') return '\\0made'
    },
    load: (id) => (id === '\\0made' ? 'export default "made"' : undefined),
  })`),
  manual: true,
  steps: twice(({ reports, server }) => ({ reports, calls: [...new Set(server.notes)].toSorted() })),
  expected: both({ reports: ['made'], calls: ['./leaf pre', ...STAGES.map((stage) => `made:up ${stage}`)].toSorted() }),
})

scenario('a plugin may change code at every stage', {
  lane: 'hooks',
  files,
  config: everyStage(
    `(stage) => ({ transform: (code, id) => (id.endsWith('/lib.ts') ? code.replace('WORD', stage + ' WORD') : undefined) })`,
  ),
  manual: true,
  steps: twice(({ reports }) => reports),
  expected: both(['pre normal post last WORD leaf']),
})

scenario('a plugin may redirect, replace and add imports differently at each start', {
  lane: 'hooks',
  files: {
    ...files,
    'src/one.ts': `export const leaf = 'one'`,
    'src/two.ts': `export const leaf = 'two'`,
    'src/loaded.js': `export default 'disk'`,
  },
  config: `
    const { CHOICE } = process.env
    export default {
      plugins: [
        {
          name: 'redirect',
          enforce: 'pre',
          resolveId(source, importer) { if (CHOICE && source === './leaf') return this.resolve('./' + CHOICE, importer) },
          load: { filter: { id: /loaded\\.js$/ }, handler: () => 'export default ' + JSON.stringify('loaded ' + CHOICE) },
        },
        {
          name: 'auto-import',
          transform: {
            filter: { code: 'WORD' },
            handler: (code) => (CHOICE ? 'import added from "./loaded.js"; report(added);' + code : undefined),
          },
        },
      ],
    }`,
  manual: true,
  async steps(app) {
    const pages = []
    for (const CHOICE of ['', 'one', 'two', '']) pages.push((await app.run({ env: { CHOICE } })).reports)
    return pages
  },
  expected: [['WORD leaf'], ['loaded one', 'WORD one'], ['loaded two', 'WORD two'], ['WORD leaf']],
})

scenario('state that a plugin collects in transform is whole at every start, and modules still hit', {
  lane: 'hooks',
  files: {
    ...files,
    'src/unasked.ts': 'export {}',
    'main.js': `
      import './src/lib'
      window.never = () => import('./src/unasked')
      report((await import('virtual:seen')).default)`,
  },
  config: `
    const seen = []
    export default {
      server: { preTransformRequests: false },
      plugins: [{
        name: 'collect',
        transform(_code, id) { if (id.includes('/site/src/')) seen.push(id.split('/').pop()) },
        resolveId: (id) => (id === 'virtual:seen' ? '\\0seen' : undefined),
        load: (id) => (id === '\\0seen' ? 'export default ' + JSON.stringify(seen.sort()) : undefined),
      }],
    }`,
  manual: true,
  async steps(app) {
    const [cold, warm] = [await app.run(), await app.run()]
    if (app.hasPreheat) expect(warm.server.outcomes).toMatchObject({ '/src/lib.ts': 'hit', '/src/leaf.ts': 'hit' })
    return [cold.reports, warm.reports]
  },
  expected: both([['leaf.ts', 'lib.ts']]),
})

scenario('a trusted transform runs once, and its watched files, meta and warnings are replayed', {
  lane: 'vite',
  files: { ...files, 'word.txt': 'first' },
  options: { trust: ['inline-word'] },
  config: `
    import { readFileSync } from 'node:fs'
    export default {
      plugins: [
        {
          name: 'inline-word',
          transform(code, id) {
            if (!id.endsWith('/lib.ts')) return
            note('ran')
            const file = process.cwd() + '/word.txt'
            const word = readFileSync(file, 'utf8')
            this.addWatchFile(file)
            this.warn('inlined ' + word)
            return { code: code.replace('WORD', word), map: null, meta: { inlined: { word } } }
          },
        },
        {
          name: 'read-meta',
          enforce: 'post',
          transform(_code, id) { if (id.endsWith('/lib.ts')) note(this.getModuleInfo(id).meta.inlined) },
        },
      ],
    }`,
  manual: true,
  async steps(app) {
    const runs = [await app.run(), await app.run()]
    await app.write({ 'word.txt': 'stopped' })
    runs.push(await app.run())

    await app.start()
    const tab = await app.open()
    await tab.reports()
    await app.write({ 'word.txt': 'running' })
    runs.push({ reports: await tab.until(`reports[0]?.startsWith('running') && reports`), server: await app.stop() })

    const calls = runs.map(({ server }) => server.notes.filter((note) => note === 'ran').length)
    expect(calls, 'calls of the trusted hook').toEqual(app.hasPreheat ? [1, 0, 1, 1] : [1, 1, 1, 2])
    return runs.map(({ reports, server }) => ({
      reports,
      meta: server.notes.filter((note) => note !== 'ran').map((note) => note.word),
      warnings: server.log.match(/inlined \w+/g),
    }))
  },
  expected: [['first'], ['first'], ['stopped'], ['stopped', 'running']].map((words) => ({
    reports: [`${words.at(-1)} leaf`],
    meta: words,
    warnings: words.map((word) => `inlined ${word}`),
  })),
})
