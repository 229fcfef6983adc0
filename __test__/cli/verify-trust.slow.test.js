import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { projectWithCommand } from '../harness/command.js'

/** Each plugin puts an expression into a module of its own name. */
function projectWith(expressions, more = '') {
  const names = Object.keys(expressions)
  const plugins = Object.entries(expressions).map(
    ([name, expression]) => `{ name: '${name}', async transform(code, id) {
      return id.endsWith('/${name}.js') ? code.replace('WORD', ${expression}) : null } }`,
  )
  return projectWithCommand({
    config: `import { execFileSync } from 'node:child_process'
      import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
      import { readFile } from 'node:fs/promises'
      const seen = []
      class Hidden { #ids = []; add(id) { return this.#ids.push(id) } get count() { return this.#ids.length } }
      const hidden = new Hidden()
      export default { plugins: [${plugins}, ${more}] }`,
    files: {
      ...Object.fromEntries(names.map((name) => [`${name}.js`, `export default 'WORD'`])),
      'main.js': `${names.map((name) => `import './${name}.js'`).join('\n')}`,
      'word.txt': 'word',
    },
  })
}

const trial = (project, names) => project.run(['verify', ...names.flatMap((name) => ['--trust', name])])

test('passes pure hooks, says what it cannot see, and leaves the cache alone', () => {
  const project = projectWith({
    pure: `'word'.toUpperCase()`,
    watching: `(this.addWatchFile(process.cwd() + '/word.txt'), readFileSync('word.txt', 'utf8'))`,
  })
  const { status, output } = trial(project, ['pure', 'watching'])
  for (const name of ['pure', 'watching'])
    expect(output).toContain(
      `${name} can go in \`trust\`, as far as a trial can tell.\n  At a restart, 1 of its 1 result came`,
    )
  expect([status, output]).toEqual([0, expect.stringContaining('It cannot see the date')])
  expect(existsSync(join(project.root, 'node_modules/.cache/preheat/cache-v1.sqlite'))).toBe(false)
})

test('says what speaks against each impure hook', () => {
  const cases = {
    reading: [`await readFile('word.txt', 'utf8')`, /cannot go.*\n.*addWatchFile: word\.txt\./],
    probing: [`existsSync('absent.txt')`, /cannot go.*\n.*addWatchFile: absent\.txt\./],
    listing: [`readdirSync('.').includes('a')`, /cannot go.*\n.*lists folders: \.\./],
    writing: [`(writeFileSync('out.txt', ''), 1)`, /cannot go[^]*?writes files.*: out\.txt\./],
    spawning: [`execFileSync(process.execPath, ['-p', '1']).length`, /cannot go.*\n.*through execFileSync\./],
    collecting: ['(seen.push(id), 1)', /cannot go.*\n.*keeps state.*: seen\./],
    random: ['Math.random()', /cannot go.*\n.*Two starts of plain Vite differ.*: \/random\.js\./],
    resolving: [`Boolean(await this.resolve('./main.js', id))`, /would gain nothing.*\n.*\n.*calls this\.resolve/],
  }
  const expressions = Object.fromEntries(Object.entries(cases).map(([name, [expression]]) => [name, expression]))
  const project = projectWith(expressions, `{ name: 'idle', transform() {} }`)
  const { status, output } = trial(project, [...Object.keys(cases), 'idle'])
  const verdictOf = (name) => output.split('\n\n').find((block) => block.startsWith(`${name} `))
  for (const [name, [, verdict]] of Object.entries(cases)) expect(verdictOf(name), output).toMatch(verdict)
  expect([status, verdictOf('idle')]).toEqual([1, expect.stringContaining('was not tried')])
  expect(output).not.toContain('can go in')
})

test('finds hidden state by what another module then lacks', () => {
  const later = `{ name: 'later', transform: (code, id) => (id.endsWith('/later.js') ? 'export default ' + hidden.count : null) }`
  const project = projectWith({ hiding: '(hidden.add(id), 1)' }, later)
  project.write({ 'hiding.js': `import './later.js'; export default 'WORD'`, 'later.js': '' })
  expect(trial(project, ['hiding'])).toEqual({
    status: 1,
    output: expect.stringMatching(/^hiding cannot go.*\n.*differ from plain Vite's: \/later\.js\./),
  })
  expect(trial(project, ['hidnig'])).toEqual({ status: 2, output: expect.stringContaining('Did you mean hiding?') })
})
