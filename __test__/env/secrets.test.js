// Sensitive values on their way to the browser.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { html } from '../harness/project.js'
import { config, EnvProject, schema } from './rig.js'

const LOAD = `import { loadEnv } from 'vite'\nconst all = loadEnv('production', '.', '')`
const sensitive = (keys) => schema(`{ ${keys.map((key) => `${key}: is.string({ sensitive: true })`).join()} }`)

test.for([8, 6])('a build on Vite %i fails for each way that a value gets into the output', async (vite) => {
  const values = {
    PLAIN: 'plain-0123456789',
    ESCAPED: 'q"uo\\te <é😀>\nline',
    SHORT: 'ab12',
    ENCODED: 'p@ss word/1',
    BASE64: 'base-0123456789',
    IN_HTML: 'a&b<c>0123456',
    IN_WORKER: 'worker-0123456789',
    IN_PUBLIC: 'public-0123456789',
    IN_MAP: 'comment-0123456789',
  }
  const define = `{
    ONE: JSON.stringify(all.PLAIN), TWO: JSON.stringify(JSON.stringify({ deep: all.ESCAPED })), THREE: JSON.stringify(all.SHORT),
    FOUR: JSON.stringify(encodeURIComponent(all.ENCODED)), FIVE: JSON.stringify(btoa('user:' + all.BASE64)),
    SIX: JSON.stringify(all.IN_WORKER), UNUSED: JSON.stringify(all.SAFE),
  }`
  const project = new EnvProject(
    {
      'vite.config.js': config('', `define: ${define}, build: { sourcemap: true }`, LOAD),
      'env.ts': sensitive([...Object.keys(values), 'SAFE', 'WORD']),
      'index.html': html(`a&amp;b&lt;c&gt;0123456<script type="module" src="./main.js"></script>`),
      'main.js': `// ${values.IN_MAP}\nconsole.log(ONE, TWO, THREE, FOUR, FIVE, new Worker(new URL('./worker.js', import.meta.url)))`,
      'worker.js': 'console.log(SIX)',
      'public/notes.txt': values.IN_PUBLIC,
    },
    { vite },
  )
  const { status, output } = await project.vite(['build'], { ...values, SAFE: 'safe-0123456789', WORD: 'onsol' })
  const named = [...output.matchAll(/(\w+): it is sensitive, but its value is in \S+,/g)].map(([, key]) => key)
  expect([status, new Set(named)]).toEqual([1, new Set(Object.keys(values))])
  for (const value of Object.values(values)) expect(output).not.toContain(value)
  expect(existsSync(join(project.root, 'dist/index.html'))).toBe(false)
})

const DEFINED = {
  'vite.config.js': config('', `define: { 'process.env': all }`, LOAD),
  'env.ts': sensitive(['TOKEN']),
  '.env': 'TOKEN=token-0123456789',
  'main.js': 'console.log(process.env.TOKEN)',
}

test('a server build may hold one, but the dev server does not start with one in `define`', async () => {
  const project = new EnvProject(DEFINED)
  const [server, dev] = await Promise.all([project.vite(['build', '--ssr', 'main.js']), project.vite([])])
  expect(server.status).toBe(0)
  expect([dev.status, dev.output]).toEqual([
    1,
    expect.stringContaining('.env:1: TOKEN: it is sensitive, but `define` sends'),
  ])
})

test('client code cannot import the schema', async () => {
  const project = new EnvProject({ ...DEFINED, 'main.js': `import text from './env.ts?raw'\nconsole.log(text)` })
  expect(await project.vite(['build'])).toMatchObject({
    status: 1,
    output: expect.stringContaining('Client code imports env.ts'),
  })
})
