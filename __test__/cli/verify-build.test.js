import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { spawnSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { agingProject } from '../fixtures/verified-apps.js'
import { BLOCKING, COMMAND_ENV } from '../harness/command.js'
import { checkout } from '../harness/packages.js'

const FILES = {
  'sheet.css': 'a { color: «red|blue» }',
  'word.js': `console.log('«old|new»')`,
  'main.js': `import './sheet.css'; import('./word.js')`,
}

test("finds what the user's own build has left stale, and leaves its files alone", () => {
  const project = agingProject({
    files: FILES,
    plugins: `{ name: 'deploy', closeBundle: () => writeFileSync('dist/deployed', String(Math.random())) }`,
  })
  const vite = join(checkout, 'node_modules/vite/bin/vite.js')
  const built = spawnSync(process.execPath, [vite, 'build'], { cwd: project.root, env: COMMAND_ENV, ...BLOCKING })
  expect(built.status, built.stderr).toBe(0)
  const dist = join(project.root, 'dist')
  const contents = () => [readdirSync(dist, { recursive: true }), readFileSync(join(dist, 'deployed'), 'utf8')]
  const before = contents()

  project.age()
  const { status, output } = project.run(['verify', '--build'])
  expect(output).toMatch(/^The module word\.js\n {2}Vite: .*"new".*\n {2}Preheat: .*"old"/m)
  expect(output).toMatch(/^assets\/index-.{8}\.css\n {2}Vite: +a\{color:#00f\}.*\n {2}Preheat: a\{color:red\}/m)
  expect(output).toMatch(/Fast path: taken.*\nThe builds differ in 4 of 4 files/)
  expect([status, contents()]).toEqual([1, before])
})

test('passes a build that is the same, but for a file that holds the time', () => {
  const generateBundle = `generateBundle() { this.emitFile({ type: 'asset', fileName: 'time.txt', source: String(Date.now()) }) }`
  const project = agingProject({ files: FILES, plugins: `{ name: 'time', ${generateBundle} }` })
  expect(project.run(['verify', '--build'])).toEqual({
    status: 0,
    output: expect.stringMatching(/differ in 1 file \(time\.txt\).*\nFast path: taken.*\nAll 4 files are the same/),
  })
  expect(readdirSync(project.root)).not.toContain('dist')
})
