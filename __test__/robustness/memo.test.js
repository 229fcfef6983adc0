import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { settle } from './rig/inputs.js'
import { ENTRY, Workshop } from './rig/workshop.js'

/** How each value reaches the config: an expression, and the text that must not be stored. */
const VALUES = {
  assigned: ['process.env.DATABASE_URL', 'postgres://db.test/orders-7f3a'],
  shell: ['process.env.CACHE_HOST', 'cache-5b2d.test'],
  elsewhere: [`loadEnv('any', 'settings', '').REGION`, 'region-9c1e'],
  part: ['new URL(process.env.QUEUE_URL).password', 'p4rt-8e4f'],
  short: ['process.env.API_TOKEN', 'x7k2q'],
  encoded: ['btoa(process.env.SIGNING_SECRET)', btoa('signing-31d7a0')],
}

test('no env value is stored, however it reaches a result, and other results are', async () => {
  const names = [...Object.keys(VALUES), 'harmless']
  const workshop = new Workshop({
    config: `import { loadEnv } from 'vite'
      Object.assign(process.env, loadEnv('any', '.', ''))
      const values = { ${Object.entries(VALUES).map(([name, [expression]]) => `${name}: ${expression}`)}, harmless: 'kept-in-store' }
      const additionalData = (code, file) => '$value: "' + values[/(\\w+)\\.scss/.exec(file)[1]] + '";' + code
      export default { css: { preprocessorOptions: { scss: { additionalData } } } }`,
    files: {
      '.env': `DATABASE_URL=${VALUES.assigned[1]}\nAPI_TOKEN=x7k2q\nSIGNING_SECRET=signing-31d7a0`,
      'settings/.env': `REGION=${VALUES.elsewhere[1]}`,
      'main.ts': names.map((name) => `import './${name}.scss'`).join('\n'),
      ...Object.fromEntries(names.map((name) => [`${name}.scss`, 'p { content: $value }'])),
    },
  })
  const host = workshop.host([], { env: { CACHE_HOST: VALUES.shell[1], QUEUE_URL: 'amqp://app:p4rt-8e4f@queue.test' } })
  const results = [await host.modules(workshop.root, ENTRY), await host.call('build', workshop.root)]
  const stored = readdirSync(workshop.cache).map((name) => readFileSync(join(workshop.cache, name), 'latin1'))
  const texts = [...Object.values(VALUES).map(([, text]) => text), 'kept-in-store']
  const foundIn = (value) => texts.filter((text) => JSON.stringify(value).includes(text))
  expect([...results, stored].map(foundIn)).toEqual([texts, texts, ['kept-in-store']])
})

test("a value that the module's own file spells out does not count, unless it is a secret", async () => {
  const workshop = new Workshop({
    config: `const transform = (code) => ({ code: code.replace('SITE', process.env.SITE) + ';', map: null })
      export default { plugins: [{ name: 'site', transform }] }`,
    options: { trust: ['site'] },
    files: {
      'main.ts': `import './written.js'; import './injected.js'; import './secret.js'`,
      'written.js': `export default 'https://site.test/help'`,
      'injected.js': `export default 'SITE'`,
      'secret.js': `export default 'token-4c9d21'`,
    },
  })
  await settle()
  const host = workshop.host([], { env: { SITE: 'https://site.test', API_TOKEN: 'token-4c9d21' } })
  await host.modules(workshop.root, ENTRY)
  await host.call('loads')
  await host.modules(workshop.root, ENTRY)
  expect(await host.call('loads')).toMatchObject({
    '/written.js': 'hooks hit',
    '/injected.js': 'hooks uncached',
    '/secret.js': 'hooks uncached',
  })
})

const STAMP = `import { createFilter } from 'vite'
  const options = { folder: process.cwd(), filter: createFilter('*.ts') }
  const stamp = { name: 'stamp', transform(code, id) {
    if (!options.filter(id)) return null
    return { code: code.replace('WORD', id.slice(options.folder.length)), map: null }
  } }`
const FILES = { 'main.ts': `import './a.css'; console.log('WORD')`, 'a.css': 'p { top: 0 }' }

test('a trusted hook that knows its folder is a hit in a checkout that has moved', async () => {
  const config = `${STAMP}; export default { plugins: [stamp] }`
  const workshop = new Workshop({ config, files: FILES, options: { trust: ['stamp'] } })
  const host = workshop.host()
  await settle()
  const built = await host.call('build', workshop.root)
  expect(await host.call('loads')).toMatchObject({ '/main.ts': 'hooks miss' })
  await host.kill()
  workshop.project.move()
  const moved = workshop.host()
  expect(await moved.call('build', workshop.project.root)).toEqual(built)
  expect(await moved.call('loads')).toMatchObject({ '/main.ts': 'hooks hit' })
})

test.for(['recall', 'remember'])("when the addon's %s throws, each hook gives its own result", async (method) => {
  const config = `${STAMP}
    const broken = { name: 'broken', buildStart() {
      const addon = Object.values(createRequire(import.meta.url).cache).find(({ id }) => /preheat.*\\.node$/.test(id))
      if (addon) addon.exports.Session.prototype.${method} = () => { throw new Error('broken') }
    } }
    import { createRequire } from 'node:module'
    export default { plugins: [{ ...broken, buildStart: { order: 'post', handler: broken.buildStart } }, stamp] }`
  const workshop = new Workshop({ config, files: FILES, options: { trust: ['stamp'] } })
  const [ours, plain] = [workshop.host(), workshop.host([], { isPlain: true })]
  for (const run of [(host) => host.call('build', workshop.root), (host) => host.modules(workshop.root, ENTRY)]) {
    const [result, expected] = await Promise.all([ours, plain].map(run))
    expect(JSON.stringify(expected)).toContain('/main.ts')
    expect(result).toEqual(expected)
    expect(await ours.call('loads')).toEqual({ '/main.ts': 'hooks uncached', '/a.css': 'hooks uncached' })
  }
})
