// What the options of a plugin in `trust` may come from. The fields are those of inputs.js.
import { dependency } from '../../harness/project.js'

/** A plugin that puts `value`, an expression, into the subject. */
const stamp = (value, more = '') => `({
  name: 'stamp', ${more}
  transform(code, id) { return id.endsWith('/a.js') ? { code: code.replace('WORD', ${value}), map: null } : null },
})`

const withOption = (value, head = '') => `${head}
  const stamp = (options) => ${stamp('options.word')}
  export default { plugins: [stamp({ word: ${value} })] }`

const SHELL = { SHLVL: '7', OLDPWD: '/somewhere', TERM_SESSION_ID: 'w0t1', SSH_TTY: '/dev/pts/9' }
const release = { env: { RELEASE: 'old' }, change: { env: { RELEASE: 'new' } } }

export const TRUST_ROWS = [
  { name: 'a variable that the config reads', config: withOption('process.env.RELEASE'), ...release },
  {
    name: 'a variable that a package reads before Preheat is imported',
    config: `import plugin from 'stamper'; export default { plugins: [plugin] }`,
    files: dependency('stamper', {
      'index.js': `import { word } from './word.js'; export default ${stamp('word()')}`,
      'word.js': `const value = process.env[['RE', 'LEASE'].join('')]; export const word = () => value`,
    }),
    isFresh: true,
    only: 'build',
    ...release,
  },
  {
    name: 'a variable that the hook reads by a computed name',
    config: `export default { plugins: [${stamp(`process.env['release'.toUpperCase()]`)}] }`,
    warmEnv: SHELL,
    only: 'dev',
    ...release,
  },
  {
    name: 'a private key of .env',
    config: withOption(`loadEnv('any', '.', '').RELEASE`, `import { loadEnv } from 'vite'`),
    files: { '.env': 'RELEASE=old' },
    change: { '.env': 'RELEASE=new' },
  },
  {
    name: 'a file that the config reads',
    config: withOption(`readFileSync('VERSION', 'utf8')`, `import { readFileSync } from 'node:fs'`),
    files: { VERSION: 'old' },
    only: 'dev',
    change: { VERSION: 'new' },
  },
  {
    name: 'an option of the resolved config that another plugin sets',
    config: `import { readFileSync } from 'node:fs'
      const target = { name: 'target', config: () => ({ build: { target: readFileSync('TARGET', 'utf8') } }) }
      export default { plugins: [target, ${stamp('this.environment.config.build.target')}] }`,
    files: { TARGET: 'es2020' },
    change: { TARGET: 'es2022' },
  },
  {
    name: 'the pattern of a filter',
    config: `import { readFileSync } from 'node:fs'; import { createFilter } from 'vite'
      const filter = createFilter(readFileSync('PATTERN', 'utf8'))
      export default { plugins: [${stamp('String(filter(id))')}] }`,
    files: { PATTERN: '*.js' },
    warmEnv: SHELL,
    only: 'dev',
    change: { PATTERN: '*.ts' },
  },
].map((row) => ({
  subject: 'a.js',
  options: { trust: ['stamp'] },
  warm: 'hit',
  warmEnv: { ...SHELL, UNRELATED: 'other' },
  ...row,
  files: { 'a.js': `export default 'WORD'`, ...row.files },
}))
