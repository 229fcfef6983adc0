import { execFileSync } from 'node:child_process'
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { generatedApp, MODULES } from '../fixtures/generated-app.js'
import { BLOCKING, COMMAND, COMMAND_ENV, projectWithCommand } from '../harness/command.js'
import { checkout } from '../harness/packages.js'

const generated = generatedApp()
const files = {
  ...generated,
  '_theme.scss': '$gap: 1px;',
  'lazy.module.scss': `@use 'theme'; .a { margin: theme.$gap }`,
  'main.ts': `${generated['main.ts']}\nimport('./lazy.module.scss')`,
}
const ALL = MODULES + 2
/** The findings of two groups of probes are entries too. */
const ENTRIES = ALL + 2
const entries = (project) => Number(/^entries +(\d+)/m.exec(project.run(['cache', 'info']).output)[1])

test('warm fills the cache, info shows it and clear empties it', () => {
  const project = projectWithCommand({ files })
  expect(entries(project)).toBe(0)
  expect(project.run(['warm'])).toEqual({
    status: 0,
    output: expect.stringMatching(new RegExp(`^Warmed ${ALL} modules[^\r]*$`)),
  })
  expect(entries(project)).toBe(ENTRIES)
  expect(project.run(['cache', 'info']).output).toMatch(/^size +\d+\.\d MB of 512\.0 MB$/m)
  expect(project.outcomes()).toEqual({ hits: ALL, others: 0 })
  expect(project.run(['cache', 'clear']).status).toBe(0)
  expect(project.outcomes()).toEqual({ hits: 0, others: ALL })
})

test.runIf(process.platform === 'linux')('warm draws a progress bar on a terminal', () => {
  const { root } = projectWithCommand({ files })
  const command = `"${process.execPath}" "${COMMAND}" warm`
  const output = execFileSync('script', ['-qec', command, '/dev/null'], {
    cwd: root,
    env: COMMAND_ENV,
    ...BLOCKING,
  })
  expect(output).toContain(`[${'#'.repeat(30)}] ${ALL}/${ALL} modules`)
})

test('warm names a module that fails, and keeps the others', () => {
  const project = projectWithCommand({ files: { ...files, 'lazy.module.scss': '.a { margin: $absent }' } })
  expect(project.run(['warm'])).toMatchObject({
    status: 1,
    output: expect.stringMatching(/\/lazy\.module\.scss: .*Undefined variable/),
  })
  expect(entries(project)).toBe(ENTRIES - 1)
})

test('an archive carries the cache to a checkout in another folder', () => {
  const [from, to] = [projectWithCommand({ files }), projectWithCommand({ files })]
  const archive = join(from.home, 'cache.preheat')
  from.run(['warm'])
  expect(from.run(['cache', 'export', archive]).output).toContain(`Exported ${ENTRIES} entries`)
  expect(to.run(['cache', 'import', archive]).output).toContain(`Imported ${ENTRIES} entries`)
  expect(to.outcomes()).toEqual({ hits: ALL, others: 0 })
})

test('an archive of format 1 opens whole, and its entries from another compiler are misses', () => {
  const project = projectWithCommand({ files: { 'main.ts': 'export const one: number = 1' } })
  expect(project.run(['cache', 'import', join(checkout, '__test__/fixtures/format-1.preheat')]).status).toBe(0)
  expect(entries(project)).toBe(1)
  expect(project.outcomes()).toEqual({ hits: 0, others: 1 })
})

test('a wrong archive is refused with its reason, and the cache stays as it was', () => {
  const project = projectWithCommand({ files, options: { cache: { maxSize: 2 ** 20 } } })
  project.run(['warm'])
  project.run(['cache', 'export', 'whole'])
  project.run(['cache', 'clear'])
  const whole = readFileSync(join(project.root, 'whole'))
  const header = whole.subarray(0, 12)
  const huge = Buffer.concat([Buffer.alloc(32), Buffer.alloc(8, 0xff)])
  for (const [content, reason] of [
    ['text', /is no Preheat archive/],
    [whole.subarray(0, -20), /damaged or cut short/],
    [Buffer.concat([header.subarray(0, 8), Buffer.from([9, 0, 0, 0])]), /format 9.*Upgrade/],
    [Buffer.concat([header, gzipSync(huge)]), /more than the cache's 1048576 bytes/],
    [Buffer.concat([header, gzipSync(Buffer.alloc(2 ** 24))]), /damaged/],
  ]) {
    project.write({ wrong: content })
    expect(project.run(['cache', 'import', 'wrong'])).toMatchObject({
      status: 1,
      output: expect.stringMatching(reason),
    })
  }
  expect(entries(project)).toBe(0)
})

test("export does not overwrite a user's file", () => {
  const project = projectWithCommand({ files })
  expect(project.run(['cache', 'export', 'main.ts'])).toMatchObject({
    status: 1,
    output: expect.stringMatching(/no Preheat archive/),
  })
  expect(readFileSync(join(project.root, 'main.ts'), 'utf8')).toBe(files['main.ts'])
})

test('Turborepo restores the cache in a checkout in another folder', () => {
  const manifest = {
    name: 'site',
    type: 'module',
    packageManager: 'npm@11.0.0',
    scripts: { warm: 'node "$PREHEAT_COMMAND" warm' },
  }
  const setup = {
    options: { cache: { dir: '.preheat' } },
    files: {
      ...files,
      '.gitignore': 'node_modules\n.preheat\n.turbo\n',
      'package.json': JSON.stringify(manifest),
      'package-lock.json': JSON.stringify({ name: 'site', lockfileVersion: 3, packages: { '': { name: 'site' } } }),
      'turbo.json': JSON.stringify({ tasks: { warm: { outputs: ['.preheat/**'] } } }),
    },
  }
  const [first, second] = [projectWithCommand(setup), projectWithCommand(setup)]
  const turbo = ({ root, home }) => {
    const env = {
      ...COMMAND_ENV,
      PREHEAT_COMMAND: COMMAND,
      TURBO_TELEMETRY_DISABLED: '1',
      TURBO_NO_UPDATE_NOTIFIER: '1',
    }
    execFileSync('git', ['init', '-q'], { cwd: root })
    const args = [
      'run',
      'warm',
      '--env-mode=loose',
      '--cache=local:rw',
      '--skip-infer',
      '--single-package',
      `--cache-dir=${join(home, 'turbo')}`,
    ]
    return execFileSync(join(checkout, 'node_modules/.bin/turbo'), args, {
      cwd: root,
      env,
      ...BLOCKING,
      stdio: 'pipe',
    })
  }
  expect(turbo(first)).toContain('cache miss')
  cpSync(join(first.home, 'turbo'), join(second.home, 'turbo'), { recursive: true })
  expect(turbo(second)).toContain('cache hit')
  expect(second.outcomes()).toEqual({ hits: ALL, others: 0 })
})
