// A server-rendered React app, by each way that Vite has to run code on a server.
import { expect } from 'vitest'
import { counter, counterFiles, expectLoads, openAndClick, shows } from '../fixtures/counter-app.js'
import { scenario } from '../harness/compare.js'
import { html } from '../harness/project.js'
import { until } from '../harness/until.js'

const rendered = async (app) => /<button[^>]*>(.*?)</.exec(await (await fetch(app.url())).text())?.[1]

/** A cold start, hot updates, a restart from the cache, and a change made while the server is stopped. */
const lifeOf = (environment, folder) =>
  async function steps(app) {
    const modules = [`/${folder}Counter.tsx`, `${environment}:/${folder}Counter.tsx`]
    await app.start()
    const seen = [await rendered(app)]
    const tab = await openAndClick(app, 'one json 0 first', 'one json 1 first')
    await app.write({ [`${folder}Counter.tsx`]: counter('two') })
    seen.push(await shows(tab, 'two json 1 first'))
    await until('the server to follow', async () => (await rendered(app)) === 'two json 0')
    expect(tab.console.filter((line) => /hydrat/i.test(line))).toEqual([])
    await app.stop()
    expectLoads(app, modules, 'miss')

    await app.write({ [`${folder}data.json`]: '{ "name": "edited" }', [`${folder}_mark.scss`]: '$word: second;' })
    await app.start()
    seen.push(await rendered(app))
    await openAndClick(app, 'two edited 0 second', 'two edited 1 second')
    await app.stop()
    expectLoads(app, modules, 'hit')
    return seen
  }

const LIFE = ['one json 0', 'two json 1 first', 'two edited 0']

const PAGE = html('<div id="root"><!--app--></div><script type="module" src="/main.tsx"></script>')

for (const [name, environment, load, environments = '{}'] of [
  ['ssrLoadModule', 'ssr', `vite.ssrLoadModule('/render.tsx')`],
  ['the module runner', 'ssr', `vite.environments.ssr.runner.import('/render.tsx')`],
  [
    'a custom environment',
    'edge',
    `(globalThis.runner ??= createServerModuleRunner(vite.environments.edge)).import('/render.tsx')`,
    `{ edge: { consumer: 'server', resolve: { conditions: ['edge', 'node'] } } }`,
  ],
]) {
  scenario(`a page that ${name} renders in middleware mode hydrates`, {
    manual: true,
    script: 'server.js',
    config: `import react from '@vitejs/plugin-react'
      export default { plugins: [react()], environments: ${environments}, optimizeDeps: { include: ['react-dom/client'] } }`,
    files: {
      ...counterFiles(),
      'index.html': PAGE,
      'render.tsx': `import { renderToString } from 'react-dom/server'; import Counter from './Counter'
        export const render = () => (import.meta.env.SSR ? renderToString(<Counter />) : '')`,
      'main.tsx': `import { useEffect } from 'react'; import { hydrateRoot } from 'react-dom/client'; import Counter from './Counter'
        const Root = () => (useEffect(() => void report('hydrated'), []), <Counter />)
        hydrateRoot(document.querySelector('#root')!, <Root />)`,
      'server.js': `import { createServer as createHttpServer } from 'node:http'
        import { createServer, createServerModuleRunner } from 'vite'
        const server = createHttpServer()
        const vite = await createServer({ appType: 'custom', server: { middlewareMode: true, hmr: { server } } })
        vite.middlewares.use(async (request, response) => {
          const { render } = await ${load}
          const page = await vite.transformIndexHtml(request.url, ${JSON.stringify(PAGE)})
          response.setHeader('content-type', 'text/html').end(page.replace('<!--app-->', render()))
        })
        process.on('SIGTERM', () => vite.close().then(() => process.exit()))
        server.on('request', vite.middlewares).listen(process.env.PORT, '127.0.0.1')`,
    },
    steps: lifeOf(environment, ''),
    expected: LIFE,
  })
}

scenario('React Router renders, hydrates and updates', {
  lane: 'hooks',
  manual: true,
  packages: 'ssr',
  config: `import { reactRouter } from '@react-router/dev/vite'
    export default { plugins: [reactRouter()], server: { fs: { allow: ['../../../..'] } }, optimizeDeps: { entries: ['app/**/*.tsx'] } }`,
  files: {
    ...counterFiles('app/'),
    'package.json': JSON.stringify({ type: 'module', dependencies: { '@react-router/node': '*', isbot: '*' } }),
    'app/routes.ts': `import { index } from '@react-router/dev/routes'; export default [index('home.tsx')]`,
    'app/secret.server.ts': `export const secret: string = 'kept on the server'`,
    'app/home.tsx': `import { useEffect } from 'react'; import Counter from './Counter'; import { secret } from './secret.server'
      export const loader = () => secret.length
      export default function Home({ loaderData }) {
        useEffect(() => void report(loaderData), [])
        return <Counter />
      }`,
    'app/root.tsx': `import { Links, Outlet, Scripts } from 'react-router'
      export default function Root() {
        return <html><head><link rel="icon" href="data:," /><Links /></head><body><Outlet /><Scripts /></body></html>
      }`,
  },
  ownUrl: ['root.tsx', 'home.tsx', 'entry.client.tsx', 'inject-hmr-runtime'],
  steps: lifeOf('ssr', 'app/'),
  expected: LIFE,
})
