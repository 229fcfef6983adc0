// Test runners read a module's text and map, so both must be Vite's own to the byte.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { App } from '../harness/app.js'
import { installed } from '../harness/packages.js'

const SAMPLES = [
  `import a, { b, c as d, default as g } from './lib.js'; import * as h from './lib.js'; a(b, d, g, h.i)`,
  `run(); import './lib.js'; export { x as 'y z', x as default }; let x`,
  `export * from './lib.js'; export * as all from './lib.js'; export { b, default as c } from './lib.js'`,
  `import { b } from './lib.js'; export { b }; export default b`,
  `export const { a, b: [c, ...d], e = 1, ...f } = {}; export function g() {}; export class H {}`,
  `export default function () {}`,
  `export default async function named() {}\nnamed()`,
  `export default class {}`,
  `import { b } from './lib.js'; export default class A extends b { c = b; [b] = 1; static { b() } }`,
  `import { b } from './lib.js'; b\`text\`; new b(); b?.(); (b)(); ({ b, [b]: b, c: { b } }); typeof b`,
  `import { b } from './lib.js'; function f(b) { b() }; { let b; b }; try {} catch (b) { b }; (({ c = b }) => c)`,
  `import { b } from './lib.js'\nconst c = 1\nb()\nif (c) b()\nelse b()\nswitch (c) { case 1: c\nb() }`,
  `import.meta.url; import('./lib.js'); await import('node:path'); console.log(import.meta.env.SSR)`,
  `import { join } from 'node:path'; import fs from 'fs'; export const it = join(fs.name)`,
  `'use strict'\n/* é😀 */ import { b } from './lib.js' // comment\r\nconst é = '😀'; b(é)\r\nexport {}`,
  `#!/usr/bin/env node\nimport { b } from './lib.js'; b()`,
  `import { b } from './lib.js'; for (const c of b) continue; class C { b() {} #b = b.b }`,
  ``,
]

/** Real modules, as TypeScript compiled them for a package. */
function published() {
  const folder = join(installed('ssr'), 'node_modules/valibot/dist')
  return readdirSync(folder)
    .filter((name) => name.endsWith('.mjs'))
    .map((name) => readFileSync(join(folder, name), 'utf8'))
}

const SCRIPT = `import { createServer as createHttpServer } from 'node:http'
import { createServer } from 'vite'
const vite = await createServer({ server: { middlewareMode: true, ws: false }, optimizeDeps: { noDiscovery: true } })
createHttpServer(async ({ url }, response) => {
  const { code, map, deps, dynamicDeps, message } = await vite.environments.ssr.transformRequest(url).catch((it) => it)
  const { mappings, sources, sourcesContent } = map ?? {}
  const segments = mappings?.replace(/;+$/, '')
  response.end(JSON.stringify({ code, segments, sources, sourcesContent, deps, dynamicDeps, message }))
}).listen(process.env.PORT, '127.0.0.1')`

test.for(['versions/vite6', 'versions/vite7', undefined])('a module has the form of Vite in %s', async (packages) => {
  const texts = [...SAMPLES, ...published()]
  expect(texts.length).toBeGreaterThan(SAMPLES.length)
  const modules = Object.fromEntries(texts.map((text, index) => [`sample${index}.js`, text]))
  // Before Vite 8, names cannot be strings, labels are taken for imports, and TypeScript is esbuild's to print.
  if (!packages) modules['named.js'] = `import { 'e f' as g } from './lib.js'; g: for (;;) continue g`
  if (!packages) modules['typed.ts'] = `import { b } from './lib.js'\nenum E { A }\nexport const c: E = b(E.A)`
  const files = { ...modules, 'lib.js': 'export let b', 'server.js': SCRIPT }
  const apps = ['vite', 'preheat'].map((side) => new App(side, { files, packages, script: 'server.js' }))
  onTestFinished(() => Promise.all(apps.map((app) => app.dispose())))
  await Promise.all(apps.map((app) => app.start()))

  for (const name of Object.keys(modules)) {
    const [plain, own] = await Promise.all(apps.map(async (app) => (await fetch(app.url(name))).json()))
    expect(plain.message, name).toBeUndefined()
    expect.soft(own, modules[name].slice(0, 200)).toEqual(plain)
  }
  const { loads } = await apps[1].stop()
  expect(loads.filter(({ route }) => route === 'native').length).toBeGreaterThan(SAMPLES.length - 3)
})
