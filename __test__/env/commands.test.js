// `preheat env check`, `explain`, `init` and `sync`.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { html } from '../harness/project.js'
import { config, EnvProject, schema } from './rig.js'

const APP = {
  'vite.config.js': config('stripPrefix: true', `resolve: { alias: { '@': '/src' } }`),
  'env.ts': schema(`{
    VITE_URL: is.url({ description: 'The API' }),
    VITE_PORT: is.port({ default: 80 }),
    TOKEN: is.string({ sensitive: true, requiredIn: ['production'] }),
  }`),
  '.env': 'VITE_URL=https://a.test\nPRIVATE=private-value',
  '.env.staging': '\nVITE_URL=https://b.test\nTOKEN=token-value',
  'index.html': html(`%VITE_URL%<script type="module" src="/src/main.ts"></script>`),
  'src/main.ts': `import.meta.env.VITE_URL\nimport('@/lazy')\nexport * from './App.vue'`,
  'src/lazy.tsx': `import { env } from 'virtual:preheat/env'\n\nexport default <a href={env.URL}>{import.meta.env.VITE_NOPE}</a>`,
  'src/App.vue': `<template></template>\n<script setup lang="ts">\nconst url: string = import.meta.env.VITE_URL\n</script>`,
}

test('no command shows or writes a line of a key that has no quotes', async () => {
  const key = ['-----BEGIN PRIVATE KEY-----', 'c2VjcmV0'.repeat(8), 'c2VjcmV0dGFpbA==', '-----END PRIVATE KEY-----']
  const project = new EnvProject({ '.env': `SIGNING_KEY=${key.join('\n')}\nVITE_A=1` })
  const outputs = []
  for (const command of ['explain', 'sync', 'init', 'check']) outputs.push((await project.env([command])).output)
  expect(outputs.at(-1)).toMatch(/\.env:1: SIGNING_KEY: .* Put it in double quotes/)
  const written = ['env.ts', '.env.example'].map((name) => project.read(name))
  for (const text of written) expect(text).toContain('SIGNING_KEY')
  expect([...outputs, ...written].join()).not.toContain('c2Vj')
})

test('check fails on a fault of its mode, and with --strict on a warning', async () => {
  const project = new EnvProject(APP)
  const [plain, strict, production] = await Promise.all(
    [[], ['--strict'], ['--mode', 'production', '--json']].map((flags) => project.env(['check', ...flags])),
  )
  expect([plain.status, strict.status, production.status]).toEqual([0, 1, 1])
  expect(plain.output).toMatch(
    /^warning {2}src\/lazy.tsx:3: VITE_NOPE: .*\nMode development, 3 keys in the schema: 0 faults, 1 warning\n$/,
  )
  expect(JSON.parse(production.stdout)).toMatchObject({
    ok: false,
    mode: 'production',
    faults: [{ key: 'TOKEN', expected: 'a string' }],
    warnings: [{ key: 'VITE_NOPE', file: join(project.root, 'src/lazy.tsx'), line: 3 }],
  })
})

test('check finds an unset key in HTML, and its JSON is not mixed with what the config prints', async () => {
  const project = new EnvProject({
    'vite.config.js': `console.log('hello')\n${config()}`,
    'index.html': html('%20%\n%VITE_TITLE%'),
  })
  const { stdout, output } = await project.env(['check', '--json'])
  expect(JSON.parse(stdout).warnings).toMatchObject([{ key: 'VITE_TITLE', line: 2 }])
  expect(output).toContain('hello')
})

test('explain tells what won, what lost and where it is used, and shows no secret', async () => {
  const project = new EnvProject(APP)
  const [one, all, unknown] = await Promise.all([
    project.env(['explain', 'VITE_URL', '--mode', 'staging']),
    project.env(['explain', '--mode', 'staging', '--json'], { VITE_URL: 'https://c.test' }),
    project.env(['explain', 'VITE_ULR']),
  ])
  expect(one.output).toBe(`Mode staging: 1 variable

VITE_URL = "https://b.test"  (public)
  about      The API
  set by     .env.staging:2
  overrides  .env:1
  used in    index.html:1, src/App.vue:3, src/lazy.tsx:3, src/main.ts:1
`)
  expect(JSON.parse(all.stdout).variables).toMatchObject([
    { key: 'PRIVATE', value: '[redacted]', public: false },
    { key: 'TOKEN', value: '[redacted]', sensitive: true, source: { line: 3 } },
    { key: 'VITE_PORT', value: 80, source: 'default' },
    { key: 'VITE_URL', value: 'https://c.test', source: 'shell', overrides: [{ line: 2 }, { line: 1 }] },
  ])
  expect(unknown).toMatchObject({ status: 1, output: expect.stringContaining('Did you mean VITE_URL?') })
})

