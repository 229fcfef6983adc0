import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect } from 'vitest'
import { scenario } from '../harness/compare.js'
import { installed } from '../harness/packages.js'

const plugin = pathToFileURL(join(installed('native-lane'), 'node_modules/vite-plugin-istanbul/dist/index.mjs'))

scenario('vite-plugin-istanbul counts the same statements in a component with hooks', {
  lane: 'vite',
  config: `import react from '@vitejs/plugin-react'
    const { default: istanbul } = await import(String(${JSON.stringify(plugin)}))
    export default {
      plugins: [react(), istanbul({ include: '*.tsx' })],
      build: { sourcemap: true },
      optimizeDeps: { include: ['react-dom/client'] },
    }`,
  files: {
    'Counter.tsx': `import { useEffect, useState } from 'react'
      export function Counter() {
        const [count, setCount] = useState(0)
        useEffect(() => report(process.env.NODE_ENV), [])
        return <button onClick={() => setCount(count + 1)}>{count}</button>
      }`,
    'main.tsx': `import { createRoot } from 'react-dom/client'; import { Counter } from './Counter'
      createRoot(document.querySelector('#root')!).render(<Counter />)`,
  },
  async steps(app) {
    const tab = await app.open()
    await tab.reports()
    const files = await tab.read('Object.values(__coverage__)')
    const { s, inputSourceMap } = files.find(({ path }) => path.endsWith('Counter.tsx'))
    // The two sides must be equal in all of this.
    return { statements: Object.values(s).map(Boolean), mappings: inputSourceMap.mappings }
  },
  expected: { statements: expect.arrayContaining([true, false]), mappings: expect.stringContaining('AA') },
})
