// `defineEnv` in plain Node.
import { spawn } from 'node:child_process'
import { readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from 'node:util'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { defineEnv, EnvError, is } from '../../dist/env.js'
import { checkout } from '../harness/packages.js'
import { freePort } from '../harness/server.js'
import { until } from '../harness/until.js'
import { execute, folderWith, install, packages } from './rig.js'

// The rig installs these, so they cannot be imported before it has run.
const [{ type }, v, { z }] = await Promise.all([import('arktype'), import('valibot'), import('zod')])

const load = (schema, env, more) => defineEnv(schema).load({ dir: false, env, ...more })

function errorOf(action) {
  try {
    action()
  } catch (error) {
    expect(error).toBeInstanceOf(EnvError)
    return error
  }
  throw new Error('it did not throw')
}
const keysOf = (action) => errorOf(action).faults.map(({ key }) => key)

describe('built-in validators', () => {
  test.for([
    ['string', is.string({ minLength: 2, pattern: /^a/g }), { ab: 'ab', 'a ': 'a ' }, ['a', 'ba']],
    [
      'number',
      is.number(),
      { 1.5: 1.5, '-2': -2, '1e3': 1000, 0: 0 },
      ['x', '1,5', '0x10', ' ', '1e999', '12345678901234567890'],
    ],
    ['number with bounds', is.number({ min: 1, max: 5, integer: true }), { 1: 1, 5: 5 }, ['0', '6', '1.5']],
    ['boolean', is.boolean(), { true: true, FALSE: false, 1: true, 0: false, yes: true, off: false }, ['2', 'ture']],
    ['port', is.port(), { 1: 1, 65535: 65_535 }, ['0', '65536', '80.0', '8e1']],
    [
      'url',
      is.url(),
      { 'postgres://u:p@h/db': 'postgres://u:p@h/db' },
      ['localhost:3000', '/api', 'http://', 'http://a b'],
    ],
    [
      'url with protocols',
      is.url({ protocols: ['https:'] }),
      { 'https://a.test': 'https://a.test' },
      ['http://a.test'],
    ],
    ['email', is.email(), { 'a+b@c.test': 'a+b@c.test' }, ['a@b', 'a b@c.test', 'a@b..c']],
    ['enum', is.enum(['a', 2]), { a: 'a', 2: 2 }, ['A', 'c']],
    ['array', is.array(), { 'a, b,': ['a', 'b'], '["a,b"]': ['a,b'] }, []],
    ['array of ports', is.array({ of: is.port(), separator: ' ' }), { '1  2': [1, 2], '[3]': [3] }, ['1 x', '1,2']],
    ['json', is.json(), { '{"a":[1]}': { a: [1] }, null: null }, ['{a:1}']],
    ['json with a schema', is.json({ schema: z.object({ a: z.number() }) }), { '{"a":1}': { a: 1 } }, ['{"a":"1"}']],
  ])('%s', ([, field, good, bad]) => {
    for (const [text, value] of Object.entries(good)) expect(load({ K: field }, { K: text })).toEqual({ K: value })
    for (const text of [...bad, '', undefined])
      expect(
        keysOf(() => load({ K: field }, { K: text })),
        text,
      ).toEqual(['K'])
  })

  test('an empty value counts as missing', () => {
    const schema = { A: is.port({ default: 80 }), B: is.string({ optional: true }), C: is.boolean({ default: false }) }
    expect({ ...load(schema, { A: '', B: '' }) }).toStrictEqual({ A: 80, B: undefined, C: false })
  })

  test('a key may be required in some modes, where its default does not count', () => {
    const schema = { A: is.url({ requiredIn: ['production'] }), B: is.port({ default: 1, requiredIn: ['production'] }) }
    expect(load(schema, {})).toEqual({ B: 1 })
    expect(keysOf(() => load(schema, { NODE_ENV: 'production' }))).toEqual(['A', 'B'])
  })

  test('a key may be required by another that is set and not false', () => {
    const schema = { ON: is.boolean({ optional: true }), A: is.string({ requiredWith: ['ON', 'HOST'] }) }
    expect(load(schema, { ON: '0', HOST: '' })).toEqual({ ON: false })
    expect(errorOf(() => load(schema, { ON: '1' })).message).toContain('required since ON is set')
    expect(keysOf(() => load(schema, { HOST: 'h' }))).toEqual(['A'])
  })

  test.for([
    ['`optinal` is unknown', () => is.string({ optinal: true })],
    ['`default` must be a port', () => is.port({ default: '80' })],
    ['`values` must be', () => is.enum([])],
    ['`of` must be', () => is.array({ of: z.string() })],
    ['`A` must be a validator', () => defineEnv({ A: 'string' })],
    ['`A` must be a validator', () => defineEnv({ A: is.string })],
    ['`schema` must be', () => defineEnv()],
    ['names B, which is not in the schema', () => defineEnv({ A: is.string() }, { sensitive: ['B'] })],
    ['`dir` must be', () => defineEnv({}).load({ dir: 1 })],
  ])('a mistake in the schema is a TypeError: %s', ([message, call]) => {
    expect(call).toThrow(TypeError)
    expect(call).toThrow(message)
  })
})

const LIBRARIES = {
  Zod: [
    { PORT: z.coerce.number(), NAME: z.string().min(30).optional(), KIND: z.enum(['a', 'b']).default('a') },
    z.strictObject,
  ],
  Valibot: [
    {
      PORT: v.pipe(v.string(), v.digits(), v.transform(Number)),
      NAME: v.optional(v.pipe(v.string(), v.email())),
      KIND: v.optional(v.picklist(['a', 'b']), 'a'),
    },
    v.strictObject,
  ],
  ArkType: [
    {
      PORT: type('string.numeric.parse'),
      NAME: type('string.email | undefined'),
      KIND: type("'a' | 'b' | undefined").pipe((kind) => kind ?? 'a'),
    },
    () => type({ '+': 'reject', PORT: 'string.numeric.parse', 'NAME?': 'string.email', KIND: "'a' | 'b' = 'a'" }),
  ],
}

describe.for(Object.keys(LIBRARIES))('%s', (name) => {
  const [fields, toObject] = LIBRARIES[name]
  describe.for([
    ['for each key', fields],
    ['for the whole object', toObject(fields)],
  ])('%s', ([, schema]) => {
    test('casts, gives defaults, and sees neither empty values nor other keys', () => {
      expect(load(schema, { PORT: '80', NAME: '', OTHER: 'x' })).toEqual({ PORT: 80, KIND: 'a' })
    })

    test('lists every fault with its line, and no value', () => {
      const dir = folderWith({ '.env': 'KIND=wrong-kind\nNAME="Hunter2 \\ and more"\nPROT=80' })
      const error = errorOf(() => defineEnv(schema, { sensitive: ['NAME'] }).load({ dir, env: {} }))
      expect(error.faults.toSorted((a, b) => a.line - b.line)).toMatchObject([
        { key: 'KIND', line: 1, message: expect.stringContaining('"b"') },
        { key: 'NAME', line: 2 },
        { key: 'PORT', line: 3, suggestion: 'PROT' },
      ])
      expect(inspect(error) + JSON.stringify(error)).not.toMatch(/wrong-kind|hunter|and more/i)
    })
  })
})

describe('functions', () => {
  test('cast one key, and fail by throwing', () => {
    const schema = { A: (text) => BigInt(text), B: is.custom((text) => text.length, { default: 0 }) }
    expect(load(schema, { A: '7' })).toEqual({ A: 7n, B: 0 })
    expect(errorOf(() => load(schema, { A: 'seven' })).message).toContain('Cannot convert [redacted] to a BigInt')
    expect(errorOf(() => load(schema, {})).faults).toEqual([{ key: 'A', message: 'missing' }])
  })

  test('cast the whole object', () => {
    const schema = ({ A, B }) => {
      if (!B) throw new Error(`${A} needs B`)
      return { sum: Number(A) + Number(B) }
    }
    expect(load(schema, { A: '1', B: '2' })).toEqual({ sum: 3 })
    expect(errorOf(() => load(schema, { A: '123456789' })).faults).toEqual([{ message: '[redacted] needs B' }])
  })

  test('may be asynchronous', async () => {
    const schema = defineEnv({ A: async (text) => text.length, B: z.string().refine(async (text) => text === 'b') })
    expect(await schema.loadAsync({ dir: false, env: { A: 'aa', B: 'b' } })).toEqual({ A: 2, B: 'b' })
    await expect(schema.loadAsync({ dir: false, env: { B: 'c' } })).rejects.toThrow('2 faults')
    expect(() => schema.load({ dir: false, env: { A: 'aa' } })).toThrow('loadAsync')
  })
})

test('a failure lists faults of syntax and of value at once, as text and as data', () => {
  const dir = folderWith({ '.env': 'PORT=eighty\nAPI_ULR=https://a.test\nLEVEL=debgu\nNOTE="open' })
  const schema = {
    PORT: is.port({ description: 'where it listens' }),
    API_URL: is.url(),
    LEVEL: is.enum(['debug', 'info']),
    NOTE: is.string(),
    DEBUG: is.boolean(),
  }
  const error = errorOf(() => defineEnv(schema).load({ dir, env: { DEBUG: '2' } }))
  const file = join(dir, '.env')
  expect(error.faults).toMatchObject([
    { key: 'NOTE', file, line: 4 },
    { key: 'PORT', file, line: 1, expected: 'a port from 1 to 65535' },
    { key: 'API_URL', file, line: 2, suggestion: 'API_ULR' },
    { key: 'LEVEL', file, line: 3, suggestion: 'debug' },
    { key: 'DEBUG', message: 'in the shell: expected true or false' },
  ])
  expect(error.message).toContain('.env:1: PORT: expected a port from 1 to 65535 (where it listens)\n')
  expect(error.message).toContain('Did you mean API_ULR?')
})

test('a near miss of a key with a default is a warning', () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const schema = defineEnv({ TIMEOUT: is.number({ default: 1 }), HOST: is.string({ optional: true }) })
  expect(schema.load({ dir: folderWith({ '.env': 'TIMEOTU=5' }), env: { POST: 'x' } })).toEqual({ TIMEOUT: 1 })
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/\.env:1: TIMEOUT: not set. Did you mean TIMEOTU\?/)]])
})

