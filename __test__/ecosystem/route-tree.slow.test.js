// TanStack Router's generated tree must be the file that plain Vite leaves, whatever has changed.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { ON_NODE_24, PACKAGES } from './stack.js'

const route = (path) => `import { createFileRoute } from '@tanstack/react-router'
export const Route = createFileRoute('${path}')({})`

scenario('the route tree is formatted again only if it, its options or its file have changed', {
  ...ON_NODE_24,
  packages: PACKAGES,
  lane: 'hooks',
  manual: true,
  config: `import { tanstackRouter } from '@tanstack/router-plugin/vite'
    const options = { routesDirectory: 'routes', generatedRouteTree: 'tree.ts', quoteStyle: process.env.QUOTES ?? 'single' }
    export default { plugins: [tanstackRouter(options)] }`,
  files: {
    'main.js': `report('shown'); export {}`,
    'routes/__root.tsx': `import { createRootRoute } from '@tanstack/react-router'; export const Route = createRootRoute()`,
    'routes/index.tsx': route('/'),
  },
  async steps(app) {
    const tree = () => readFileSync(join(app.project.root, 'tree.ts'), 'utf8')
    const outcomes = []
    async function start(env) {
      await app.start({ env })
      await app.visit()
      outcomes.push((await app.stop()).outcomes['route-tree'])
      return tree()
    }
    const [first, again] = [await start(), await start()]
    await app.write({ 'tree.ts': `${first}// edited\n` })
    const mended = await start()
    await app.write({ 'routes/about.tsx': route('/about') })
    const [grown, quoted] = [await start(), await start({ QUOTES: 'double' })]
    if (app.hasPreheat) expect(outcomes).toEqual(['miss', 'hit', 'miss', 'miss', 'miss'])
    return [
      again === first,
      mended === first,
      grown.includes(`  id: '/about',\n`),
      quoted.includes(`  id: "/about",\n`),
    ]
  },
  expected: [true, true, true, true],
})