test('init writes a schema that passes and holds no value, also with no plugin in the config, and only once', async () => {
  const project = new EnvProject({
    'vite.config.js': 'export default {}',
    '.env':
      'PORT=3000\nVITE_URL=http://localhost:${PORT}\nVITE_ON=true\nVITE_ZIP=01234\nAPI_KEY=12345\nDB=postgres://u:pw@h/db\nVITE_EMPTY=\nKEYCLOAK_REALM=a',
    '.env.production': 'VITE_MAIL=a@b.test\nVITE_ON=false',
    '.env.example': 'VITE_LIMIT=5',
  })
  expect(await project.env(['init'])).toMatchObject({ status: 0 })
  const written = project.read('env.ts')
  expect(written).toBe(`import { defineEnv, is } from 'vite-plugin-preheat/env'

export default defineEnv({
  PORT: is.port(),
  VITE_URL: is.url(),
  VITE_ON: is.boolean(),
  VITE_ZIP: is.string(),
  API_KEY: is.string({ sensitive: true }),
  DB: is.url({ sensitive: true }),
  VITE_EMPTY: is.string({ optional: true }),
  KEYCLOAK_REALM: is.string(),
  VITE_LIMIT: is.number({ optional: true }),
  VITE_MAIL: is.email({ requiredIn: ['production'] }),
})
`)
  const [check, again] = await Promise.all([project.env(['check', '--mode', 'production']), project.env(['init'])])
  expect([check.output, again.status, project.read('env.ts')]).toEqual([
    expect.stringContaining('10 keys in the schema: 0 faults'),
    1,
    written,
  ])
})

test('sync writes .env.example with no value, and --check finds drift', async () => {
  const project = new EnvProject(APP)
  expect(await project.env(['sync', '--check'])).toMatchObject({
    status: 1,
    output: expect.stringContaining('lacks VITE_URL, VITE_PORT, TOKEN'),
  })
  await project.env(['sync', '--mode', 'staging'])
  expect(project.read('.env.example')).toBe(`# The API
# a URL that starts with a scheme such as https://; required
VITE_URL=

# a port from 1 to 65535; optional; default: 80
VITE_PORT=

# a string; required in production; sensitive
TOKEN=
`)
  expect(await project.env(['sync', '--check'])).toMatchObject({ status: 0 })
})

test("sync keeps the user's text, encoding and line ends", async () => {
  const own = '\uFEFF# Mine\r\nVITE_URL=https://example.test\r\n# VITE_PORT=80\r\nGONE=1'
  const project = new EnvProject({ ...APP, '.env.example': Buffer.from(own, 'utf16le') })
  expect(JSON.parse((await project.env(['sync', '--json'])).stdout)).toMatchObject({
    ok: true,
    missing: ['TOKEN'],
    unknown: ['GONE'],
  })
  expect(readFileSync(join(project.root, '.env.example'), 'utf16le')).toBe(
    `${own}\r\n\r\n# a string; required in production; sensitive\r\nTOKEN=\r\n`,
  )
  expect(await project.env(['sync', '--check'])).toMatchObject({
    status: 1,
    output: expect.stringContaining('has GONE'),
  })
})

test('wrong usage has the exit code 2', async () => {
  const project = new EnvProject({})
  const calls = [
    [],
    ['chek'],
    ['inject'],
    ['check', 'x'],
    ['init', '--check'],
    ['check', '--nope'],
    ['check', '--root', 'absent'],
  ]
  const results = await Promise.all(calls.map((args) => project.env(args)))
  expect(results.map(({ status }) => status)).toEqual(calls.map(() => 2))
})