test('a sensitive value can be read, but not printed', () => {
  const fields = { TOKEN: is.string({ sensitive: true, default: 'default-token' }), URL: is.url(), PORT: is.port() }
  const env = load(fields, { TOKEN: 'top-secret', URL: 'https://u:top-secret@a.test', PORT: '80' })
  const printed = { TOKEN: '[redacted]', URL: '[redacted]', PORT: 80 }
  expect(env.TOKEN).toBe('top-secret')
  expect(JSON.parse(JSON.stringify(env))).toEqual(printed)
  expect(inspect(env)).toBe(inspect(printed))
  expect(inspect([fields, defineEnv(fields)], { depth: null })).not.toContain('default-token')
  expect(Object.isFrozen(env)).toBe(true)
})

describe('with no Vite installed', () => {
  const manual = readFileSync(join(checkout, 'docs/env.md'), 'utf8')
  const schemaFile = `import { defineEnv, is } from 'vite-plugin-preheat/env'
    export default defineEnv({ PORT: is.port(), GREETING: is.string() })`

  test.for(['Express', 'Fastify'])("the manual's %s server runs, and stops on a fault", async (name) => {
    const [, code] = new RegExp(`\`\`\`js\\n(// ${name}\\n.*?)\`\`\``, 's').exec(manual)
    const port = await freePort()
    const dir = folderWith({
      'package.json': '{ "type": "module" }',
      'env.js': schemaFile,
      'server.js': code,
      '.env': `PORT=${port}\nGREETING=hello`,
    })
    install(dir)
    symlinkSync(join(packages, name.toLowerCase()), join(dir, 'node_modules', name.toLowerCase()), 'junction')
    const server = spawn(process.execPath, ['server.js'], { cwd: dir, env: {} })
    onTestFinished(() => server.kill())
    expect(await until('the server', async () => (await fetch(`http://127.0.0.1:${port}/`)).text())).toBe('hello')
    const { status, output } = await execute(process.execPath, ['server.js'], dir, { PORT: 'x' })
    expect([status, output]).toEqual([1, expect.stringContaining('PORT: in the shell: expected a port')])
  })

  test('and no addon, it validates the shell, and refuses to skip a file', async () => {
    const main = `import schema from './env.mjs'\nconsole.log(schema.load({ dir: process.argv[2] }).PORT + 1)`
    const dir = folderWith({ 'env.mjs': schemaFile, 'main.mjs': main, '.env': 'PORT=1' })
    install(dir, { addon: false })
    const run = (folder) => execute(process.execPath, ['main.mjs', folder], dir, { PORT: '80', GREETING: 'hi' })
    expect((await run('empty')).output).toBe('81\n')
    expect(await run('.')).toMatchObject({ status: 1, output: expect.stringContaining('its addon does not load') })
  })
})
