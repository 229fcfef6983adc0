// What a hook with declared inputs may depend on. The fields are those of inputs.js.
import { dependency } from '../../harness/project.js'

/** A module whose default export makes a plugin that puts `value`, an expression, into the subject. */
export const stamper = (
  value,
  inputs = '{}',
  head = '',
) => `import { existsSync, readdirSync, readFileSync } from 'node:fs'
  import { resolve } from 'node:path'
  ${head}
  const inRoot = (name) => resolve(root, name)
  let root
  export default (options) => ({
    name: 'stamp',
    configResolved: (config) => void (root = config.root),
    transform: (code, id) => (id.endsWith('/a.js') ? { code: code.replace('WORD', ${value}), map: null } : null),
    api: { cacheInputs: { source: import.meta.url, transform: (id) => id.endsWith('/a.js') && (${inputs}) } },
  })`

const configWith = (from, options = '') =>
  `import stamp from '${from}'; export default { plugins: [stamp(${options})] }`
const installed = (code, manifest) => dependency('stamper', { 'index.js': code }, manifest)
const words = (word) => dependency('words', { 'index.js': `export default '${word}'` })
const withWords = stamper('word', '{}', `import word from 'words'`)
const READ = `readFileSync(inRoot('word.txt'), 'utf8')`
const ITS_FILE = `{ files: [inRoot('word.txt')] }`

const loader = `import { readFileSync } from 'node:fs'
  export default () => ({
    name: 'stamp',
    load: (id) => (id.endsWith('.word') ? 'export default ' + JSON.stringify(readFileSync(id, 'utf8')) : null),
    api: { cacheInputs: { source: import.meta.url, load: async (id) => (id.endsWith('.word') ? {} : undefined) } },
  })`

export const DECLARED_ROWS = [
  {
    name: 'a value',
    only: undefined,
    config: configWith('stamper', '{ word: process.env.RELEASE, pattern: /a/ }'),
    files: installed(stamper('options.word', '{ values: options }')),
    env: { RELEASE: 'old' },
    change: { env: { RELEASE: 'new' } },
  },
  {
    name: 'a file',
    only: undefined,
    files: { ...installed(stamper(READ, ITS_FILE)), 'word.txt': 'old' },
    change: { 'word.txt': 'new' },
  },
  {
    name: 'a file that was absent',
    files: installed(stamper(`String(existsSync(inRoot('word.txt')))`, ITS_FILE)),
    change: { 'word.txt': '' },
  },
  {
    name: 'the list of files',
    files: {
      ...installed(
        stamper(
          `readdirSync(inRoot('d')).join()`,
          `{ files: readdirSync(inRoot('d')).map((it) => inRoot('d/' + it)) }`,
        ),
      ),
      'd/one': '',
    },
    change: { 'd/two': '' },
  },
  {
    name: 'a folder among the files, by not being cached',
    files: { ...installed(stamper(`readdirSync(inRoot('d')).join()`, `{ files: [inRoot('d')] }`)), 'd/one': '' },
    warm: 'uncached',
    change: { 'd/two': '' },
  },
  {
    name: 'the file that it loads',
    subject: 'a.word',
    files: { ...installed(loader), 'a.word': 'old' },
    change: { 'a.word': 'new' },
  },
  { name: 'the code of its package', files: installed(stamper(`'old'`)), change: installed(stamper(`'new'`)) },
  ...['dependencies', 'peerDependencies'].map((field) => ({
    name: `the code of its ${field}`,
    files: { ...installed(withWords, { [field]: { words: '*' } }), ...words('old') },
    change: words('new'),
  })),
  {
    name: 'a file of the config that it imports',
    config: configWith('./stamp.js'),
    files: { 'stamp.js': stamper('word', '{}', `import word from './word.js'`), 'word.js': `export default 'old'` },
    change: { 'word.js': `export default 'new'` },
  },
  {
    name: 'a wrapper around the hook, by being live',
    only: undefined,
    config: `import stamp from 'stamper'
      const plugin = stamp()
      const transform = (code, id) => plugin.transform(code.replace('WORD', process.env.RELEASE), id)
      export default { plugins: [{ ...plugin, transform }] }`,
    files: installed(stamper(`'old'`)),
    env: { RELEASE: 'old' },
    warm: 'uncached',
    change: { env: { RELEASE: 'new' } },
  },
].map((row) => ({
  subject: 'a.js',
  config: configWith('stamper'),
  warm: 'hit',
  warmEnv: { UNRELATED: 'other' },
  isFresh: true,
  only: 'dev',
  ...row,
  files: { 'a.js': `export default 'WORD'`, ...row.files },
}))
