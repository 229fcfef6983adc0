// Other versions of Vite and Node, and other layouts of packages.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect } from 'vitest'
import { install } from '../../scripts/install.mjs'
import { counter, counterFiles, expectLoads, openAndClick, shows } from '../fixtures/counter-app.js'
import { scenario } from '../harness/compare.js'
import { HAS_NODES, installed, withInstall } from '../harness/packages.js'
import { dependency } from '../harness/project.js'
import { until } from '../harness/until.js'

const MAIN = `import { createRoot } from 'react-dom/client'; import Counter from './Counter'
  createRoot(document.querySelector('#root')!).render(<Counter />)
  report(await (await fetch('/server')).text())`

const CONFIG = `import react from '@vitejs/plugin-react'
  const configureServer = (server) => void server.middlewares.use('/server', async (_, response) => {
    response.end((await server.ssrLoadModule('/Counter.tsx')).default.name)
  })
  export default { plugins: [react(), { name: 'server', configureServer }], optimizeDeps: { include: ['react-dom/client'] } }`

for (const [vite, node] of [
  [6, undefined],
  [6, 24],
  [7, undefined],
  [7, 22],
  [8, 22],
  [8, 24],
]) {
  describe.runIf(HAS_NODES || !node)(`Vite ${vite} on Node ${node ?? process.versions.node}`, () => {
    scenario('a first load, a restart from the cache, and updates that keep state', {
      manual: true,
      // There plugin-react runs Babel.
      lane: vite < 8 ? 'hooks' : 'native',
      packages: vite < 8 ? `versions/vite${vite}` : undefined,
      node,
      config: CONFIG,
      files: { ...counterFiles(), 'main.tsx': MAIN },
      async steps(app) {
        const modules = ['/Counter.tsx', '/data.json', '/counter.module.scss', 'ssr:/Counter.tsx']
        await app.start()
        await openAndClick(app, 'one json 0 first', 'one json 1 first')
        expect((await app.stop()).output).toContain(`VITE v${vite}.`)
        expectLoads(app, modules.slice(0, 3), 'miss')

        await app.start()
        const tab = await openAndClick(app, 'one json 0 first', 'one json 1 first')
        await app.write({ 'Counter.tsx': counter('two') })
        const seen = [await tab.reports(), await shows(tab, 'two json 1 first')]
        await app.write({ '_mark.scss': '$word: second;' })
        seen.push(await shows(tab, 'two json 1 second'))
        await app.stop()
        expectLoads(app, modules, 'hit')
        return seen
      },
      expected: [['Counter'], 'two json 1 first', 'two json 1 second'],
    })
  })
}

for (const vite of [6, 7])
  scenario(`the scan of Vite ${vite} passes where a script that it reads whole imports names from the app`, {
    packages: `versions/vite${vite}`,
    lane: 'hooks',
    files: {
      ...dependency('found', { 'index.js': `export default 'found'` }),
      'names.js': `export default 'one'; export const named = 'two'`,
      'pages/late.js': `import 'found'`,
      'main.js': `import one, { named } from './names.js'
        report(one, named); window.pages = import.meta.glob('./pages/*.js')`,
    },
    async steps(app) {
      const reports = await app.visit()
      const metadata = join(app.project.root, 'node_modules/.vite/deps/_metadata.json')
      await until('the pre-bundle', () => existsSync(metadata) || /Failed to scan/.test(app.server.output))
      return [reports, Object.keys(JSON.parse(readFileSync(metadata)).optimized), app.server.complaints]
    },
    expected: [['one', 'two'], ['found'], []],
  })

const manifest = (name, more) => JSON.stringify({ name, version: '1.0.0', type: 'module', ...more })

for (const [tool, program, link] of [
  ['npm', () => 'npm', '*'],
  ['pnpm', () => join(installed('versions/tools'), 'node_modules/.bin/pnpm'), 'workspace:*'],
]) {
  scenario(`a workspace of ${tool}: linked sources update, and each package gets its own dependencies`, {
    manual: true,
    timeout: withInstall(),
    files: {
      '../package.json': manifest('workspace', { private: true, workspaces: ['site', 'packages/*'] }),
      '../pnpm-workspace.yaml': `packages: [site, 'packages/*']`,
      '../packages/ui/package.json': manifest('ui', {
        exports: { '.': './src/index.ts', './*.css': './src/*.css' },
        imports: { '#word': './src/word.ts' },
        dependencies: { ms: '2.0.0' },
      }),
      '../packages/ui/src/index.ts': `import ms from 'ms'; import { word } from '#word'
        export const label = (): string => word + ' ' + ms('1w')`,
      '../packages/ui/src/word.ts': `export const word: string = 'one'`,
      '../packages/ui/src/look.css': 'body { --mark: linked }',
      'package.json': manifest('site', { dependencies: { ui: link, 'is-number': '7.0.0' } }),
      'main.ts': `import { label } from 'ui'; import 'ui/look.css'; import isNumber from 'is-number'
        report([label(), isNumber('1'), style('--mark')]); import.meta.hot!.accept()`,
    },
    async steps(app) {
      install(app.project.home, program(), ['install', '--prefer-offline'])
      const linked = `/@fs${app.project.home}/packages/ui/src/index.ts`
      await app.run()
      expectLoads(app, [linked], 'miss')
      await app.start()
      const tab = await app.open()
      await tab.reports()
      await app.write({ '../packages/ui/src/word.ts': `export const word: string = 'two'` })
      const reports = await tab.reports(2)
      await app.stop()
      expectLoads(app, [linked], 'hit')
      return reports
    },
    // Version 2.0 of ms knows no weeks.
    expected: [
      ['one undefined', true, 'linked'],
      ['two undefined', true, 'linked'],
    ],
  })
}
