// The generated types, as `tsc` sees them.
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { checkout } from '../harness/packages.js'
import { config, EnvProject, execute, schema } from './rig.js'

const TSCONFIG = JSON.stringify({
  compilerOptions: {
    strict: true,
    noEmit: true,
    module: 'esnext',
    moduleResolution: 'bundler',
    target: 'es2022',
    types: [],
  },
  include: ['src'],
})

/** Compiles only if each expression has exactly its type, and no other key is known. */
const assertions = (types) => `import { env } from 'virtual:preheat/env'
  type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
  declare const same: <B>() => <A>(value: A, ...proof: Same<A, B> extends true ? [] : [never]) => void
  const meta = import.meta.env
  ${Object.entries(types)
    .map(([expression, type]) => `same<${type}>()(${expression})`)
    .join('\n')}
  // @ts-expect-error
  same<string>()(meta.DEV)
  // @ts-expect-error
  meta.VITE_UNKNOWN
  // @ts-expect-error
  meta.SERVER_ONLY
  // @ts-expect-error
  env.SERVER_ONLY`

const LIBRARIES = `import { z } from 'zod'\nimport * as v from 'valibot'\nimport { type } from 'arktype'`

test.for([
  {
    name: 'built-in validators, Standard Schemas and functions in env.ts',
    files: {
      'vite.config.js': config(`stripPrefix: true, rename: { VITE_URL: 'url' }`),
      'env.ts': schema(
        `{
          VITE_URL: is.url({ description: 'Ends a */ comment' }), VITE_PORT: is.port({ default: 1 }), VITE_ON: is.boolean({ optional: true }),
          VITE_KIND: is.enum(['a', 'b'], { requiredIn: ['production'] }), VITE_LIST: is.array({ of: is.enum([1, 2]) }),
          VITE_JSON: is.json<{ a: number }>({ optional: true }), VITE_ZOD: z.enum(['x', 'y']).optional(),
          VITE_VALIBOT: v.pipe(v.string(), v.transform(Number)), VITE_ARK: type('string.numeric.parse'),
          VITE_OWN: (text) => text.split(''), VITE_WRAPPED: is.custom(z.coerce.number(), { optional: true }), SERVER_ONLY: is.port({ default: 1 }),
          TAGS: is.array({ default: [] }), LEVEL: is.enum(['a', 'b'], { default: 'a' }), NOTE: is.string({ requiredWith: 'TAGS' }),
        }`,
        LIBRARIES,
      ),
      'src/server.ts': `import schema from '../env.js'\nexport const server = schema.load()`,
    },
    imports: `import { server } from './server.js'`,
    types: {
      'meta.VITE_URL': 'string',
      'meta.VITE_PORT': 'number',
      'meta.VITE_ON': 'boolean | undefined',
      'meta.VITE_KIND': `'a' | 'b' | undefined`,
      'meta.VITE_LIST': '(1 | 2)[]',
      'meta.VITE_JSON': '{ a: number } | undefined',
      'meta.VITE_ZOD': `'x' | 'y' | undefined`,
      'meta.VITE_VALIBOT': 'number',
      'meta.VITE_ARK': 'number',
      'meta.VITE_OWN': 'string[]',
      'meta.VITE_WRAPPED': 'number | undefined',
      'env.url': 'string',
      'env.PORT': 'number',
      'server.SERVER_ONLY': 'number',
      'server.VITE_URL': 'string',
      'server.VITE_ON': 'boolean | undefined',
      'server.VITE_LIST': '(1 | 2)[]',
      'server.TAGS': 'string[]',
      'server.LEVEL': `'a' | 'b'`,
      'server.NOTE': 'string | undefined',
    },
  },
  {
    name: 'one schema for the whole object',
    files: {
      'env.ts': schema(`type({ VITE_A: 'string.numeric.parse', 'VITE_B?': "'x'", SERVER_ONLY: 'string' })`, LIBRARIES),
    },
    types: { 'meta.VITE_A': 'number', 'env.VITE_B': `'x' | undefined` },
  },
  {
    name: 'a schema in the options',
    files: {
      'vite.config.js': config(
        `schema: { VITE_A: z.enum(['x', 'y']).optional(), VITE_B: z.coerce.number() }`,
        '',
        `import { z } from 'zod'`,
      ),
    },
    types: { 'meta.VITE_A': `'x' | 'y' | undefined`, 'meta.VITE_B': 'number' },
  },
  {
    name: 'casting by look',
    files: {
      'vite.config.js': config(`cast: true, rename: (name) => name.toLowerCase()`),
      '.env': 'VITE_A=1\nVITE_B=1|string\nVITE_C={"a":[true]}\nVITE_D=\nSERVER_ONLY=1',
    },
    types: {
      'meta.VITE_A': 'number',
      'env.vite_b': 'string',
      'meta.VITE_C': '{ a: boolean[] }',
      'meta.VITE_D': 'string',
    },
  },
])('are exact for $name', async ({ files, imports = '', types }) => {
  const project = new EnvProject({
    ...files,
    'tsconfig.json': TSCONFIG,
    'src/check.ts': `${imports}\n${assertions(types)}`,
  })
  expect(await project.env(['types'])).toMatchObject({ status: 0, output: 'src/preheat-env.d.ts is written\n' })
  expect(await execute(join(checkout, 'node_modules/.bin/tsc'), [], project.root)).toMatchObject({
    status: 0,
    output: '',
  })
})

test("are written by a build, checked for drift, and never put over a user's file", async () => {
  const project = new EnvProject({
    'tsconfig.json': '{}',
    'main.js': '',
    'env.ts': schema(`{ VITE_A: is.port({ default: 1 }) }`),
  })
  await project.vite(['build'])
  expect(project.read('preheat-env.d.ts')).toContain('readonly VITE_A: number')
  expect(await project.env(['types', '--check'])).toMatchObject({ status: 0 })
  project.write({ 'env.ts': schema(`{ VITE_B: is.port() }`) })
  expect(await project.env(['types', '--check'])).toMatchObject({
    status: 1,
    output: expect.stringContaining('out of date'),
  })
  project.write({ 'preheat-env.d.ts': '// mine' })
  expect(await project.env(['types'])).toMatchObject({ status: 1, output: expect.stringContaining("is not Preheat's") })
  expect(project.read('preheat-env.d.ts')).toBe('// mine')
})
